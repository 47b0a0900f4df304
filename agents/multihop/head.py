"""The head of one primary network's nodes: it fuses their reports and publishes one verdict a slot."""

from ...controlchannel.port import Port
from ...model.sensing import Report
from ...model.world import MultihopWorld
from ...solvers.fusion.bayes import Fusion, Verdict
from .. import records
from ..radio import Radio
from .messages import SOURCES

_REPEATS_AFTER_LOSS = 2


class Head:
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, network: int) -> None:
        self._port, self._radio, self._timing = port, radio, world.timing
        self._fusion = Fusion(world, network)
        self._traced_slot = world.traced_slot
        self._verdict = Verdict(-1, network, 0, ())
        self._last_said = 0

    async def run(self) -> None:
        port, radio, timing, fusion = self._port, self._radio, self._timing, self._fusion
        slot = radio.first_slot
        while True:
            # Never before the slot has begun: after a crash it could judge the same slot twice.
            await self._collect(slot, max(slot * timing.slot + timing.report_wait, radio.start_of(slot)))
            self._verdict = fusion.verdict(slot)
            self._say()
            if records.keeps_beliefs(slot, self._traced_slot):
                port.record(slot, records.Belief(fusion.first_band, self._verdict.beliefs))
            # Missing reports are a sign of loss, so repeat before anyone has to ask.
            for _ in range(0 if fusion.complete(slot) else _REPEATS_AFTER_LOSS):
                await self._collect(slot + 1, port.now + timing.retry // 4)
                self._say()
            slot = max(slot + 1, radio.slot())

    async def _collect(self, slot: int, until: int) -> None:
        """Read messages until every report of `slot` is in, or `until`."""
        receive, beliefs, sensors = self._port.receive, self._fusion.beliefs, self._fusion.sensors
        reports = beliefs.reports(slot)
        while len(reports) < sensors and (message := await receive(until)):
            if isinstance(body := message.body, Report):
                beliefs.add(message.sender, body)
            elif body.slot == self._verdict.slot and self._port.now != self._last_said:
                self._say()

    def _say(self) -> None:
        due = self._verdict.slot * self._timing.slot + self._timing.deadline
        self._port.publish(SOURCES, self._verdict, due)
        self._last_said = self._port.now
