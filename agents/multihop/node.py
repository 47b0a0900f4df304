"""A CR node: it senses one channel, relays for one session a slot, and may be a destination."""

from collections.abc import Coroutine
from typing import Any

from ...controlchannel.plan import NEVER
from ...controlchannel.port import Port
from ...model.sensing.beliefs import Report
from ...model.stream import Reassembly
from ...model.world import MultihopWorld
from .. import records
from ..radio import Radio
from .booking import Booking
from .messages import (
    Alive,
    Choice,
    Claim,
    Data,
    Grant,
    Neighbour,
    Neighbours,
    Probe,
    Receipt,
    Release,
    Survey,
    Tune,
    Untune,
    reports_topic,
    source_topic,
    upstream,
)

_NODES_WOKEN_TOGETHER = 16


class Node:
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, index: int) -> None:
        self._port, self._radio, self._world, self._timing = port, radio, world, world.timing
        self._index, self._band = index, world.sensed_band[index]
        self._topic = reports_topic(self._band // world.spectrum.channels)
        self._bookings: dict[int, Booking] = {}  # by the first slot that each is for
        self._tuned_slot = -1
        self._streams: dict[int, tuple[int, Reassembly]] = {}  # each session's current GOP, and its bits

    def run(self) -> Coroutine[Any, Any, None]:
        timing = self._timing
        # A fault could strike between the handing over of a tone and its time.
        if timing.spread and self._world.control_radio and not timing.contended and not self._port.health:
            return self._run_with_tones_ahead()
        return self._run_slot_by_slot()

    async def _run_with_tones_ahead(self) -> None:
        """No host can wake a node in every mini-slot, so each hands over its tone while the last slot's data flows."""
        timing, world, slot = self._timing, self._world, self._radio.first_slot
        quarter, batches = (timing.data_end - timing.deadline) // 4, len(world.sensed_band) // _NODES_WOKEN_TOGETHER + 1
        lead = timing.slot - timing.deadline - quarter - quarter * (self._index // _NODES_WOKEN_TOGETHER) // batches
        while True:
            await self._listen(slot * timing.slot - lead if slot < timing.slots else NEVER)
            slot = max(slot, self._radio.slot())
            report, start = self._radio.sense_ahead(slot, self._index, self._band), slot * timing.slot
            if (delay := self._delay_of(report)) is not None:
                due = start + min(timing.report_wait, timing.deadline)
                self._port.publish_at(start + timing.sensing, self._topic, report, due, start + delay)
            slot += 1

    async def _listen(self, until: int) -> None:
        while message := await self._port.receive(until):
            self._hear(message.body)

    async def _run_slot_by_slot(self) -> None:
        receive, publish, sense = self._port.receive, self._port.publish, self._radio.sense
        index, band, topic, world = self._index, self._band, self._topic, self._world
        length, due = self._timing.slot, min(self._timing.report_wait, self._timing.deadline)
        # With no radio and no sensor left out, there is no turn to wait for.
        at_once = not world.control_radio and sum(world.reporters) == len(world.sensed_band)
        next_slot = self._radio.first_slot
        sensing = self._timing.sensing
        wake = next_slot * length + sensing
        while True:
            message = await receive(wake)
            if message is None:
                report = sense(index, band)
                if (slot := report.slot) >= next_slot and not (sensing and self._port.true_now % length < sensing):
                    if at_once:
                        publish(topic, report, slot * length + due)
                    else:
                        await self._report_in_turn(report, slot * length + due)
                    next_slot = slot + 1
                    wake = next_slot * length + sensing
                else:
                    # A clock that runs ahead must not pass off the last slot's state as this one's, or sense less.
                    wake = self._radio.start_of(max(slot, next_slot)) + sensing
            else:
                self._hear(message.body)

    def _delay_of(self, report: Report) -> int | None:
        """How far into its slot a report is sent, or None if it is not."""
        turn = self._world.report_schedule.turn(self._index, report.slot)
        if turn is None or (self._world.silent_if_busy and report.busy):
            return None
        return self._timing.sensing + turn * self._timing.report_turn

    async def _report_in_turn(self, report: Report, due: int) -> None:
        timing, start = self._timing, report.slot * self._timing.slot
        if (delay := self._delay_of(report)) is None:
            return
        if timing.contended:
            await self._listen(self._radio.start_of(report.slot) + delay)
        # A tone has only its own mini-slot. A frame is of use for as long as reports are waited for.
        self._port.publish(self._topic, report, due, start + (timing.report_wait if timing.contended else delay))

    def _hear(self, body: Data | Choice | Claim | Release | Probe | Survey) -> None:
        slot, leases = self._radio.slot(), self._timing.leases
        if isinstance(body, Data):
            self._take(body)
        elif isinstance(body, Probe):
            self._port.publish(source_topic(body.session), Alive(self._index))
        elif isinstance(body, Survey):
            self._port.publish(source_topic(body.session), self._neighbours())
        elif isinstance(body, Choice):
            if leases and body.slot == slot >= self._radio.first_slot:
                self._follow(body, self._booking(leases.holding(slot)))
        elif body.slot >= leases.holding(slot) if leases else body.slot == slot >= self._radio.first_slot:
            self._book(body, self._booking(body.slot))

    def _neighbours(self) -> Neighbours:
        world = self._world
        assert world.recovery
        neighbours = [
            Neighbour.of(link, world.network_of(link.neighbour)) for link in world.recovery.links[self._index]
        ]
        return Neighbours(self._index, neighbours, world.interferers[self._index] if world.avoid_interference else ())

    def _booking(self, slot: int) -> Booking:
        if slot not in self._bookings:
            now, leases = self._radio.slot(), self._timing.leases
            current = leases.holding(now) if leases else now
            self._bookings = {first: kept for first, kept in self._bookings.items() if first >= current}
            self._bookings[slot] = Booking()
        return self._bookings[slot]

    def _book(self, request: Claim | Release, booking: Booking) -> None:
        slot, timing = request.slot, self._timing
        was_free = booking.holder is None
        if isinstance(request, Release):
            if booking.release(request) and not timing.leases:
                self._radio.emit(Untune(slot, self._index))
        elif self._index in request.unanswered:
            answer = Grant(slot, request.attempt, self._index, booking.grant(request))
            if was_free and answer.granted and not timing.leases:
                self._radio.emit(Tune(slot, self._index, request.session, request.path))
            due = max(slot, self._radio.slot()) * timing.slot + timing.data_end
            self._port.publish(source_topic(request.session), answer, due, NEVER if timing.leases else due)

    def _follow(self, choice: Choice, booking: Booking) -> None:
        """Tune for the lease's holder, once a slot. So even a source that is mistaken about its lease does no harm."""
        if booking.holder is None:
            # Only a source that was granted the lease sends a choice, so this node has lost the grant in a crash.
            booking.grant(Claim(choice.slot, choice.session, 0, choice.path, (), ()))
        if booking.holder and booking.holder.session == choice.session and self._tuned_slot != choice.slot:
            self._tuned_slot = choice.slot
            self._radio.emit(Tune(choice.slot, self._index, choice.session, choice.path))

    def _take(self, data: Data) -> None:
        gop = data.slot // self._timing.slots_per_gop
        current, stream = self._streams.get(data.session) or (-1, Reassembly())
        if current != gop:
            stream = Reassembly()
            self._streams[data.session] = gop, stream
        for start, end in data.spans:
            stream.add(start, end)
        self._radio.emit(Receipt(data.slot, stream.prefix, stream.islands, data.working), upstream(data.session))
        self._port.record(data.slot, records.Received(data.session, stream.prefix, stream.total))
