"""Path selection with every utility in hand: the optimum, its relaxation, and the methods that use them."""

from collections.abc import Callable, Mapping, Sequence
from math import fsum
from typing import Any

from .base import Choice, Contest, Selector, worth

Utilities = Sequence[Sequence[float]]
CountSteps = Callable[[int], None]
_Option = tuple[float, int, int]  # utility, constraint mask, path

# Searching is far quicker than starting HiGHS on small contests, and far slower on large ones.
_SEARCH_STEPS = 20_000


def _uncounted(steps: int) -> None:
    """For callers whose solving costs no modelled time."""


def best_choice(contest: Contest, utilities: Utilities, count: CountSteps = _uncounted) -> Choice:
    """The node-disjoint paths of the highest total utility, the paper's OPT-PS."""
    options = [_useful(row, masks) for row, masks in zip(utilities, contest.masks)]
    choice: list[int | None] = [None] * contest.sessions
    for rivals in _rival_groups(options):
        paths = _search([options[session] for session in rivals], count)
        if paths is None:
            count(_simplex_steps(contest, utilities))
            return _integer_programme(contest, utilities)
        for session, path in zip(rivals, paths):
            choice[session] = path
    return tuple(choice)


def _useful(utilities: Sequence[float], masks: Sequence[int]) -> list[_Option]:
    """Paths by falling utility, without those that need all the nodes of a better one."""
    kept: list[_Option] = []
    for path in sorted(range(len(utilities)), key=lambda path: -utilities[path]):
        if utilities[path] > 0 and all(mask & ~masks[path] for _, mask, _ in kept):
            kept.append((utilities[path], masks[path], path))
    return kept


def _rival_groups(options: Sequence[Sequence[_Option]]) -> list[list[int]]:
    groups: list[tuple[int, list[int]]] = []
    for session, row in enumerate(options):
        reach, members = 0, [session]
        for _, mask, _ in row:
            reach |= mask
        for other in [group for group in groups if group[0] & reach]:
            groups.remove(other)
            reach, members = reach | other[0], other[1] + members
        if row:
            groups.append((reach, members))
    return [sorted(members, key=lambda session: -options[session][0][0]) for _, members in groups]


def _search(options: Sequence[Sequence[_Option]], count: CountSteps) -> Choice | None:
    """Branch and bound, or None if it takes too many steps."""
    best_value, best, steps = 0.0, (), 0

    def descend(value: float, taken: int, paths: Choice) -> None:
        nonlocal best_value, best, steps
        steps += 1
        hope = value
        for row in options[len(paths) :]:
            for utility, mask, _ in row:
                if not mask & taken:
                    hope += utility
                    break
        if hope <= best_value or steps > _SEARCH_STEPS:
            return
        if len(paths) == len(options):
            best_value, best = value, paths
            return
        for utility, mask, path in options[len(paths)]:
            if not mask & taken:
                descend(value + utility, taken | mask, (*paths, path))
        descend(value, taken, (*paths, None))

    descend(0.0, 0, ())
    count(steps * len(options))
    return best if steps <= _SEARCH_STEPS else None


def _simplex_steps(contest: Contest, utilities: Utilities) -> int:
    """The modelled work of one linear programme: a pivot for each row, and a pass over the matrix for each pivot."""
    entries = sum(
        1 + len(rows) for row, uses in zip(utilities, contest.uses) for value, rows in zip(row, uses) if value > 0
    )
    return entries * (contest.sessions + len(contest.constraints))


def _programme(contest: Contest, utilities: Utilities, whole: bool) -> dict[tuple[int, int], float]:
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
    result = milp(
        [-scale * utilities[session][path] for session, path in columns],
        constraints=LinearConstraint(matrix, ub=1),
        integrality=int(whole),
        options={"mip_rel_gap": 0},
    )
    if not result.success:
        raise RuntimeError(f"HiGHS could not solve a path selection: {result.message}")
    return dict(zip(columns, result.x.tolist()))


def _integer_programme(contest: Contest, utilities: Utilities) -> Choice:
    return contest.pack(column for column, share in _programme(contest, utilities, True).items() if share > 0.5)


def relaxed_value(contest: Contest, utilities: Utilities) -> float:
    """The optimum of the paper's OPT-rPS, an upper bound on any choice."""
    shares = _programme(contest, utilities, False)
    return fsum(share * utilities[session][path] for (session, path), share in shares.items())


class AllAtOnce(Selector):
    """Broadcasts every utility once, then solves the whole problem at each source."""

    def announce(self) -> Any:
        return self.utilities

    def update(self, heard: Mapping[int, Any]) -> None:
        utilities = [heard.get(session, ()) for session in range(self.contest.sessions)]
        choice = self.solve(utilities)
        self.choice, self.value, self.done = choice[self.session], worth(choice, utilities), True

    def _count(self, steps: int) -> None:
        self.solver_steps += steps

    def solve(self, utilities: Utilities) -> Choice:
        raise NotImplementedError


class Exact(AllAtOnce):
    def solve(self, utilities: Utilities) -> Choice:
        choice = best_choice(self.contest, utilities, self._count)
        self.bound = worth(choice, utilities)
        return choice


class SequentialFixing(AllAtOnce):
    """The path half of the paper's SF: solve the relaxation, fix the largest share to 1, repeat."""

    def solve(self, utilities: Utilities) -> Choice:
        masks = self.contest.masks
        left = [list(row) for row in utilities]
        fixed: list[tuple[int, int]] = []
        while shares := _programme(self.contest, left, False):
            self._count(_simplex_steps(self.contest, left))
            # Fixing a share that is already 1 leaves the relaxation's answer as it is.
            whole = [column for column, share in shares.items() if share > 1 - 1e-9]
            largest = max(shares, key=lambda column: (round(shares[column], 9), left[column[0]][column[1]]))
            for session, path in whole or [largest]:
                fixed.append((session, path))
                taken = masks[session][path]
                left = [
                    [0.0 if other == session or mask & taken else value for value, mask in zip(row, masks[other])]
                    for other, row in enumerate(left)
                ]
        return self.contest.pack(fixed)


class InTurn(AllAtOnce):
    """The paper's heuristic: each session in turn takes its highest-scoring path that is still free."""

    def solve(self, utilities: Utilities) -> Choice:
        return self.contest.pack(
            (session, path)
            for session, row in enumerate(utilities)
            for path in sorted(range(len(row)), key=row.__getitem__, reverse=True)
            if row[path] > 0
        )
