"""What a source has yet to get across, and what more packets are worth: for a video, and for real datagrams.

A packet is what one tunnel carries in a slot.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import lru_cache

from ...controlchannel.codec import Message
from ...model.air.signals import Queued, Receipt
from ...model.quality import Video
from ...model.stream import QUEUE_BITS, Reassembly
from ...model.timing import SECOND, Timing
from ...solvers.channels.path_values import planning_curve
from .. import records
from ..listener import Listener

Gain = Callable[[float], float]  # from a number of packets to their utility

_planning_curve = lru_cache(maxsize=1024)(planning_curve)
# The packets that an idle session expects. It then keeps a lease, but only on nodes that nobody else wants.
_IDLE_PACKETS = 1e-4


class Backlog:
    """The bits of a stream up to `end`, less those that are `acknowledged`."""

    acknowledged: Reassembly
    end: int

    def take_receipt(self, receipt: Receipt) -> None:
        raise NotImplementedError

    def start_slot(self, slot: int) -> Gain:
        """Move on to a slot, and return what packets are worth in it."""
        raise NotImplementedError

    def gain(self, gop: int, packets_to_come: float) -> Gain:
        """Return what packets are worth in a GOP, after those that are to come in it anyway."""
        raise NotImplementedError


class VideoBacklog(Backlog):
    """The rest of the current GOP. Packets are worth the rise in its log PSNR."""

    def __init__(self, timing: Timing, video: Video, channel_rate: float, base_first: bool) -> None:
        self.acknowledged, self.end = Reassembly(), 1
        self._timing, self._video, self._base_first, self._gop = timing, video, base_first, -1
        self._packet_rate = channel_rate * timing.data_end / SECOND / timing.gop_seconds

    def take_receipt(self, receipt: Receipt) -> None:
        if receipt.slot // self._timing.slots_per_gop == self._gop:
            self.acknowledged = Reassembly(receipt.prefix, receipt.islands)

    def start_slot(self, slot: int) -> Gain:
        if (gop := slot // self._timing.slots_per_gop) != self._gop:
            self._gop, self.acknowledged = gop, Reassembly()
            self.end = self._video.curve(gop).bits(self._timing.gop_seconds)[1]
        return self.gain(gop, 0.0)

    def gain(self, gop: int, packets_to_come: float) -> Gain:
        quality, packet_rate = _planning_curve(self._video.curve(gop), self._base_first).psnr, self._packet_rate
        acknowledged = self.acknowledged.total / self._timing.gop_seconds if gop == self._gop else 0
        rate = packets_to_come * packet_rate + acknowledged
        so_far = quality(rate)
        return lambda packets: math.log(quality(rate + packets * packet_rate) / so_far) if packets else 0.0


class DatagramBacklog(Backlog):
    """The datagrams in a session's queue, as one endless stream. A source that has crashed has lost the earlier ones.

    The n packets that it has a use for are worth ln(1 + n / the slots in a GOP), and up to twice that as the queue
    fills. For the built-in videos, that lies between the worth of a base layer and that of enhancement.
    """

    def __init__(self, listener: Listener, timing: Timing, channel_rate: float) -> None:
        self.acknowledged, self.end = Reassembly(), 0
        self._port, self._slots_per_gop = listener.port, timing.slots_per_gop
        self._packet_bits = channel_rate * timing.data_end / SECOND
        self._first: int | None = None  # the first bit that it still has
        self._entered: deque[int] = deque(maxlen=timing.slots_per_gop)  # the bits of each recent slot
        listener.handlers[Queued] = self._take_queue

    def _take_queue(self, message: Message) -> None:
        queue: Queued = message.body
        self._first, self.end = max(queue.new if self._first is None else self._first, queue.first), queue.end
        self.acknowledged.add(0, self._first)
        self._entered.append(queue.end - queue.new)
        self._port.record(queue.slot, records.QueueHeld(queue.session, self._first))

    def take_receipt(self, receipt: Receipt) -> None:
        if self._first is not None:
            self.acknowledged = Reassembly(receipt.prefix, receipt.islands)
            self.acknowledged.add(0, self._first)

    def start_slot(self, slot: int) -> Gain:
        return self._gain(math.ceil(self._waiting / self._packet_bits))

    def gain(self, gop: int, packets_to_come: float) -> Gain:
        """Expect as much to enter as did in the last GOP's time."""
        left = max(self._waiting - packets_to_come * self._packet_bits, 0) + sum(self._entered)
        return self._gain(math.ceil(left / self._packet_bits) or _IDLE_PACKETS)

    @property
    def _waiting(self) -> int:
        return max(self.end - self.acknowledged.total, 0)

    def _gain(self, useful: float) -> Gain:
        weight = 1 + min(self._waiting / QUEUE_BITS, 1)
        return lambda packets: weight * math.log1p(min(packets, useful) / self._slots_per_gop)
