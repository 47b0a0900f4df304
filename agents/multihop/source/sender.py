"""A source's video stream: what has been acknowledged, what more bits are worth, and sending them."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from ....controlchannel.codec import Message
from ....model.stream import Reassembly
from ....model.timing import SECOND
from ....model.world import MultihopWorld
from ....solvers.channels.greedy import Tunnel
from ....solvers.channels.path_values import planning_curve
from ...radio import Radio
from ..messages import Receipt, Transmit
from .listener import Listener

_planning_curve = lru_cache(maxsize=1024)(planning_curve)


class Sender:
    def __init__(self, listener: Listener, radio: Radio, world: MultihopWorld, session: int) -> None:
        self._port, self._radio, self._world, self._session = listener.port, radio, world, session
        self._video = world.videos[session]
        self._gop, self._stream_bits, self._earned = -1, 1, 0
        self._acknowledged = Reassembly()
        self.receipt = Receipt(-1, 0, (), ())  # the latest
        listener.handlers[Receipt] = self._hear

    def _hear(self, message: Message) -> None:
        receipt = self.receipt = message.body
        if receipt.slot // self._world.timing.slots_per_gop == self._gop:
            before, self._acknowledged = self._acknowledged.total, Reassembly(receipt.prefix, receipt.islands)
            self._earned += max(self._acknowledged.total - before, 0)

    def take_earned(self) -> int:
        """The bits acknowledged since the last call."""
        earned, self._earned = self._earned, 0
        return earned

    @property
    def progress(self) -> float:
        """The share of the current GOP's stream that has been acknowledged."""
        return min(self._acknowledged.total / self._stream_bits, 1.0)

    def start_slot(self, slot: int) -> Callable[[float], float]:
        """Returns `gain` for the slot's GOP."""
        timing = self._world.timing
        if (gop := slot // timing.slots_per_gop) != self._gop:
            self._gop, self._acknowledged = gop, Reassembly()
            self._stream_bits = self._video.curve(gop).bits(timing.gop_seconds)[1]
        return self.gain(gop)

    def gain(self, gop: int, packets_to_come: float = 0.0) -> Callable[[float], float]:
        """The function from expected packets to the rise in a GOP's log PSNR, on top of those it has or will have."""
        world, timing = self._world, self._world.timing
        quality = _planning_curve(self._video.curve(gop), world.base_first).psnr
        packet_rate = world.channel_rate * timing.data_end / SECOND / timing.gop_seconds
        rate = packets_to_come * packet_rate + (
            self._acknowledged.total / timing.gop_seconds if gop == self._gop else 0
        )
        so_far = quality(rate)
        return lambda packets: math.log(quality(rate + packets * packet_rate) / so_far) if packets else 0.0

    def transmit(self, slot: int, path: int, tunnels: Sequence[Tunnel], detour: Sequence[int]) -> bool:
        """False if the destination lacks nothing."""
        if missing := self._acknowledged.missing(self._stream_bits):
            self._radio.emit(Transmit(slot, self._session, path, tunnels, missing, detour))
        return bool(missing)
