"""The head of one primary network's nodes: it fuses their reports and publishes one verdict a slot."""

from typing import Any

from ...controlchannel.codec import Bundle
from ...controlchannel.port import Port
from ...model.sensing.beliefs import Report
from ...model.world import MultihopWorld
from ...solvers.fusion.bayes import Fusion
from ...solvers.fusion.testimony import Testimony
from ...solvers.fusion.verdict import Verdict
from .. import records
from ..radio import Radio
from .messages import SOURCES, Ask, Standby, verdict_topic

# For how many slots after a head's verdict its deputy keeps quiet. A head is alone in them if it has been told so.
STANDBY_SLOTS = 3
_REPEATS_AFTER_LOSS = 2


class Head:
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, network: int, fusion: Fusion) -> None:
        self._port, self._radio, self._timing = port, radio, world.timing
        self._network, self._on_radio = network, world.control_radio
        self._fusion = fusion
        self._traced_slot = world.traced_slot
        self._verdict = Verdict(-1, network, 0, ())
        self._topic = verdict_topic(network) if world.deputies else SOURCES
        self._quiet_until = 0
        self._has_deputy = bool(world.deputies)
        self._alone_in = set(range(STANDBY_SLOTS) if radio.first_slot == 0 else ())

    async def run(self) -> None:
        radio, timing = self._radio, self._timing
        slot = radio.first_slot
        while True:
            # Never before the slot has begun: after a crash it could judge the same slot twice.
            start = max(slot * timing.slot, radio.start_of(slot) - timing.report_wait)
            await self._collect(slot, start + timing.report_wait)
            await self._await_turn(slot)
            await self._judge(slot, alone=not self._has_deputy or slot in self._alone_in)
            self._alone_in.discard(slot)
            slot = max(slot + 1, radio.slot())

    async def _await_turn(self, slot: int, later: int = 0) -> None:
        """On a radio, speaking sooner would get in the way of other networks' reports, or of other heads."""
        if self._on_radio:
            timing = self._timing
            turn = self._network * timing.verdict_turn + later if timing.contended else 0
            await self._collect(slot + 1, self._radio.start_of(slot) + timing.report_wait + turn)

    async def _judge(self, slot: int, alone: bool) -> None:
        port, fusion = self._port, self._fusion
        # Missing reports are a sign of loss, so repeat before anyone has to ask. On a radio, repeats
        # would delay the data.
        repeats = 0 if self._on_radio or fusion.complete(slot) else _REPEATS_AFTER_LOSS
        verdict = fusion.verdict(slot, alone)
        self._verdict = verdict.compact() if self._on_radio else verdict
        self._say()
        port.record(slot, records.Fused(port.true_now))
        if records.keeps_beliefs(slot, self._traced_slot):
            port.record(slot, records.Belief(fusion.first_band, verdict.beliefs))
        if suspects := fusion.take_suspects():
            port.record(slot, records.Suspicion(port.true_now, port.agent, "lying", "node", suspects))
        for _ in range(repeats):
            await self._collect(slot + 1, port.now + self._timing.retry // 4)
            self._say()
        self._quiet_until = port.now + 1

    async def _collect(self, slot: int, until: int) -> None:
        """Read messages until every report of `slot` is in, or `until`."""
        receive, beliefs = self._port.receive, self._fusion.beliefs
        # A head with no reports to wait for must still answer those who ask.
        sensors = max(self._fusion.sensors, self._on_radio)
        reports = beliefs.reports(slot)
        while len(reports) < sensors and (message := await receive(until)):
            if type(body := message.body) is Report:
                beliefs.add(message.sender, body)
            elif type(body) is not Bundle:
                self._hear(body)
            elif self._port.more_at(message.arrival):
                self._port.open(message)
            else:
                # With nothing else among them, the order in which reports are read makes no difference.
                beliefs.add_all(body.bodies[0].slot, zip(body.senders, body.bodies))

    def _hear(self, body: Any) -> None:
        if isinstance(body, Ask):
            if body.slot == self._verdict.slot and self._port.now >= self._quiet_until:
                self._say()
        elif isinstance(body, Standby):
            self._alone_in.update(range(max(body.first, self._verdict.slot + 1), body.first + body.slots))
        elif isinstance(body, Testimony):
            self._fusion.witness(body)

    def _say(self) -> None:
        timing, start = self._timing, self._verdict.slot * self._timing.slot
        self._port.publish(self._topic, self._verdict, start + timing.deadline, start + timing.data_end)
        # One broadcast answers all who asked together, and on a radio their questions come one after another.
        self._quiet_until = self._port.now + (timing.retry // 2 if self._on_radio else 1)
