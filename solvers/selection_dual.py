"""What the two subgradient methods share: the dual bound, the step's scale, and staying in step."""

from collections.abc import Mapping, Sequence
from math import fsum, inf
from typing import Any

from .selection_base import Choice, Contest, Selector

_GAP_CLOSED = 1e-3


class Subgradient(Selector):
    """An announcement starts with its round, the source's share of the dual value, the multipliers, and the best
    choice so far after its value. So a source that missed a message falls back into step.
    """

    rounds_before_halving: int

    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        super().__init__(contest, session, utilities)
        self._best: Choice = (None,) * contest.sessions
        self._best_value = 0.0
        self._lowest_dual = inf
        self._heard_from = 0
        self._round = 0
        self._step_scale = 1.0
        self._dual_stuck = 0

    def _announcement(self, surplus: float, *rest: Any) -> Any:
        priced = [row for row, price in enumerate(self.prices) if price]
        return self._round, surplus, (priced, [self.prices[row] for row in priced]), self._best_value, self._best, *rest

    def _follow(self, heard: Mapping[int, Any]) -> tuple[dict[int, float], float]:
        """Adopt the newest multipliers heard. Returns those above 0, and the dual value at them."""
        if len(heard) > self._heard_from:
            # A bound over fewer sessions is no bound over these.
            self._heard_from, self._lowest_dual, self.bound = len(heard), inf, None
        number, _, multipliers = heard[max(heard, key=lambda session: (heard[session][0], -session))][:3]
        self._round = number + 1
        dual = fsum([*multipliers[1], *[message[1] for message in heard.values()]])
        # It is a bound only if every share was worked out at the same multipliers.
        if dual < self._lowest_dual and all(message[2] == multipliers for message in heard.values()):
            self._lowest_dual = self.bound = dual
            self._dual_stuck = 0
        else:
            self._dual_stuck += 1
            if self._dual_stuck == self.rounds_before_halving:
                self._step_scale, self._dual_stuck = self._step_scale / 2, 0
        return dict(zip(*multipliers)), dual

    def _adopt_best(self, heard: Mapping[int, Any]) -> None:
        for message in heard.values():
            if message[3] >= self._best_value:
                self._offer(message[4], message[3])

    def _offer(self, choice: Choice, value: float) -> None:
        # Equal values need an order too, or sources that met them in different orders would disagree.
        if value > self._best_value or (
            value == self._best_value and choice != self._best and repr(choice) < repr(self._best)
        ):
            self._best, self._best_value = choice, value

    def _conclude(self, stuck: bool) -> None:
        closed = self._lowest_dual <= self._best_value * (1 + _GAP_CLOSED)
        self.choice, self.value = self._best[self.session], self._best_value
        self.stalled = stuck and not closed
        self.done = closed or stuck
