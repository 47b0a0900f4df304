"""Path selection as a linear or an integer programme, solved by HiGHS."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from math import fsum
from typing import Any

from .base import Choice, Contest

Utilities = Sequence[Sequence[float]]

# A programme with no more entries in its matrix takes HiGHS well under a second.
_QUICK_ENTRIES = 1500
_POLL_SECONDS = 0.05


def solve_programme(contest: Contest, utilities: Utilities, whole: bool) -> dict[tuple[int, int], float]:
    """Each useful (session, path)'s share in the optimum, by HiGHS."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    columns = [(s, path) for s, row in enumerate(utilities) for path, value in enumerate(row) if value > 0]
    if not columns:
        return {}
    cells = [
        (row, column)
        for column, (session, path) in enumerate(columns)
        for row in (session, *(contest.sessions + shared for shared in contest.uses[session][path]))
    ]
    matrix = coo_array(([1.0] * len(cells), tuple(zip(*cells))))
    # HiGHS's tolerances are absolute, and utilities are hundredths.
    scale = 1e6 / max(utilities[session][path] for session, path in columns)
    solve = partial(
        milp,
        [-scale * utilities[session][path] for session, path in columns],
        constraints=LinearConstraint(matrix, ub=1),
        integrality=int(whole),
        options={"mip_rel_gap": 0},
    )
    result = solve() if len(cells) <= _QUICK_ENTRIES else _interruptibly(solve)
    if not result.success:
        raise RuntimeError(f"HiGHS could not solve a path selection: {result.message}")
    return dict(zip(columns, result.x.tolist()))


def integer_programme(contest: Contest, utilities: Utilities) -> Choice:
    return contest.pack(column for column, share in solve_programme(contest, utilities, True).items() if share > 0.5)


def relaxed_value(contest: Contest, utilities: Utilities) -> float:
    """The optimum of the paper's OPT-rPS, an upper bound on any choice."""
    shares = solve_programme(contest, utilities, False)
    return fsum(share * utilities[session][path] for (session, path), share in shares.items())


def _interruptibly(solve: Callable[[], Any]) -> Any:
    """HiGHS cannot be stopped, so it works on a thread that can be abandoned."""
    outcome: Future[Any] = Future()

    def work() -> None:
        try:
            outcome.set_result(solve())
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="HiGHS", daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(_POLL_SECONDS)
    return outcome.result()
