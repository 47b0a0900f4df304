"""802.11's distributed coordination function: carrier sense with binary exponential back-off."""

from dataclasses import dataclass
from itertools import count
from typing import Any

from ..plan import NEVER
from .mac import COLLIDED, DOWN, Datagram, Mac

_FIRST_WINDOW, _LAST_WINDOW = 16, 1024


@dataclass(slots=True)
class _BackOff:
    counts_from: int
    slots: int
    order: int  # in which back-offs began; those that collide draw again in this order


class Dcf(Mac):
    """An event is the moment at which the others notice that a station has begun to send."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._slot = self._standard.back_off_slot
        self._idle_from = 0
        self._failures: dict[int, int] = {}  # each station's, in a row
        self._back_offs: dict[int, _BackOff] = {}
        self._orders = count()
        # A station also backs off after its last frame. Those count down together, so that a frame costs no work
        # for each of them: their `slots` is the value of `_slots_counted` at which they end.
        self._resting: dict[int, _BackOff] = {}
        self._slots_counted = self._resting_from = self._acted_at = 0

    def _accept(self, datagram: Datagram) -> None:
        station, now = datagram.sender, self._now
        if resting := self._resting.pop(station, None):
            resting.counts_from, resting.slots = self._resting_from, resting.slots - self._slots_counted
            if resting.slots > 0 and self._start(resting) >= self._acted_at:
                self._back_offs[station] = resting
        back_off = self._back_offs.get(station)
        if station not in self._queues and (back_off is None or self._start(back_off) < now):
            if now < self._idle_from:
                self._back_off(station, self._idle_from, failures=0)
            else:
                self._begin(station, now, 0)
        self._enqueue(datagram)
        self._next_event = min(self._next_event, self._start(self._back_offs[station]) + self._standard.carrier_sense)

    def _start(self, back_off: _BackOff) -> int:
        return back_off.counts_from + back_off.slots * self._slot

    def _back_off(self, station: int, idle_from: int, failures: int) -> None:
        window = min(_FIRST_WINDOW << failures, _LAST_WINDOW)
        self._begin(station, idle_from, int(self._draw() * window))

    def _begin(self, station: int, idle_from: int, slots: int) -> None:
        earlier = self._back_offs.get(station)
        order = earlier.order if earlier else next(self._orders)
        self._back_offs[station] = _BackOff(idle_from + self._radio.difs, slots, order)

    def _act(self) -> None:
        now, slot, back_offs = self._now, self._slot, self._back_offs
        sending: list[tuple[Datagram, int]] = []  # with the time at which each begins
        self._acted_at = now
        due = [(one.order, s) for s, one in back_offs.items() if one.counts_from + one.slots * slot < now]
        for _, station in sorted(due):
            start = self._start(back_offs.pop(station))
            if datagram := self._next_datagram(station):
                sending.append((datagram, start))
        if sending:
            self._send(sending)
        starts = [one.counts_from + one.slots * slot for station, one in back_offs.items() if station in self._queues]
        self._next_event = min(starts) + self._standard.carrier_sense if starts else NEVER

    def _send(self, sending: list[tuple[Datagram, int]]) -> None:
        standard, radio = self._standard, self._radio
        ends = [start + datagram.airtimes[-1] for datagram, start in sending]
        receiver, idle_from = sending[0][0].receiver, max(ends)
        failure = (
            COLLIDED if len(sending) > 1 else DOWN if receiver is not None and self._is_down(receiver, ends[0]) else ""
        )
        self.airtime += idle_from - min(start for _, start in sending)
        if receiver is not None and not failure:
            idle_from += standard.turnaround + radio.ack_airtime
            self.airtime += radio.ack_airtime
        self._idle_from, resume = idle_from, idle_from + radio.difs
        self._slots_counted += max((self._now - 1 - self._resting_from) // self._slot, 0)
        self._resting_from = resume
        for back_off in self._back_offs.values():
            back_off.slots -= max((self._now - 1 - back_off.counts_from) // self._slot, 0)
            back_off.counts_from = max(resume, back_off.counts_from)
        for (datagram, _), end in zip(sending, ends):
            station, failures, free = datagram.sender, 0, idle_from
            if failure and datagram.receiver is not None:
                # The sender learns of it only when no acknowledgement has begun in time.
                free = max(idle_from, end + standard.turnaround + self._slot + standard.preamble)
                datagram.attempts += 1
                if datagram.attempts == standard.most_attempts:
                    self._finish(station, end, failure)
                # As in Bianchi's model, giving a frame up does not shrink the window while more are waiting.
                if station in self._queues:
                    failures = min(self._failures.get(station, 0) + 1, standard.most_attempts)
            else:
                datagram.lost = datagram.lost or failure
                self._fragment_done(station, end)
            self._failures[station] = failures
            self._back_off(station, free, failures)
            if station not in self._queues and free == idle_from and self._back_offs[station].slots:
                self._resting[station] = resting = self._back_offs.pop(station)
                resting.slots += self._slots_counted
