"""A head's deputy: it hears the same reports, and judges in the head's place while the head is silent.

It cannot tell a dead head from one that it has merely stopped hearing, so it never takes itself to be alone. The head
does, but only in slots for which the deputy has promised to keep quiet.
"""

from ...controlchannel.codec import Message
from ...solvers.fusion.verdict import Verdict
from .. import records
from ..knowledge import SharedKnowledge
from .head import STANDBY_SLOTS, Head
from .messages import Standby


class Deputy(Head):
    def __init__(self, shared: SharedKnowledge, network: int) -> None:
        super().__init__(shared, network)
        self._topic = shared.addresses.all_sources
        # It keeps whatever it may have promised before a crash.
        self._quiet_through = self._radio.first_slot - 1 + STANDBY_SLOTS
        # Where silence always counts as busy, a head would do nothing different if it were alone.
        self._promises = shared.sensing.splits_limit or not shared.sensing.silent_if_busy
        self._listener.handlers[Verdict] = self._hear_head

    async def run(self) -> None:
        port, radio, timers = self._port, self._radio, self._timers
        slot = radio.first_slot
        while True:
            await self._collect(slot, radio.start_of(slot) + timers.report_wait)
            if slot > self._quiet_through:
                # Late enough in the head's turn to hear the carrier of a head that has come back.
                await self._await_turn(slot, later=timers.verdict_turn // 2)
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
        timers = self._timers
        # In the middle of the data phase, when the control channel has least to do.
        quiet = (timers.deadline + timers.slot) // 2 + self._network * timers.verdict_turn
        await self._collect(slot + 1, self._radio.start_of(slot) + min(quiet, timers.data_end))
        if self._quiet_through > slot:
            promise, due = Standby(slot + 1, self._quiet_through - slot), (slot + 1) * timers.slot
            self._port.publish(self._shared.addresses.head(self._network), promise, due, due)

    def _hear_head(self, message: Message) -> None:
        self._quiet_through = max(self._quiet_through, min(message.body.slot, self._radio.slot()) + STANDBY_SLOTS)
