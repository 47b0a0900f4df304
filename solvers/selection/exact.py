"""Path selection with every utility in hand: the optimum, its relaxation, and the methods that use them."""

from collections.abc import Callable, Mapping, Sequence
from math import fsum
from typing import Any, NamedTuple

from .base import Choice, Contest, Selector, worth
from .programme import Utilities, integer_programme, relaxed_value, solve_programme
from .sharing import worked_once

CountSteps = Callable[[int], None]
_Option = tuple[float, int, int]  # utility, constraint mask, path

# Searching is far quicker than starting HiGHS on small contests, and far slower on large ones.
SEARCH_STEPS = 20_000
# Among more rivals than this, the search is hopeless. With more entries too, an integer programme can take minutes.
MOST_RIVALS = 30
MOST_ENTRIES = 3000


class Optimum(NamedTuple):
    value: float
    is_exact: bool  # otherwise it is an upper bound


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
            return integer_programme(contest, utilities)
        for session, path in zip(rivals, paths):
            choice[session] = path
    return tuple(choice)


def optimum(contest: Contest, utilities: Utilities) -> Optimum:
    """The worth of the best choice. Groups of rivals that are too large to solve count at their relaxation's."""
    if contest.sessions <= MOST_RIVALS:
        return Optimum(worth(best_choice(contest, utilities), utilities), is_exact=True)
    options = [_useful(row, masks) for row, masks in zip(utilities, contest.masks)]
    crowds = [rivals for rivals in _rival_groups(options) if len(rivals) > MOST_RIVALS]
    crowded = {session for rivals in crowds for session in rivals}
    rest = [() if session in crowded else row for session, row in enumerate(utilities)]
    values, is_exact = [worth(best_choice(contest, rest), rest)], True
    for rivals in crowds:
        useful = [[0.0] * len(row) for row in utilities]
        for session in rivals:
            for utility, _, path in options[session]:
                useful[session][path] = utility
        if _entries(contest, useful) <= MOST_ENTRIES:
            values.append(worth(integer_programme(contest, useful), useful))
        else:
            values.append(relaxed_value(contest, useful))
            is_exact = False
    return Optimum(fsum(values), is_exact)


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
        if hope <= best_value or steps > SEARCH_STEPS:
            return
        if len(paths) == len(options):
            best_value, best = value, paths
            return
        for utility, mask, path in options[len(paths)]:
            if not mask & taken:
                descend(value + utility, taken | mask, (*paths, path))  # noqa: F821
        descend(value, taken, (*paths, None))  # noqa: F821

    descend(0.0, 0, ())
    del descend  # it refers to itself, so it would wait for the garbage collector
    count(steps * len(options))
    return best if steps <= SEARCH_STEPS else None


def _simplex_steps(contest: Contest, utilities: Utilities) -> int:
    """The modelled work of one linear programme: a pivot for each row, and a pass over the matrix for each pivot."""
    return _entries(contest, utilities) * (contest.sessions + len(contest.constraints))


def _entries(contest: Contest, utilities: Utilities) -> int:
    """How many entries the programme's matrix has."""
    return sum(
        1 + len(rows) for row, uses in zip(utilities, contest.uses) for value, rows in zip(row, uses) if value > 0
    )


class AllAtOnce(Selector):
    """Broadcasts every utility once, then solves the whole problem at each source."""

    def announce(self) -> Any:
        return self.utilities

    def update(self, heard: Mapping[int, Any]) -> None:
        utilities = [heard.get(session, ()) for session in range(self.contest.sessions)]
        steps_before = self.solver_steps

        def solve() -> tuple[Choice, float | None, int]:
            choice = self.solve(utilities)
            return choice, self.bound, self.solver_steps - steps_before

        # A class that extends one of ours may solve differently at each source.
        is_ours = type(self).__module__ == __name__
        choice, self.bound, steps = (
            worked_once(self.contest, type(self).__name__, utilities, solve) if is_ours else solve()
        )
        self.solver_steps = steps_before + steps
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
        while shares := solve_programme(self.contest, left, False):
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
