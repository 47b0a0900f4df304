"""The head of one primary network's nodes: it fuses their reports and publishes one verdict a slot."""

from ...controlchannel.port import Port
from ...model.sensing.beliefs import Report
from ...model.world import MultihopWorld
from ...solvers.fusion.bayes import Fusion
from ...solvers.fusion.verdict import Verdict
from .. import records
from ..radio import Radio
from .messages import SOURCES

_REPEATS_AFTER_LOSS = 2


class Head:
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, network: int, fusion: Fusion) -> None:
        self._port, self._radio, self._timing = port, radio, world.timing
        self._network, self._on_radio = network, world.control_radio
        self._fusion = fusion
        self._traced_slot = world.traced_slot
        self._verdict = Verdict(-1, network, 0, ())
        self._quiet_until = 0

    async def run(self) -> None:
        port, radio, timing, fusion = self._port, self._radio, self._timing, self._fusion
        slot = radio.first_slot
        while True:
            # Never before the slot has begun: after a crash it could judge the same slot twice.
            start = max(slot * timing.slot, radio.start_of(slot) - timing.report_wait)
            await self._collect(slot, start + timing.report_wait)
            if self._on_radio:
                # Speaking sooner would get in the way of other networks' reports, or of other heads.
                turn = self._network * timing.verdict_turn if timing.contended else 0
                await self._collect(slot + 1, radio.start_of(slot) + timing.report_wait + turn)
            verdict = fusion.verdict(slot)
            self._verdict = verdict.compact() if self._on_radio else verdict
            self._say()
            port.record(slot, records.Fused(port.true_now))
            if records.keeps_beliefs(slot, self._traced_slot):
                port.record(slot, records.Belief(fusion.first_band, verdict.beliefs))
            # Missing reports are a sign of loss, so repeat before anyone has to ask. On a radio, repeats
            # would delay the data.
            for _ in range(0 if self._on_radio or fusion.complete(slot) else _REPEATS_AFTER_LOSS):
                await self._collect(slot + 1, port.now + timing.retry // 4)
                self._say()
            self._quiet_until = port.now + 1
            slot = max(slot + 1, radio.slot())

    async def _collect(self, slot: int, until: int) -> None:
        """Read messages until every report of `slot` is in, or `until`."""
        receive, beliefs = self._port.receive, self._fusion.beliefs
        # A head with no reports to wait for must still answer those who ask.
        sensors = max(self._fusion.sensors, self._on_radio)
        reports = beliefs.reports(slot)
        while len(reports) < sensors and (message := await receive(until)):
            if isinstance(body := message.body, Report):
                beliefs.add(message.sender, body)
            elif body.slot == self._verdict.slot and self._port.now >= self._quiet_until:
                self._say()

    def _say(self) -> None:
        timing, start = self._timing, self._verdict.slot * self._timing.slot
        self._port.publish(SOURCES, self._verdict, start + timing.deadline, start + timing.data_end)
        # One broadcast answers all who asked together, and on a radio their questions come one after another.
        self._quiet_until = self._port.now + (timing.retry // 2 if self._on_radio else 1)
