"""A subgradient method that needs few rounds."""

from collections.abc import Mapping, Sequence
from math import fsum
from typing import Any, ClassVar, NamedTuple

from .base import Choice, Contest
from .constants import Constant
from .sharing import worked_once
from .subgradient import GAP, Subgradient, split_announcements


class _Bid(NamedTuple):
    path: int | None  # the source's best at the current prices
    utility: float


class Accelerated(Subgradient):
    """Each source announces its one best path at the current prices, with that path's utility.

    Feasible choices are packed from the paths announced so far. The Polyak step aims at the best of them
    and halves while the dual bound does not improve.
    """

    _CONSTANTS: ClassVar = {
        "gap": GAP,
        "halving_rounds": Constant(2, 1, 10_000),
        "stall_rounds": Constant(8, 1, 10_000),
    }
    _COMMON = (*Subgradient._COMMON, "_announced", "_ranked", "_nothing_new")

    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        super().__init__(contest, session, utilities)
        self.prices = (0.0,) * len(contest.constraints)
        self._announced: dict[tuple[int, int], float] = {}
        self._ranked: list[tuple[int, int]] = []
        self._nothing_new = 0

    def announce(self) -> Any:
        prices, uses = self.prices, self.contest.uses[self.session]
        path, margin = None, 0.0
        for index, utility in enumerate(self.utilities):
            if utility > margin:
                utility -= fsum([prices[row] for row in uses[index]])
                if utility > margin:
                    path, margin = index, utility
        utility = 0.0 if path is None else self.utilities[path]
        return self._announcement(margin, _Bid(path, utility))

    def _advance(self, heard: Mapping[int, Any]) -> None:
        known, value_before, bound_before = len(self._announced), self._best_value, self._lowest_dual
        shared, bids = split_announcements(heard, _Bid)
        self._adopt_best(shared)
        self._improve_choice(bids)
        progress = len(self._announced) > known or self._best_value > value_before
        prices, dual = self._follow(shared)
        progress |= self._lowest_dual - self._best_value < 0.9 * (bound_before - self._best_value)
        self._nothing_new = 0 if progress else self._nothing_new + 1
        self._conclude(stuck=self._nothing_new >= self._stall_rounds)
        if self.stalled or not self.done:
            self._step(bids, prices, dual)

    def _improve_choice(self, bids: Mapping[int, _Bid]) -> None:
        known = len(self._announced)
        announced = self._announced = dict(self._announced)
        wishes: list[tuple[int, int]] = []
        for session in sorted(bids):
            path, utility = bids[session]
            if path is not None:
                announced[session, path] = utility
                wishes.append((session, path))
        if len(announced) > known:
            self._ranked = sorted(announced, key=lambda wish: (-announced[wish], wish))
        wishes.sort(key=announced.__getitem__, reverse=True)
        self._offer(*self._packed(wishes))
        self.solver_steps += len(wishes) + len(announced)
        # Each wish also gets one try at displacing whatever is in its way in the best choice.
        held = [wish for wish in self._ranked if self._best[wish[0]] == wish[1]]
        holding = dict(held)
        # At the deadline each source has heard the same but for its own last wish, which may add one to those known.
        task = f"tries {len(announced) % 2}"
        tries: dict[tuple[int, int], tuple[Choice, float]] = worked_once(self.contest, task, (held, announced), dict)
        for wish in wishes:
            if wish[1] != holding.get(wish[0]):
                if wish not in tries:
                    tries[wish] = self._packed([wish, *held])
                self._offer(*tries[wish])
                self.solver_steps += 1 + len(held) + len(announced)

    def _packed(self, first: list[tuple[int, int]]) -> tuple[Choice, float]:
        """The choice that grants these wishes first and then the most useful, and its value."""
        choice, announced = self.contest.pack(first + self._ranked), self._announced
        return choice, fsum([announced[s, path] for s, path in enumerate(choice) if path is not None])

    def _step(self, bids: Mapping[int, _Bid], prices: dict[int, float], dual: float) -> None:
        excess = dict.fromkeys(prices, -1)
        for session, bid in bids.items():
            if bid.path is not None:
                for row in self.contest.uses[session][bid.path]:
                    excess[row] = excess.get(row, -1) + 1
        norm = sum([over * over for over in excess.values()])
        size = self._step_scale * max(dual - self._best_value, 0.0) / max(norm, 1)
        stepped = [0.0] * len(self.prices)
        for row, over in excess.items():
            stepped[row] = max(0.0, prices.get(row, 0.0) + size * over)
        self.prices = stepped
