"""Path selection by name, and the sources' code stepped over a perfect channel."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import msgpack

from ...model.errors import BadInput
from ...plugins.lookup import find_class, with_fresh_modules
from ..context import Context
from .accelerated import Accelerated
from .base import Contest, Selector
from .constants import parameter_problems
from .exact import Exact, InTurn, SequentialFixing
from .paper import Paper

SELECTORS: dict[str, type[Selector]] = {
    "paper": Paper,
    "accelerated": Accelerated,
    "exact": Exact,
    "sf": SequentialFixing,
    "heuristic": InTurn,
}
MOST_ROUNDS = 10_000


def checked_choice(selector: Selector) -> int | None:
    choice = selector.choice
    if choice is not None and (getattr(choice, "ndim", 0) or choice not in range(len(selector.utilities))):
        raise ValueError(
            f"{type(selector).__name__}.choice is {choice!r}; "
            f"it must be None or a path index below {len(selector.utilities)}"
        )
    return None if choice is None else int(choice)


def negotiate(selectors: Sequence[Selector]) -> Iterator[int]:
    """Run rounds until every source is done, yielding the number of rounds after each."""
    heard = {}
    active = list(selectors)
    for rounds in range(1, MOST_ROUNDS + 1):
        for selector in active:
            # Through the codec, so that an announcement looks as it does to the agents.
            packed = msgpack.packb(selector.announce(), default=lambda value: value.tolist())
            heard[selector.session] = msgpack.unpackb(packed, use_list=False, strict_map_key=False)
        for selector in active:
            selector.update(dict(heard))
        yield rounds
        if not (active := [selector for selector in active if not selector.done]):
            return


@with_fresh_modules
def select_paths(
    paths: Sequence[Sequence[Hashable]],
    utilities: Sequence[float],
    method: str | type[Selector] = "accelerated",
    rounds: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int = 1,
) -> list[int]:
    """The indices, in order, of node-disjoint paths. Paths with the same first node are one session's.

    Negotiation stops after `rounds` rounds, or when it ends by itself. Sources that still disagree then
    are served first come, first served, as relays would.
    """
    kind = find_class(method, SELECTORS, Selector)
    for name, problem in parameter_problems(kind, parameters or {}):
        raise BadInput(f"parameters[{name!r}]: {problem}")
    if len(paths) != len(utilities) or not all(len(path) for path in paths):
        raise BadInput("give one utility for each path, and at least one node in each path")
    if not all(math.isfinite(utility) for utility in utilities):
        raise BadInput("utilities must be finite numbers")
    if rounds is not None and rounds < 0:
        raise BadInput(f"rounds is {rounds}; give 0 or more, or None to run to the end")
    by_source: dict[Hashable, list[int]] = {}
    for index, path in enumerate(paths):
        by_source.setdefault(path[0], []).append(index)
    sessions = list(by_source.values())
    contest = Contest([[paths[index] for index in indices] for indices in sessions])
    selectors = [
        Context(parameters, seed, str(session)).create(kind, contest, session, [float(utilities[i]) for i in indices])
        for session, indices in enumerate(sessions)
    ]
    if rounds != 0:
        for done in negotiate(selectors):
            if done == rounds:
                break
    claims = [(s.session, path) for s in selectors if (path := checked_choice(s)) is not None]
    granted = contest.pack(claims)
    return sorted(indices[path] for indices, path in zip(sessions, granted) if path is not None)
