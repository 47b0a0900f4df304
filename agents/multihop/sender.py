"""A source's video stream: what has been acknowledged, what more bits are worth, and sending them."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...controlchannel.codec import Message
from ...model.air.signals import Receipt, Transmit, Tunnel
from ...model.quality import Video
from ...model.stream import Reassembly
from ...model.timing import SECOND, Timing
from ...solvers.channels.path_values import planning_curve
from ..listener import Listener
from ..radio import Radio

_planning_curve = lru_cache(maxsize=1024)(planning_curve)


class Stream(NamedTuple):
    """What a source must know to value and send its video, under any protocol."""

    session: int
    video: Video
    channel_rate: float
    base_first: bool


class Sender:
    def __init__(self, listener: Listener, radio: Radio, timing: Timing, stream: Stream) -> None:
        self._radio, self._timing, self._stream = radio, timing, stream
        self._session, self._video = stream.session, stream.video
        self._gop, self._stream_bits, self._earned = -1, 1, 0
        self._acknowledged = Reassembly()
        self.receipt = Receipt(-1, 0, (), ())  # the latest
        listener.handlers[Receipt] = self._hear

    def _hear(self, message: Message) -> None:
        receipt = self.receipt = message.body
        if receipt.slot // self._timing.slots_per_gop == self._gop:
            before, self._acknowledged = self._acknowledged.total, Reassembly(receipt.prefix, receipt.islands)
            self._earned += max(self._acknowledged.total - before, 0)

    def take_earned(self) -> int:
        """Return the bits acknowledged since the last call."""
        earned, self._earned = self._earned, 0
        return earned

    @property
    def progress(self) -> float:
        """The share of the current GOP's stream that has been acknowledged."""
        return min(self._acknowledged.total / self._stream_bits, 1.0)

    def start_slot(self, slot: int) -> Callable[[float], float]:
        """Move on to a slot, and return `gain` for its GOP."""
        timing = self._timing
        if (gop := slot // timing.slots_per_gop) != self._gop:
            self._gop, self._acknowledged = gop, Reassembly()
            self._stream_bits = self._video.curve(gop).bits(timing.gop_seconds)[1]
        return self.gain(gop)

    def gain(self, gop: int, packets_to_come: float = 0.0) -> Callable[[float], float]:
        """Return the function from more packets to the rise in a GOP's log PSNR, given those it has or will have."""
        stream, timing = self._stream, self._timing
        quality = _planning_curve(self._video.curve(gop), stream.base_first).psnr
        packet_rate = stream.channel_rate * timing.data_end / SECOND / timing.gop_seconds
        rate = packets_to_come * packet_rate + (
            self._acknowledged.total / timing.gop_seconds if gop == self._gop else 0
        )
        so_far = quality(rate)
        return lambda packets: math.log(quality(rate + packets * packet_rate) / so_far) if packets else 0.0

    def transmit(self, slot: int, path: int, tunnels: Sequence[Tunnel], detour: Sequence[int]) -> bool:
        """Send what the destination has not acknowledged, and return whether there is any such thing.

        To use several paths in a slot, call this for each of them without waiting in between.
        """
        if missing := self._acknowledged.missing(self._stream_bits):
            self._radio.emit(Transmit(slot, self._session, path, tunnels, missing, detour))
        return bool(missing)
