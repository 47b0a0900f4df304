"""What the two subgradient methods share: the dual bound, the step's scale, and staying in step."""

from collections.abc import Mapping, Sequence
from math import fsum, inf
from typing import Any, ClassVar, NamedTuple, TypeVar

from .base import Choice, Contest, Selector
from .constants import Constant
from .sharing import worked_once

# The share of the best value within which the dual bound counts as having met it.
GAP = Constant(1e-3, 0, 1)


class Announcement(NamedTuple):
    """How both methods' announcements start. It is enough for a source that missed one to fall back into step."""

    round: int
    surplus: float  # the source's share of the dual value
    multipliers: tuple[Sequence[int], Sequence[float]]  # the rows whose price is above 0, and those prices
    best_value: float
    best: Choice


_SHARED_FIELDS = len(Announcement._fields)
Bid = TypeVar("Bid")


def split_announcements(
    heard: Mapping[int, Any], bid_type: type[Bid]
) -> tuple[dict[int, Announcement], dict[int, Bid]]:
    """Each session's shared fields, and the method's own that follow them."""
    named: Any = tuple.__new__  # several times quicker than calling the type
    shared = {session: named(Announcement, fields[:_SHARED_FIELDS]) for session, fields in heard.items()}
    return shared, {session: named(bid_type, fields[_SHARED_FIELDS:]) for session, fields in heard.items()}


class Subgradient(Selector):
    _CONSTANTS: ClassVar[Mapping[str, Constant]]
    # All that `_advance` reads or sets, besides the contest. It replaces their values, and never changes one in place.
    _COMMON: ClassVar[tuple[str, ...]] = (
        *("prices", "value", "bound", "stalled", "done", "_gap", "_halving_rounds", "_stall_rounds"),
        *("_best", "_best_value", "_lowest_dual", "_heard_from", "_round", "_step_scale", "_dual_stuck"),
    )

    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        super().__init__(contest, session, utilities)
        self._gap, self._halving_rounds = self._constant("gap"), self._constant("halving_rounds")
        self._stall_rounds = self._constant("stall_rounds")
        self._best: Choice = (None,) * contest.sessions
        self._best_value = 0.0
        self._lowest_dual = inf
        self._heard_from = 0
        self._round = 0
        self._step_scale = 1.0
        self._dual_stuck = 0

    def _constant(self, name: str) -> float:
        given, default = self.context.parameters, self._CONSTANTS[name].default
        return given.get(name, default) if given else default  # looking for a missing name raises, which is slow

    def start_from(self, earlier: "Subgradient") -> None:
        """Begin at the multipliers where an earlier negotiation ended."""
        self.prices = earlier.prices

    def _announcement(self, surplus: float, bid: tuple[Any, ...]) -> Any:
        if self._shares_work():
            multipliers = worked_once(self.contest, "multipliers", (self.prices,), self._multipliers)
        else:
            multipliers = self._multipliers()
        return Announcement(self._round, surplus, multipliers, self._best_value, self._best) + bid

    def _multipliers(self) -> tuple[list[int], list[float]]:
        priced = [row for row, price in enumerate(self.prices) if price]
        return priced, [self.prices[row] for row in priced]

    def _shares_work(self) -> bool:
        """A class that extends one of ours may keep more state than is listed."""
        return "_COMMON" in vars(type(self))

    def update(self, heard: Mapping[int, Any]) -> None:
        if self._shares_work():
            steps_before = self.solver_steps

            def advance() -> tuple[dict[str, Any], int]:
                self._advance(heard)
                return self._common(), self.solver_steps - steps_before

            # At the deadline, one source can be a round further on before the next has its turn.
            task = f"round {self._round % 2}"
            common, steps = worked_once(self.contest, task, (self._common(), dict(heard)), advance)
            vars(self).update(common)
            self.solver_steps = steps_before + steps
        else:
            self._advance(heard)
        self.choice = self._best[self.session]

    def _common(self) -> dict[str, Any]:
        state = vars(self)
        return {name: state[name] for name in self._COMMON}

    def _advance(self, heard: Mapping[int, Any]) -> None:
        """One round's work, which is the same for every source that has heard the same."""
        raise NotImplementedError

    def _follow(self, heard: Mapping[int, Announcement]) -> tuple[dict[int, float], float]:
        """Adopt the newest multipliers heard. Returns those above 0, and the dual value at them."""
        if len(heard) > self._heard_from:
            # A bound over fewer sessions is no bound over these.
            self._heard_from, self._lowest_dual, self.bound = len(heard), inf, None
        newest = heard[max(heard, key=lambda session: (heard[session].round, -session))]
        self._round, (rows, prices) = newest.round + 1, newest.multipliers
        dual = fsum([*prices, *[message.surplus for message in heard.values()]])
        # It is a bound only if every share was worked out at the same multipliers.
        if dual < self._lowest_dual and all(message.multipliers == newest.multipliers for message in heard.values()):
            self._lowest_dual = self.bound = dual
            self._dual_stuck = 0
        else:
            self._dual_stuck += 1
            if self._dual_stuck == self._halving_rounds:
                self._step_scale, self._dual_stuck = self._step_scale / 2, 0
        return dict(zip(rows, prices)), dual

    def _adopt_best(self, heard: Mapping[int, Announcement]) -> None:
        for message in heard.values():
            if message.best_value >= self._best_value:
                self._offer(message.best, message.best_value)

    def _offer(self, choice: Choice, value: float) -> None:
        # Equal values need an order too, or sources that met them in different orders would disagree.
        if value > self._best_value or (
            value == self._best_value and choice != self._best and repr(choice) < repr(self._best)
        ):
            self._best, self._best_value = choice, value

    def _conclude(self, stuck: bool) -> None:
        closed = self._lowest_dual <= self._best_value * (1 + self._gap)
        self.value = self._best_value
        self.stalled = stuck and not closed
        self.done = closed or stuck
