"""A scheduled channel: a mini-slot for each tone, then frames in turns.

Turns cycle through a known order of stations. A station with nothing to send is passed over after one silent
mini-slot, so no frame can collide and none is acknowledged.
"""

from collections import deque
from typing import Any

from ..plan import NEVER, Schedule
from .mac import OVERFLOWED, Datagram, Fate, Mac


class Tdma(Mac):
    def __init__(self, schedule: Schedule, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._schedule = schedule
        self._mini_slot = self._standard.back_off_slot
        self._order = deque(schedule.stations)  # the first has the turn that begins at `_cursor`
        self._regular = set(schedule.stations)
        self._polled_until: dict[int, int] = {}
        self._cursor = self._after_tones(0)

    def _tones(self, time: int) -> tuple[int, int]:
        """The start and end of the run of mini-slots that holds `time`, or else of the next run."""
        period, start, length = self._schedule.period, self._schedule.tones_start, self._schedule.tones_length
        if not length:
            return NEVER, NEVER
        start += ((time - start - length) // period + 1) * period
        return start, start + length

    def _after_tones(self, time: int) -> int:
        start, end = self._tones(time)
        return end if start <= time else time

    def tone(self, time: int, expires: int) -> tuple[int, str]:
        """When a tone is heard, and why not if it is lost. It has its own mini-slot, so no other traffic matters."""
        schedule = self._schedule
        end = time - time % schedule.period + schedule.tones_start + schedule.tones_length
        return max(end, time), OVERFLOWED if time > expires + schedule.tone_grace else ""

    def _accept(self, datagram: Datagram) -> None:
        now = self._now
        self._pass_silent_turns()
        if datagram.sender in self._regular or datagram.sender in self._polled_until:
            self._enqueue(datagram)
        else:
            self._fates.append(Fate(datagram.tag, now, OVERFLOWED))
        self._plan_next_turn()

    def _pass_silent_turns(self) -> None:
        """Move the cursor to the first turn that begins now or later."""
        while self._cursor < self._now:
            turns = -((self._cursor - min(self._now, self._tones(self._cursor)[0])) // self._mini_slot)
            self._order.rotate(-turns % len(self._order))
            self._cursor = self._after_tones(self._cursor + turns * self._mini_slot)
        for station, until in list(self._polled_until.items()):
            if until < self._now and station not in self._queues:
                del self._polled_until[station]
                self._order.remove(station)

    def _plan_next_turn(self) -> None:
        self._next_event = NEVER
        if self._queues:
            silent = next(place for place, station in enumerate(self._order) if station in self._queues)
            # Turns stop for the tones, so the count is taken up again after them.
            before_tones = -((self._cursor - self._tones(self._cursor)[0]) // self._mini_slot)
            self._next_event = self._cursor + min(silent, before_tones) * self._mini_slot

    def _act(self) -> None:
        self._pass_silent_turns()
        if self._cursor == self._now and (datagram := self._next_datagram(self._order[0])):
            self._send(datagram)
        self._plan_next_turn()

    def _send(self, datagram: Datagram) -> None:
        schedule, airtime = self._schedule, datagram.airtimes[-1]
        end, (tones_start, tones_end) = self._now + airtime, self._tones(self._now)
        if end > tones_start:
            if airtime > schedule.period - schedule.tones_length:
                self._finish(datagram.sender, self._now, OVERFLOWED)
            else:
                self._cursor = tones_end
            return
        self.airtime += airtime
        self._fragment_done(datagram.sender, end)
        self._order.rotate(-1)
        self._cursor = self._after_tones(end + self._standard.turnaround)
        for station in () if datagram.airtimes else datagram.polls:
            if station not in self._regular:
                if station not in self._polled_until:
                    self._order.append(station)
                self._polled_until[station] = end + schedule.poll_time
