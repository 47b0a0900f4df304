"""802.15.4's unslotted CSMA-CA: back off, listen once, and send if the channel was clear."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Any

from ..plan import NEVER
from .mac import COLLIDED, DOWN, OVERFLOWED, Datagram, Fate, Mac
from .radios import FIRST_EXPONENT

_LAST_EXPONENT = 5
_MOST_BACK_OFFS = 4  # after the first
_ACK_WAIT_SYMBOLS = 54
_LONG_SPACING_SYMBOLS = 40  # after a frame of more than 18 bytes
_SHORT_FRAME_SYMBOLS = 48  # those 18 bytes and the preamble


@dataclass(slots=True)
class _Burst:
    start: int
    end: int
    collided: bool = False


class UnslottedCsma(Mac):
    """Each station with a queue is a generator that yields the time at which it next acts."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._stations: dict[int, Iterator[int]] = {}
        self._events: list[tuple[int, int]] = []  # time, station
        self._bursts: list[_Burst] = []
        self._on_air_until = 0

    def _accept(self, datagram: Datagram) -> None:
        self._enqueue(datagram)
        if datagram.sender not in self._stations:
            self._stations[datagram.sender] = self._serve(datagram.sender)
            self._resume(datagram.sender)

    def _act(self) -> None:
        self._resume(heappop(self._events)[1])

    def _resume(self, station: int) -> None:
        if (time := next(self._stations[station], None)) is None:
            del self._stations[station]
        else:
            heappush(self._events, (time, station))
        self._next_event = self._events[0][0] if self._events else NEVER

    def _serve(self, station: int) -> Iterator[int]:
        standard = self._standard
        while datagram := self._next_datagram(station):
            airtime = datagram.airtimes[-1]
            if not (yield from self._contend()):
                self._finish(station, self._now, OVERFLOWED)
                continue
            burst = self._emit(airtime)
            yield burst.end
            if datagram.receiver is None:
                datagram.lost = datagram.lost or (COLLIDED if burst.collided else "")
                self._fragment_done(station, burst.end)
            else:
                yield from self._await_ack(datagram, datagram.receiver, burst)
            long = airtime > _SHORT_FRAME_SYMBOLS * standard.symbol
            yield self._now + (_LONG_SPACING_SYMBOLS * standard.symbol if long else standard.turnaround)

    def _contend(self) -> Generator[int, None, bool]:
        standard = self._standard
        for busy_times in range(_MOST_BACK_OFFS + 1):
            window = 2 ** min(FIRST_EXPONENT + busy_times, _LAST_EXPONENT)
            listens = self._now + int(self._draw() * window) * standard.back_off_slot
            yield listens + standard.carrier_sense
            if not any(burst.start < self._now and burst.end > listens for burst in self._bursts):
                return True
        return False

    def _emit(self, airtime: int) -> _Burst:
        """A frame that begins once the radio has switched to sending."""
        start = self._now + self._standard.turnaround
        burst = _Burst(start, start + airtime)
        self._bursts = [other for other in self._bursts if other.end > self._now - self._standard.carrier_sense]
        for other in self._bursts:
            if other.end > start:
                other.collided = burst.collided = True
        self._bursts.append(burst)
        self.airtime += max(burst.end - max(start, self._on_air_until), 0)
        self._on_air_until = max(burst.end, self._on_air_until)
        return burst

    def _await_ack(self, datagram: Datagram, receiver: int, burst: _Burst) -> Iterator[int]:
        station = datagram.sender
        failure = COLLIDED if burst.collided else DOWN if self._is_down(receiver, burst.end) else ""
        if not failure:
            # The message has arrived even if its acknowledgement is lost, and a repeat does not arrive again.
            if len(datagram.airtimes) == 1 and datagram.tag is not None:
                self._fates.append(Fate(datagram.tag, burst.end, ""))
                datagram.tag = None
            ack = self._emit(self._radio.ack_airtime)
            yield ack.end
            if not ack.collided:
                self._fragment_done(station, burst.end)
                return
        yield burst.end + _ACK_WAIT_SYMBOLS * self._standard.symbol
        datagram.attempts += 1
        if datagram.attempts == self._standard.most_attempts:
            self._finish(station, self._now, failure or COLLIDED)
