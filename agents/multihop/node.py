"""A CR node: it senses one channel, relays for one session a slot, and may be a destination."""

from ...controlchannel.port import Port
from ...model.stream import Reassembly
from ...model.world import MultihopWorld
from .. import records
from ..radio import Radio
from .booking import Booking
from .messages import Claim, Data, Grant, Receipt, Release, Tune, Untune, reports_topic, source_topic, upstream


class Node:
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, index: int) -> None:
        self._port, self._radio, self._timing = port, radio, world.timing
        self._index, self._band = index, world.sensed_band[index]
        self._topic = reports_topic(self._band // world.spectrum.channels)
        self._booked_slot, self._booking = -1, Booking()
        self._streams: dict[int, tuple[int, Reassembly]] = {}  # each session's current GOP, and its bits

    async def run(self) -> None:
        receive, publish, sense = self._port.receive, self._port.publish, self._radio.sense
        index, band, topic = self._index, self._band, self._topic
        length, due = self._timing.slot, min(self._timing.report_wait, self._timing.deadline)
        next_slot = self._radio.first_slot
        wake = next_slot * length
        while True:
            message = await receive(wake)
            if message is None:
                report = sense(index, band)
                if (slot := report.slot) >= next_slot:
                    publish(topic, report, slot * length + due)
                    next_slot = slot + 1
                    wake = next_slot * length
                else:
                    # A clock that runs ahead must not pass off the last slot's state as this one's.
                    wake = self._radio.start_of(next_slot)
            elif isinstance(body := message.body, Data):
                self._take(body)
            elif body.slot == self._radio.slot() >= self._radio.first_slot:
                self._book(body)

    def _book(self, request: Claim | Release) -> None:
        slot, timing = request.slot, self._timing
        if self._booked_slot != slot:
            self._booked_slot, self._booking = slot, Booking()
        if isinstance(request, Release):
            if self._booking.release(request):
                self._radio.emit(Untune(slot, self._index))
        elif self._index in request.unanswered:
            was_free = self._booking.holder is None
            answer = Grant(slot, request.attempt, self._index, self._booking.grant(request))
            if was_free and answer.granted:
                self._radio.emit(Tune(slot, self._index, request.session, request.path))
            self._port.publish(source_topic(request.session), answer, slot * timing.slot + timing.data_end)

    def _take(self, data: Data) -> None:
        gop = data.slot // self._timing.slots_per_gop
        current, stream = self._streams.get(data.session) or (-1, Reassembly())
        if current != gop:
            stream = Reassembly()
            self._streams[data.session] = gop, stream
        for start, end in data.spans:
            stream.add(start, end)
        self._radio.emit(Receipt(gop, stream.prefix, stream.islands), upstream(data.session))
        self._port.record(data.slot, records.Received(data.session, stream.prefix, stream.total))
