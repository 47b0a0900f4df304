"""A subgradient method that needs few rounds."""

from collections.abc import Mapping, Sequence
from math import fsum
from typing import Any

from .selection_base import Contest
from .selection_dual import Subgradient

_ROUNDS_BEFORE_STALL = 8


class Accelerated(Subgradient):
    """Each source announces its one best path at the current prices, with that path's utility.

    Feasible choices are packed from the paths announced so far. The Polyak step aims at the best of them
    and halves while the dual bound does not improve.
    """

    rounds_before_halving = 2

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
        return self._announcement(margin, path, utility)

    def update(self, heard: Mapping[int, Any]) -> None:
        known, value_before, bound_before = len(self._announced), self._best_value, self._lowest_dual
        self._adopt_best(heard)
        self._improve_choice(heard)
        progress = len(self._announced) > known or self._best_value > value_before
        prices, dual = self._follow(heard)
        progress |= self._lowest_dual - self._best_value < 0.9 * (bound_before - self._best_value)
        self._nothing_new = 0 if progress else self._nothing_new + 1
        self._conclude(stuck=self._nothing_new >= _ROUNDS_BEFORE_STALL)
        if self.stalled or not self.done:
            self._step(heard, prices, dual)

    def _improve_choice(self, heard: Mapping[int, Any]) -> None:
        announced, known = self._announced, len(self._announced)
        wishes: list[tuple[int, int]] = []
        for session in sorted(heard):
            path, utility = heard[session][5:]
            if path is not None:
                announced[session, path] = utility
                wishes.append((session, path))
        if len(announced) > known:
            self._ranked = sorted(announced, key=lambda wish: (-announced[wish], wish))
        wishes.sort(key=announced.__getitem__, reverse=True)
        self._pack(wishes)
        # Each wish also gets one try at displacing whatever is in its way in the best choice.
        held = [wish for wish in self._ranked if self._best[wish[0]] == wish[1]]
        for wish in wishes:
            if wish not in held:
                self._pack([wish, *held])

    def _pack(self, first: list[tuple[int, int]]) -> None:
        choice = self.contest.pack(first + self._ranked)
        announced = self._announced
        self._offer(choice, fsum([announced[s, path] for s, path in enumerate(choice) if path is not None]))

    def _step(self, heard: Mapping[int, Any], prices: dict[int, float], dual: float) -> None:
        excess = dict.fromkeys(prices, -1)
        for session, message in heard.items():
            if message[5] is not None:
                for row in self.contest.uses[session][message[5]]:
                    excess[row] = excess.get(row, -1) + 1
        norm = sum([over * over for over in excess.values()])
        size = self._step_scale * max(dual - self._best_value, 0.0) / max(norm, 1)
        stepped = [0.0] * len(self.prices)
        for row, over in excess.items():
            stepped[row] = max(0.0, prices.get(row, 0.0) + size * over)
        self.prices = stepped
