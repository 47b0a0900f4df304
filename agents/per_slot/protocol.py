"""The per-slot protocol's agents, deadline and budget."""

from collections.abc import Iterator

from ...model.budget import Budget
from ...solvers.selection.exact import SEARCH_STEPS
from ..airtime import in_milliseconds
from ..multihop.protocol import MultihopProtocol
from ..routing.path_sets import path_sets
from .relay import PerSlotRelay
from .source import PerSlotSource

_AUTO_ROUNDS = 5


class PerSlot(MultihopProtocol):
    """Negotiates paths before each slot's data. A subclass may give `Node` and `Source` subclasses of its own."""

    Node = PerSlotRelay
    Source = PerSlotSource

    def _planned_deadline(self) -> int:
        if (given := self._settings.deadline) is not None:
            return given
        informed, rounds = self.traffic.informed, _AUTO_ROUNDS * self.traffic.round + self._computing_time()
        return informed + min(rounds, max(self._network.timing.slot - informed, 0) // 4) + 1

    def _computing_time(self) -> int:
        """Return the most that a source computes before its negotiation should be over."""
        network = self._network
        offered = [path_sets([route.nodes for route in own], network.paths_at_once) for own in network.routes]
        sessions, paths = len(offered), max(map(len, offered))
        steps = paths * self._scheduling_steps + _AUTO_ROUNDS * sessions * (self.traffic.sizes.round + sessions * paths)
        if self._settings.selection in ("exact", "sf"):
            steps += sessions * min((paths + 1) ** sessions, SEARCH_STEPS)
        return steps * self._settings.step_cost

    @property
    def _after_agreement(self) -> int:
        traffic = self.traffic
        # Where nodes forward, each source waits until the choice of the one before it has crossed the network.
        choices = len(self._network.routes) * traffic.delay if self._control.has_range else traffic.choices
        return traffic.claims + choices * self._settings.avoid_interference

    def budget(self) -> Budget:
        """Assume no loss, and rounds that go on until the deadline."""
        timers, traffic = self.timers, self.traffic
        agreed = max(timers.deadline, traffic.informed) if len(self._network.routes) > 1 else traffic.informed
        ends = traffic.sensing + traffic.reports, traffic.informed, agreed, agreed + self._after_agreement
        return Budget.of(timers, traffic.sensing, *ends)

    def _negotiation_warnings(self) -> Iterator[str]:
        if (first_round := self.traffic.informed + self.traffic.round) > self.timers.deadline:
            yield (
                f"no negotiation round can fit: the first would end {in_milliseconds(first_round)} into the slot and "
                f"the deadline is at {in_milliseconds(self.timers.deadline)}, so sources only race for relays. Raise "
                'slot.deadline or set it to "auto", or set algorithm.protocol = "leased".'
            )

    def _remedies(self) -> Iterator[str]:
        yield from super()._remedies()
        yield 'set algorithm.protocol = "leased"'
