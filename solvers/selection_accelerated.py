"""A subgradient method that needs few rounds."""

from collections.abc import Mapping, Sequence
from math import fsum, inf
from typing import Any

from .selection_base import Choice, Contest, Selector

GAP_CLOSED = 1e-3
_ROUNDS_BEFORE_HALVING = 2
_ROUNDS_BEFORE_STALL = 8


class Accelerated(Selector):
    """Each source announces its one best path at the current prices, with that path's utility.

    Feasible choices are packed from the paths announced so far. The Polyak step aims at the best of them
    and halves while the dual bound does not improve. Announcements also carry the multipliers and the best
    choice, so sources that missed a message fall back into step.
    """

    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        super().__init__(contest, session, utilities)
        self.prices = (0.0,) * len(contest.constraints)
        self._announced: dict[tuple[int, int], float] = {}
        self._ranked: list[tuple[int, int]] = []
        self._best: Choice = (None,) * contest.sessions
        self._best_value = 0.0
        self._lowest_dual = inf
        self._heard_from = 0
        self._round = 0
        self._step_scale = 1.0
        self._dual_stuck = 0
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
        priced = [row for row, price in enumerate(prices) if price]
        multipliers = (priced, [prices[row] for row in priced])
        return self._round, path, utility, margin, multipliers, self._best_value, self._best

    def update(self, heard: Mapping[int, Any]) -> None:
        if len(heard) > self._heard_from:
            # A bound over fewer sessions is no bound over these.
            self._heard_from, self._lowest_dual, self.bound = len(heard), inf, None
        progress = self._improve_choice(heard)
        latest = heard[max(heard, key=lambda session: (heard[session][0], -session))]
        multipliers = latest[4]
        dual = fsum([*multipliers[1], *[message[3] for message in heard.values()]])
        in_step = all(message[4] == multipliers for message in heard.values())
        if in_step and dual < self._lowest_dual:
            gap_before = self._lowest_dual - self._best_value
            progress |= dual - self._best_value < 0.9 * gap_before
            self._lowest_dual = self.bound = dual
            self._dual_stuck = 0
        else:
            self._dual_stuck += 1
            if self._dual_stuck == _ROUNDS_BEFORE_HALVING:
                self._step_scale, self._dual_stuck = self._step_scale / 2, 0
        self._nothing_new = 0 if progress else self._nothing_new + 1
        self._round = latest[0] + 1
        self.choice, self.value = self._best[self.session], self._best_value
        closed = self._lowest_dual <= self._best_value * (1 + GAP_CLOSED)
        self.stalled = not closed and self._nothing_new >= _ROUNDS_BEFORE_STALL
        self.done = closed or self.stalled
        if not closed:
            self._step(heard, dict(zip(*multipliers)), dual)

    def _improve_choice(self, heard: Mapping[int, Any]) -> bool:
        """Whether this round brought a new path or a better choice."""
        announced = self._announced
        known, before = len(announced), self._best_value
        wishes: list[tuple[int, int]] = []
        for session in sorted(heard):
            _, path, utility, _, _, value, choice = heard[session]
            if path is not None:
                announced[session, path] = utility
                wishes.append((session, path))
            if value >= self._best_value:
                self._offer(choice, value)
        if len(announced) > known:
            self._ranked = sorted(announced, key=lambda wish: (-announced[wish], wish))
        wishes.sort(key=announced.__getitem__, reverse=True)
        self._pack(wishes)
        # Each wish also gets one try at displacing whatever is in its way in the best choice.
        held = [wish for wish in self._ranked if self._best[wish[0]] == wish[1]]
        for wish in wishes:
            if wish not in held:
                self._pack([wish, *held])
        return len(announced) > known or self._best_value > before

    def _pack(self, first: list[tuple[int, int]]) -> None:
        choice = self.contest.pack(first + self._ranked)
        announced = self._announced
        self._offer(choice, fsum([announced[s, path] for s, path in enumerate(choice) if path is not None]))

    def _offer(self, choice: Choice, value: float) -> None:
        # Equal values need an order too, or sources that met them in different orders would disagree.
        if value > self._best_value or (
            value == self._best_value and choice != self._best and repr(choice) < repr(self._best)
        ):
            self._best, self._best_value = choice, value

    def _step(self, heard: Mapping[int, Any], prices: dict[int, float], dual: float) -> None:
        excess = dict.fromkeys(prices, -1)
        for session, message in heard.items():
            if message[1] is not None:
                for row in self.contest.uses[session][message[1]]:
                    excess[row] = excess.get(row, -1) + 1
        norm = sum([over * over for over in excess.values()])
        size = self._step_scale * max(dual - self._best_value, 0.0) / max(norm, 1)
        stepped = [0.0] * len(self.prices)
        for row, over in excess.items():
            stepped[row] = max(0.0, prices.get(row, 0.0) + size * over)
        self.prices = stepped
