"""Which agents a crash or a pause had stopped, and when."""

from collections.abc import Sequence

from ...controlchannel.plan import AgentFault


class Stops:
    """`agents` names every agent, and `slot` is a slot's length."""

    def __init__(self, agents: Sequence[str], faults: Sequence[AgentFault], slot: int) -> None:
        self._agents, self._slot = agents, slot
        self.set_faults(faults)

    def set_faults(self, faults: Sequence[AgentFault]) -> None:
        self._faults = [
            (fault.start, fault.end, {self._agents[agent] for agent in fault.agents})
            for fault in faults
            if fault.kind in ("crash", "pause")
        ]

    def during(self, first_slot: int, last_slot: int) -> set[str]:
        """The names of those that were stopped for any part of these slots."""
        start, end = first_slot * self._slot, (last_slot + 1) * self._slot
        return {name for since, until, names in self._faults if since < end and start < until for name in names}
