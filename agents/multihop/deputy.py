"""A head's deputy: it hears the same reports, and judges in the head's place while the head is silent.

It cannot tell a dead head from one that it has merely stopped hearing, so it never takes itself to be alone. The head
does, but only in slots for which the deputy has promised to keep quiet.
"""

from typing import Any

from ...controlchannel.port import Port
from ...model.world import MultihopWorld
from ...solvers.fusion.bayes import Fusion
from ...solvers.fusion.verdict import Verdict
from .. import records
from ..radio import Radio
from .head import STANDBY_SLOTS, Head
from .messages import SOURCES, Standby, head_topic


class Deputy(Head):
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, network: int, fusion: Fusion) -> None:
        super().__init__(port, radio, world, network, fusion)
        self._topic = SOURCES
        # It keeps whatever it may have promised before a crash.
        self._quiet_through = radio.first_slot - 1 + STANDBY_SLOTS
        # Where silence always counts as busy, a head would do nothing different if it were alone.
        self._promises = world.recovery is not None and (world.recovery.splits_limit or not world.silent_if_busy)

    async def run(self) -> None:
        port, radio, timing = self._port, self._radio, self._timing
        slot = radio.first_slot
        while True:
            await self._collect(slot, radio.start_of(slot) + timing.report_wait)
            if slot > self._quiet_through:
                # Late enough in the head's turn to hear the carrier of a head that has come back.
                await self._await_turn(slot, later=timing.verdict_turn // 2)
            if self._quiet_through < slot <= radio.slot():
                if self._verdict.slot <= self._quiet_through:
                    port.record(slot, records.Suspicion(port.true_now, port.agent, "silent", "head", [self._network]))
                await self._judge(slot, alone=False)
            else:
                self._fusion.follow(slot)
            if self._promises:
                await self._promise(slot)
            slot = max(slot + 1, radio.slot())

    async def _promise(self, slot: int) -> None:
        timing = self._timing
        # In the middle of the data phase, when the control channel has least to do.
        quiet = (timing.deadline + timing.slot) // 2 + self._network * timing.verdict_turn
        await self._collect(slot + 1, self._radio.start_of(slot) + min(quiet, timing.data_end))
        if self._quiet_through > slot:
            due = (slot + 1) * timing.slot
            self._port.publish(head_topic(self._network), Standby(slot + 1, self._quiet_through - slot), due, due)

    def _hear(self, body: Any) -> None:
        if isinstance(body, Verdict):
            self._quiet_through = max(self._quiet_through, min(body.slot, self._radio.slot()) + STANDBY_SLOTS)
        else:
            super()._hear(body)
