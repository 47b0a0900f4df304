"""A multicast subscriber: it reports its channel, keeps what it can decode, and acknowledges when named."""

from collections.abc import Sequence

from ...model.air.signals import ClearTiles, SentTile
from ...model.stream import Reassembly
from ...model.subscribers import Subscriber
from .. import records
from ..agent import Agent
from .knowledge import CellKnowledge
from .messages import Ack, Confirm, HeardTile, Quality


class SubscriberAgent(Agent):
    def __init__(self, cell: CellKnowledge, reception: Subscriber) -> None:
        self._station, self._timers, self._index, self._subscriber = (
            cell.station,
            cell.timers,
            self._port.agent,
            reception,
        )
        # On a radio, subscribers report one after another, once the sources have handed over their layers.
        self._turn = (2 * cell.groups + self._index) * cell.timers.report_turn % cell.timers.gop_duration
        self._gop = -1
        self._stream = Reassembly()

    async def run(self) -> None:
        port, timers = self._port, self._timers
        wake, reported, station = self._radio.first_slot * timers.slot + self._turn, -1, 0
        while True:
            message = await port.receive(wake)
            if message is None:
                reported = max(wake, port.now) // timers.slot
                report = Quality(reported, self._index, self._subscriber.group, self._subscriber.schemes_at(reported))
                port.publish(self._station, report, reported * timers.slot + timers.deadline)
                wake = (reported + 1 + timers.retry // timers.slot) * timers.slot + self._turn % timers.slot
            elif isinstance(message.body, ClearTiles):
                self._decode(*message.body)
            elif isinstance(message.body, Confirm):
                if message.body.number == reported:
                    wake = self._next_report(reported)
            elif message.body.first_slot > station:
                station, wake = message.body.first_slot, port.now + self._turn

    def _next_report(self, slot: int) -> int:
        """Return when to report: at the next change, and once a GOP in case the station has restarted unheard."""
        timers = self._timers
        changes = [first * timers.slot for first, _ in self._subscriber.changes if first > slot]
        return min([(slot // timers.slots_per_gop + 1) * timers.gop_duration + self._turn, *changes])

    def _decode(self, slot: int, tiles: Sequence[SentTile]) -> None:
        timers = self._timers
        gop, place = divmod(slot, timers.slots_per_gop)
        if gop != self._gop:
            self._gop, self._stream = gop, Reassembly()
        stream, schemes = self._stream, self._subscriber.schemes_at(slot)
        on_air, mine = (slot * timers.slot + timers.deadline, slot * timers.slot + timers.data_end), []
        for tile in tiles:
            if tile.scheme < schemes and not self._radio.is_jammed(tile.channel, *on_air):
                stream.add(tile.start, tile.end)
                if tile.acknowledger == self._index:
                    mine.append(HeardTile(tile.channel, tile.start, tile.end))
        if mine:
            due = (slot + 1) * timers.slot + timers.deadline
            self._port.publish(self._station, Ack(slot, self._subscriber.group, mine), due)
        if place == timers.slots_per_gop - 1:
            self._port.record(slot, records.Received(self._index, stream.prefix, stream.total))
