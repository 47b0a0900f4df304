"""Joining real sockets to a paced run. The agents are told what has entered, and say when they have carried it."""

import selectors
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from threading import Event, Lock, Thread
from typing import Any

from ...agents import records
from ...controlchannel.codec import kind_of
from ...controlchannel.records import Record
from ...controlchannel.transport.host_time import host_ns
from ...model.air.signals import Queued
from ...results.counting.datagrams import DatagramFates
from ..run import LiveRun
from .queue import DatagramQueue
from .sockets import LONGEST_DATAGRAM, Ends

_STOP_CHECK_SECONDS = 0.05


class _Session:
    """One session's datagrams. `receive` is for the thread that reads sockets, and the rest for the run's thread."""

    def __init__(self, run: LiveRun, number: int, ends: Ends) -> None:
        self._run, self._number, self._ends, self._timing = run, number, ends, run.world.timing
        self._source, [self._destination] = run.roster.all("source")[number], run.world.receivers(number)
        self._slots = run.world.timetable.slots[number]
        self._lock = Lock()
        self._queue = DatagramQueue(self._timing.slot)
        self._slot, self._slot_began = -1, host_ns()  # the one under way, and when it began in real time
        self._offered = self._announced = self._gop_bits = 0
        self._source_is_up = True
        # What the agents have recorded in this slot.
        self.held_from: int | None = None
        self.carried_until: int | None = None

    def receive(self) -> None:
        try:
            payload = self._ends.entry.recv(LONGEST_DATAGRAM)
        except OSError:
            return
        slowdown, length = self._run.steering.status.slowdown, self._timing.slot
        with self._lock:
            self._offered += 1
            # A run that lags or is paused has not got beyond the end of its slot.
            arrival = self._slot * length + min(round((host_ns() - self._slot_began) / slowdown), length)
            if self._slot + 1 in self._slots:
                self._queue.add(payload, arrival * (self._slot >= 0), self._blamed("queue_full"))
            else:
                self._queue.dropped["absent"] += 1

    def _blamed(self, cause: str) -> str:
        return cause if self._source_is_up else "source_down"

    def begin_slot(self, slot: int) -> list[tuple[int, Any]]:
        """Pass on what the last slot carried, and return what the source and the destination are told of the queue."""
        queue, now = self._queue, slot * self._timing.slot
        with self._lock:
            carried = [] if self.carried_until is None else queue.take_carried(self.carried_until)
            self._source_is_up = self.held_from is not None or slot - 1 not in self._slots
            queue.drop_before(self.held_from or 0, "source_down")
            if slot not in self._slots:
                queue.drop_before(queue.end, "absent")
            queue.drop_older(now + self._timing.slot, self._blamed("too_old"))
            news = Queued(slot, self._number, queue.dropped_until, self._announced, queue.end)
            inputs = [(self._source, news), (self._destination, news._replace(first=queue.start))]
            offered, dropped, queued = self._offered, queue.dropped.copy(), len(queue)
            queue.dropped.clear()
            self._slot, self._slot_began, self._offered, self._announced = slot, host_ns(), 0, queue.end
            self.held_from = self.carried_until = None
        sent = [datagram for datagram in carried if self._ends.send(datagram.payload)]
        dropped.update(socket_full=(overflows := self._ends.take_overflows()), not_forwarded=len(carried) - len(sent))
        delays, bits = [now - one.arrival for one in sent], 8 * sum(len(one.payload) for one in sent)
        self._record(max(slot - 1, 0), DatagramFates(self._number, offered + overflows, delays, dropped, queued), bits)
        return inputs if slot in self._slots else []

    def _record(self, slot: int, fates: DatagramFates, bits: int) -> None:
        self._gop_bits = bits + (self._gop_bits if slot % self._timing.slots_per_gop else 0)
        self._run.recorder.add(slot, fates)
        self._run.recorder.add(slot, records.Received(self._number, self._gop_bits, self._gop_bits))


class _Gateway:
    """Observes a run for what its sources and destinations say of their datagrams."""

    def __init__(self, run: LiveRun, ends: Mapping[int, Ends]) -> None:
        self.sessions = {number: _Session(run, number, own) for number, own in ends.items()}
        self._slot_length = run.world.timing.slot

    def inputs(self, time: int) -> list[tuple[int, Any]]:
        return [one for session in self.sessions.values() for one in session.begin_slot(time // self._slot_length)]

    def begin(self) -> None:
        """The sockets are open already."""

    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        for record in arrived:
            if record.kind == kind_of(records.QueueHeld):
                held = records.QueueHeld(*record.body)
                self.sessions[held.session].held_from = held.first
            elif record.kind == kind_of(records.QueueCarried):
                carried = records.QueueCarried(*record.body)
                self.sessions[carried.session].carried_until = carried.prefix

    def advance(self, time: int) -> None:
        """A slot is run ahead of real time, so what it carried waits for `inputs`."""


@contextmanager
def carrying_datagrams(run: LiveRun, ends: Mapping[int, Ends]) -> Iterator[None]:
    """Join these sessions' sockets to a run that is about to begin."""
    gateway, closing = _Gateway(run, ends), Event()
    run.inputs.append(gateway.inputs)
    run.observers.append(gateway)
    with selectors.DefaultSelector() as entries:
        for number, own in ends.items():
            entries.register(own.entry, selectors.EVENT_READ, gateway.sessions[number])
            onward = f"and forwards to {own.forward}" if own.forward else "and only counts what arrives"
            run.tell(f"Session {run.world.videos[number].name} listens on {own.listen} {onward}.")
        reader = Thread(target=_read, args=(entries, closing), name="crvideo datagrams", daemon=True)
        reader.start()
        try:
            yield
        finally:
            closing.set()
            reader.join()


def _read(entries: selectors.BaseSelector, closing: Event) -> None:
    while not closing.is_set():
        for entry, _ in entries.select(_STOP_CHECK_SECONDS):
            entry.data.receive()
