"""A CR node: it senses one channel, relays for one session a slot, and may be a destination."""

from typing import Any

from ..controlchannel.port import Port
from ..model.stream import Reassembly
from ..model.timing import Timing
from . import messages, records
from .radio import Radio


class Node:
    def __init__(self, port: Port, radio: Radio, timing: Timing, index: int, band: int, network: int) -> None:
        self._port, self._radio, self._timing = port, radio, timing
        self._index, self._band = index, band
        self._topic = messages.reports(network)
        self._serving = (-1, -1)  # slot, session
        self._streams: dict[int, tuple[int, Reassembly]] = {}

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
                if report[0] >= next_slot:
                    publish(topic, messages.REPORT, report, report[0] * length + due)
                    next_slot = report[0] + 1
                    wake = next_slot * length
                else:
                    # A clock that runs ahead must not pass off the last slot's state as this one's.
                    wake = self._radio.start_of(next_slot)
            elif message.kind == messages.CLAIM:
                self._answer(*message.body[:4])
            else:
                self._take(*message.body)

    def _answer(self, slot: int, session: int, path: int, unanswered: tuple[int, ...]) -> None:
        radio, timing = self._radio, self._timing
        if self._index not in unanswered or slot != radio.slot() or slot < radio.first_slot:
            return
        if self._serving[0] != slot:
            self._serving = slot, session
            radio.tune(slot, self._index, session, path)
        answer = (slot, self._index, self._serving[1] == session)
        self._port.publish(messages.source(session), messages.GRANT, answer, slot * timing.slot + timing.data_end)

    def _take(self, slot: int, session: int, spans: Any) -> None:
        gop = slot // self._timing.slots_per_gop
        if session not in self._streams or self._streams[session][0] != gop:
            self._streams[session] = gop, Reassembly()
        stream = self._streams[session][1]
        for start, end in spans:
            stream.add(start, end)
        self._radio.acknowledge(session, (gop, stream.prefix, stream.islands))
        self._port.record(records.RECEIVED, slot, (session, stream.prefix, stream.total))
