"""How a source learns which channels it may use: from the heads, or by fusing the reports itself."""

from ....controlchannel.codec import Message
from ....model.sensing.beliefs import Report
from ....model.world import MultihopWorld
from ....solvers.fusion.bayes import Fusion
from ....solvers.fusion.verdict import Verdict
from ... import records
from ..messages import Ask, agent_topic, head_topic
from .listener import Listener

_MOST_ASKS = 6


class HeadVerdicts:
    def __init__(self, listener: Listener, world: MultihopWorld) -> None:
        self._listener, self._timing, self._verdicts_end = listener, world.timing, world.verdicts_end
        self._heard: dict[int, dict[int, Verdict]] = {}  # by slot and network
        self._asked = [head_topic(network) for network in range(world.heads)]  # whom to ask about each network
        self._has_deputies = bool(world.deputies)
        listener.handlers[Verdict] = self._hear

    def _hear(self, message: Message) -> None:
        verdict: Verdict = message.body
        self._heard.setdefault(verdict.slot, {})[verdict.network] = verdict.expanded()
        if self._has_deputies:
            self._asked[verdict.network] = agent_topic(message.sender)

    async def gather(self, slot: int, needed: list[int], asking: bool = True) -> dict[int, Verdict]:
        """The slot's verdicts by network, once the `needed` ones have come or have been given up.

        Those that come later are added to the same dict.
        """
        port, listen, timing = self._listener.port, self._listener.listen, self._timing
        self._heard = {number: verdicts for number, verdicts in self._heard.items() if number >= slot}
        heard, start = self._heard.setdefault(slot, {}), slot * timing.slot

        def missing() -> list[int]:
            return [network for network in needed if network not in heard]

        until = start + self._verdicts_end + timing.retry // (2 if timing.verdict_turn else 1)
        for asks_left in range(_MOST_ASKS if asking else 0, -1, -1):
            await listen(min(until, start + timing.data_end), lambda: not missing())
            if not missing() or not asks_left or until >= start + timing.data_end:
                break
            for network in missing():
                port.publish(self._asked[network], Ask(slot), start + timing.deadline, until + timing.retry)
            until += timing.retry
        await listen(port.now)
        if asking and (silent := missing()):
            port.record(slot, records.Suspicion(port.true_now, port.agent, "silent", "head", silent))
        return heard

    def cover(self, slot: int, networks: list[int]) -> bool:
        """Whether there was news of each of these networks."""
        return all(network in self._heard[slot] for network in networks)


class OwnVerdicts:
    def __init__(self, listener: Listener, world: MultihopWorld, session: int, fusions: list[Fusion]) -> None:
        self._listener, self._world, self._session = listener, world, session
        self._fusions = fusions
        self._channels = world.spectrum.channels
        listener.handlers[Report] = self._hear

    def _hear(self, message: Message) -> None:
        report: Report = message.body
        self._fusions[report.band // self._channels].beliefs.add(message.sender, report)

    async def gather(self, slot: int, needed: list[int], asking: bool = True) -> dict[int, Verdict]:
        """The slot's verdicts on every network, needed or not. There is nobody to ask for a lost report."""
        timing = self._world.timing
        for fusion in self._fusions:
            await self._listener.listen(slot * timing.slot + timing.report_wait, lambda f=fusion: f.complete(slot))
        verdicts = {network: fusion.verdict(slot) for network, fusion in enumerate(self._fusions)}
        if suspects := [sensor for fusion in self._fusions for sensor in fusion.take_suspects()]:
            port = self._listener.port
            port.record(slot, records.Suspicion(port.true_now, port.agent, "lying", "node", suspects))
        if self._session == 0 and records.keeps_beliefs(slot, self._world.traced_slot):
            beliefs = [belief for verdict in verdicts.values() for belief in verdict.beliefs]
            self._listener.port.record(slot, records.Belief(0, beliefs))
        return verdicts

    def cover(self, slot: int, networks: list[int]) -> bool:
        """Whether there was news of each of these networks."""
        return all(len(self._fusions[network].beliefs.reports(slot)) for network in networks)
