"""A multicast subscriber: it reports its channel, keeps what it can decode, and acknowledges when named."""

from typing import Any

from ..controlchannel.port import Port
from ..model.stream import Reassembly
from ..model.timing import Timing
from ..model.world import Subscriber
from . import messages, records


class Viewer:
    def __init__(self, port: Port, timing: Timing, index: int, subscriber: Subscriber) -> None:
        self._port, self._timing, self._index, self._subscriber = port, timing, index, subscriber
        self._gop = -1
        self._stream = Reassembly()

    async def run(self, slot: int) -> None:
        port, timing = self._port, self._timing
        wake, reported, station = slot * timing.slot, -1, 0
        while True:
            message = await port.receive(wake)
            if message is None:
                reported = max(wake, port.now) // timing.slot
                report = (
                    reported,
                    self._index,
                    self._subscriber.group,
                    self._subscriber.schemes_at(reported),
                )
                port.publish(messages.STATION, messages.QUALITY, report, reported * timing.slot + timing.deadline)
                wake = (reported + 1 + timing.retry // timing.slot) * timing.slot
            elif message.kind == messages.DATA:
                self._decode(*message.body)
            elif message.kind == messages.CONFIRM:
                if message.body == reported:
                    wake = self._next_report(reported) * timing.slot
            elif message.body > station:
                station, wake = message.body, port.now

    def _next_report(self, slot: int) -> int:
        """At the next change, and once a GOP in case the base station has restarted unheard."""
        window = self._timing.slots_per_gop
        changes = [first for first, _ in self._subscriber.changes if first > slot]
        return min([(slot // window + 1) * window, *changes])

    def _decode(self, slot: int, tiles: Any) -> None:
        timing = self._timing
        gop, place = divmod(slot, timing.slots_per_gop)
        if gop != self._gop:
            self._gop, self._stream = gop, Reassembly()
        stream, schemes = self._stream, self._subscriber.schemes_at(slot)
        mine = []
        for channel, _, scheme, start, end, acknowledger in tiles:
            if scheme < schemes:
                stream.add(start, end)
                if acknowledger == self._index:
                    mine.append((channel, start, end))
        if mine:
            due = (slot + 1) * timing.slot + timing.deadline
            self._port.publish(messages.STATION, messages.ACK, (slot, self._subscriber.group, mine), due)
        if place == timing.slots_per_gop - 1:
            self._port.record(records.RECEIVED, slot, (self._index, stream.prefix, stream.total))
