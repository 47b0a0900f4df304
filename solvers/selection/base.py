"""What every path-selection method shares: the contest for nodes, and one source's side of it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import fsum
from typing import Any

from ..context import Algorithm

Choice = tuple[int | None, ...]  # for each session, the index of its path or None


class Contest:
    """Every session's candidate paths, which all sources know from route discovery.

    `paths[session][path]` lists nodes. A *constraint* is a node that several sessions could use; of nodes
    on the same paths, or on only some of another's paths, one stands for all. `constraints` names those
    nodes, and `uses[session][path]` indexes into it.
    """

    def __init__(self, paths: Sequence[Sequence[Sequence[Hashable]]]) -> None:
        self.paths = paths
        self.sessions = len(paths)
        users: dict[Hashable, set[tuple[int, int]]] = {}
        for session, candidates in enumerate(paths):
            for index, path in enumerate(candidates):
                for node in path:
                    users.setdefault(node, set()).add((session, index))
        shared = [node for node, on in users.items() if len({session for session, _ in on}) > 1]
        self.constraints: list[Hashable] = []
        self.uses: list[list[list[int]]] = [[[] for _ in candidates] for candidates in paths]
        for node in sorted(shared, key=lambda node: -len(users[node])):
            session, index = min(users[node])
            if not any(users[node] <= users[self.constraints[other]] for other in self.uses[session][index]):
                for session, index in users[node]:
                    self.uses[session][index].append(len(self.constraints))
                self.constraints.append(node)
        self.masks = [[sum(1 << row for row in rows) for rows in candidates] for candidates in self.uses]

    def pack(self, wishes: Iterable[tuple[int, int]]) -> Choice:
        """Grant (session, path) wishes in order, skipping those that clash with an earlier one."""
        choice: list[int | None] = [None] * self.sessions
        masks, taken = self.masks, 0
        for session, path in wishes:
            if choice[session] is None and not masks[session][path] & taken:
                choice[session] = path
                taken |= masks[session][path]
        return tuple(choice)


def worth(choice: Choice, utilities: Sequence[Sequence[float]]) -> float:
    return fsum([row[path] for row, path in zip(utilities, choice) if path is not None])


class Selector(Algorithm):
    """One source's side of path selection in one slot. Extend this to negotiate your own way.

    In each round the source broadcasts `announce()`, waits for its peers, and calls `update`. The deadline
    can fall after any round, so `choice` must always be what the source would claim now.
    """

    # Optional: the work done so far, which `algorithm.step_cost` turns into time.
    solver_steps = 0

    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        self.contest = contest
        self.session = session
        self.utilities = utilities
        best = max(range(len(utilities)), key=utilities.__getitem__)
        self.choice: int | None = best if utilities[best] > 0 else None
        self.done = False
        # Optional, for reports: whether it stopped without a proof, its multipliers, and its two bounds.
        self.stalled = False
        self.prices: Sequence[float] = ()
        self.value: float | None = None
        self.bound: float | None = None

    def announce(self) -> Any:
        """This round's broadcast: numbers, strings, None, and lists or dicts of them."""
        raise NotImplementedError(f"{type(self).__name__} must define announce()")

    def update(self, heard: Mapping[int, Any]) -> None:
        """Take each session's latest announcement, this one's included. Lists arrive as tuples.

        A session never heard is absent, and one whose last message was lost appears with an older one.
        """
        raise NotImplementedError(f"{type(self).__name__} must define update()")
