"""A source's end of a stream: what has been acknowledged, what more bits are worth, and sending them."""

from collections.abc import Sequence
from typing import NamedTuple

from ...controlchannel.codec import Message
from ...model.air.signals import Receipt, Transmit, Tunnel
from ...model.quality import Video
from ...model.timing import Timing
from ..listener import Listener
from ..radio import Radio
from .backlog import Backlog, DatagramBacklog, Gain, VideoBacklog


class Stream(NamedTuple):
    """What a source must know to value and send its video, under any protocol."""

    session: int
    video: Video
    channel_rate: float
    base_first: bool


class Sender:
    def __init__(self, listener: Listener, radio: Radio, timing: Timing, stream: Stream) -> None:
        self._radio, self._session, self._earned = radio, stream.session, 0
        self._backlog: Backlog = (
            DatagramBacklog(listener, timing, stream.channel_rate)
            if stream.video.datagrams
            else VideoBacklog(timing, stream.video, stream.channel_rate, stream.base_first)
        )
        self.receipt = Receipt(-1, 0, (), ())  # the latest
        listener.handlers[Receipt] = self._hear

    def _hear(self, message: Message) -> None:
        self.receipt, before = message.body, self._backlog.acknowledged.total
        self._backlog.take_receipt(self.receipt)
        self._earned += max(self._backlog.acknowledged.total - before, 0)

    def take_earned(self) -> int:
        """Return the bits acknowledged since the last call."""
        earned, self._earned = self._earned, 0
        return earned

    @property
    def progress(self) -> float:
        """The share of the current GOP's stream that has been acknowledged. For datagrams it is 1 if none waits."""
        backlog = self._backlog
        return min(backlog.acknowledged.total / backlog.end, 1.0) if backlog.end else 1.0

    def start_slot(self, slot: int) -> Gain:
        """Move on to a slot, and return the function from packets in it to their utility."""
        return self._backlog.start_slot(slot)

    def gain(self, gop: int, packets_to_come: float = 0.0) -> Gain:
        """Return the function from more packets in a GOP to their utility, given those that it has or will have."""
        return self._backlog.gain(gop, packets_to_come)

    def transmit(self, slot: int, path: int, tunnels: Sequence[Tunnel], detour: Sequence[int]) -> bool:
        """Send what the destination has not acknowledged, and return whether there is any such thing.

        To use several paths in a slot, call this for each of them without waiting in between.
        """
        if missing := self._backlog.acknowledged.missing(self._backlog.end):
            self._radio.emit(Transmit(slot, self._session, path, tunnels, missing, detour))
        return bool(missing)
