"""The head of one primary network's nodes, which fuses their reports and publishes one verdict a slot."""

from ...controlchannel.codec import Message
from ...model.sensing.beliefs import Report
from ...solvers.fusion.testimony import Testimony
from ...solvers.fusion.verdict import Verdict
from .. import records
from ..agent import Agent
from ..knowledge import SharedKnowledge
from .messages import SENSING_MESSAGES, Ask, Standby

# For how many slots after a head's verdict its deputy keeps quiet. A head is alone in them if it has been told so.
STANDBY_SLOTS = 3
_REPEATS_AFTER_LOSS = 2


class Head(Agent):
    message_types = SENSING_MESSAGES

    def __init__(self, shared: SharedKnowledge, network: int) -> None:
        self._shared, self._timers, self._network = shared, shared.timers, network
        self._fusion = fusion = shared.fusion(network, self.context)
        self._verdict = Verdict(-1, network, 0, ())
        self._topic = shared.addresses.verdicts(network)
        self._quiet_until = 0
        self._alone_in = set(range(STANDBY_SLOTS) if self._radio.first_slot == 0 else ())
        self._listener.handlers |= {
            Report: lambda message: fusion.beliefs.add(message.sender, message.body),
            Testimony: lambda message: fusion.witness(message.body),
            Ask: self._hear_ask,
            Standby: self._hear_standby,
        }

    async def run(self) -> None:
        radio, timers = self._radio, self._timers
        slot = radio.first_slot
        while True:
            # Never before the slot has begun: after a crash it could judge the same slot twice.
            start = max(slot * timers.slot, radio.start_of(slot) - timers.report_wait)
            await self._collect(slot, start + timers.report_wait)
            await self._await_turn(slot)
            await self._judge(slot, alone=not self._shared.addresses.deputies or slot in self._alone_in)
            self._alone_in.discard(slot)
            slot = max(slot + 1, radio.slot())

    async def _collect(self, slot: int, until: int) -> None:
        """Read messages until every report of `slot` is in, or until the time `until`."""
        # A head with no reports to wait for must still answer those who ask.
        sensors, reports = max(self._fusion.sensors, self._timers.on_radio), self._fusion.beliefs.reports(slot)
        await self._listener.listen(until, lambda: len(reports) >= sensors)

    async def _await_turn(self, slot: int, later: int = 0) -> None:
        """Wait on a radio, where speaking sooner would get in the way of other networks' reports or of other heads."""
        if (timers := self._timers).on_radio:
            turn = self._network * timers.verdict_turn + later if timers.contended else 0
            await self._collect(slot + 1, self._radio.start_of(slot) + timers.report_wait + turn)

    async def _judge(self, slot: int, alone: bool) -> None:
        port, fusion, on_radio = self._port, self._fusion, self._timers.on_radio
        # Missing reports are a sign of loss, so repeat before anyone has to ask. On a radio, repeats
        # would delay the data.
        repeats = 0 if on_radio or fusion.complete(slot) else _REPEATS_AFTER_LOSS
        verdict = fusion.verdict(slot, alone)
        self._verdict = verdict.compact() if on_radio else verdict
        self._publish_verdict()
        port.record(slot, records.Fused(port.true_now))
        if self._shared.settings.recording.keeps_beliefs(slot):
            port.record(slot, records.Belief(fusion.first_band, verdict.beliefs))
        if suspects := fusion.take_suspects():
            port.record(slot, records.Suspicion(port.true_now, port.agent, "lying", "node", suspects))
        for _ in range(repeats):
            await self._collect(slot + 1, port.now + self._timers.retry // 4)
            self._publish_verdict()
        self._quiet_until = port.now + 1

    def _hear_ask(self, message: Message) -> None:
        if message.body.slot == self._verdict.slot and self.now >= self._quiet_until:
            self._publish_verdict()

    def _hear_standby(self, message: Message) -> None:
        first, slots = message.body
        self._alone_in.update(range(max(first, self._verdict.slot + 1), first + slots))

    def _publish_verdict(self) -> None:
        timers, start = self._timers, self._verdict.slot * self._timers.slot
        self._port.publish(self._topic, self._verdict, start + timers.deadline, start + timers.data_end)
        # One broadcast answers all who asked together, and on a radio their questions come one after another.
        self._quiet_until = self.now + (timers.retry // 2 if timers.on_radio else 1)
