"""A multicast subscriber: it reports its channel, keeps what it can decode, and acknowledges when named."""

from collections.abc import Sequence

from ...controlchannel.port import Port
from ...model.faults import jammed_spells
from ...model.stream import Reassembly
from ...model.world import MulticastWorld
from .. import records
from .messages import STATION, Ack, Confirm, Data, HeardTile, Quality, SentTile


class SubscriberAgent:
    def __init__(self, port: Port, world: MulticastWorld, index: int) -> None:
        self._port, self._timing, self._index, self._subscriber = port, world.timing, index, world.subscribers[index]
        # On a radio, subscribers report one after another, once the sources have handed over their layers.
        self._turn = (2 * len(world.videos) + index) * world.timing.report_turn % world.timing.window
        self._jams = [jam for jam in world.jams if index in jam.receivers]
        self._gop = -1
        self._stream = Reassembly()

    async def run(self, slot: int) -> None:
        port, timing = self._port, self._timing
        wake, reported, station = slot * timing.slot + self._turn, -1, 0
        while True:
            message = await port.receive(wake)
            if message is None:
                reported = max(wake, port.now) // timing.slot
                report = Quality(reported, self._index, self._subscriber.group, self._subscriber.schemes_at(reported))
                port.publish(STATION, report, reported * timing.slot + timing.deadline)
                wake = (reported + 1 + timing.retry // timing.slot) * timing.slot + self._turn % timing.slot
            elif isinstance(message.body, Data):
                self._decode(*message.body)
            elif isinstance(message.body, Confirm):
                if message.body.number == reported:
                    wake = self._next_report(reported)
            elif message.body.first_slot > station:
                station, wake = message.body.first_slot, port.now + self._turn

    def _next_report(self, slot: int) -> int:
        """At the next change, and once a GOP in case the base station has restarted unheard."""
        timing = self._timing
        changes = [first * timing.slot for first, _ in self._subscriber.changes if first > slot]
        return min([(slot // timing.slots_per_gop + 1) * timing.window + self._turn, *changes])

    def _is_jammed(self, slot: int, channel: int) -> bool:
        timing, start = self._timing, slot * self._timing.slot
        return bool(
            jammed_spells(self._jams, [(self._index, channel)], start + timing.deadline, start + timing.data_end)
        )

    def _decode(self, slot: int, tiles: Sequence[SentTile]) -> None:
        timing = self._timing
        gop, place = divmod(slot, timing.slots_per_gop)
        if gop != self._gop:
            self._gop, self._stream = gop, Reassembly()
        stream, schemes = self._stream, self._subscriber.schemes_at(slot)
        mine = []
        for tile in tiles:
            if tile.scheme < schemes and not (self._jams and self._is_jammed(slot, tile.channel)):
                stream.add(tile.start, tile.end)
                if tile.acknowledger == self._index:
                    mine.append(HeardTile(tile.channel, tile.start, tile.end))
        if mine:
            due = (slot + 1) * timing.slot + timing.deadline
            self._port.publish(STATION, Ack(slot, self._subscriber.group, mine), due)
        if place == timing.slots_per_gop - 1:
            self._port.record(slot, records.Received(self._index, stream.prefix, stream.total))
