"""The air: the one agent that knows the truth, and so what arrives and what collides."""

from collections.abc import Sequence

from ..controlchannel.codec import Message
from ..controlchannel.port import Port
from ..model.world import World
from . import records
from .radio import Off


class Air:
    """At the end of each slot's data phase it settles what radios did in that slot."""

    def __init__(self, port: Port, world: World) -> None:
        self._port = port
        self._timing = world.timing
        self._primary = world.primary_users()

    async def run(self) -> None:
        port, timing = self._port, self._timing
        early: list[Message] = []
        for slot in range(timing.slots):
            end = slot * timing.slot + timing.data_end + timing.radio_delay
            await port.sleep_until(end)
            signals = early
            while message := await port.receive(end):
                signals.append(message)
            # On the wall clock the air can be so late that the next slot has begun.
            early = [signal for signal in signals if signal.arrival > end]
            signals = [signal for signal in signals if signal.arrival <= end]
            off = {signal.sender: signal.arrival for signal in signals if isinstance(signal.body, Off)}
            # A radio that lost power after tuning or starting to send carries nothing.
            live = [s for s in signals if s.body.slot == slot and s.arrival > off.get(s.sender, -1)]
            port.record(slot, self._settle(slot, live))
        await port.sleep_until(2 * timing.slots * timing.slot)

    def _settle(self, slot: int, signals: Sequence[Message]) -> records.Truth:
        raise NotImplementedError
