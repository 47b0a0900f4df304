"""What every way of sharing a radio channel has: queues, and a time that moves from event to event.

All stations hear each other at equal power, so frames that overlap are all lost. That also makes every radio half
duplex, since a station that is sending spoils whatever else is on the air.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any, NamedTuple

from ...model.randomness import RandomStream, TieBreak
from ..plan import NEVER
from .radios import ControlRadio

COLLIDED = "collided"
OVERFLOWED = "overflowed"  # it never got the channel
DOWN = "down"  # its sender or receiver had crashed


@dataclass(slots=True)
class Datagram:
    """A message that has been handed to a radio."""

    time: int
    sender: int
    receiver: int | None  # None for a broadcast
    payload: int  # bytes
    tag: Any  # whatever the caller knows it by; None once its fate has been given
    expires: int = NEVER  # it is not begun after this
    polls: tuple[int, ...] = ()  # the stations that are to answer it
    airtimes: list[int] = field(default_factory=list)  # of the fragments yet to go, the next one last
    attempts: int = 0  # at the next fragment
    lost: str = ""


class Fate(NamedTuple):
    tag: Any
    time: int  # when its last bit arrived, or when it was given up
    lost: str  # why, or empty


class Mac:
    """`step` may be called once every datagram from before `next_time()` and at it has been offered."""

    def __init__(self, radio: ControlRadio, seed: int, is_down: Callable[[int, int], bool] | None = None) -> None:
        self.airtime = 0  # for which something has been on the air
        self._radio, self._standard = radio, radio.standard
        self._is_down = is_down or (lambda station, time: False)
        self._draw = RandomStream(seed, "back-off").generator().random
        self._ties = TieBreak(seed)
        self._offers: list[tuple[int, int, int, int, Datagram]] = []
        self._queues: dict[int, deque[Datagram]] = {}  # only those that hold something
        self._fates: list[Fate] = []
        self._offered = self._now = 0
        self._next_event = NEVER

    def offer(self, datagram: Datagram) -> None:
        # On the wall clock a datagram can reach the medium after the time for which it is stamped.
        time = datagram.time = max(datagram.time, self._now)
        self._offered += 1
        heappush(self._offers, (time, self._ties.draw(datagram.sender, time), datagram.sender, self._offered, datagram))

    def next_time(self) -> int:
        return min(self._offers[0][0], self._next_event) if self._offers else self._next_event

    def step(self) -> list[Fate]:
        """Take the next event. No fate that it decides lies before it."""
        self._now = self.next_time()
        if self._now < self._next_event:
            datagram = heappop(self._offers)[-1]
            datagram.airtimes = self._radio.fragments(datagram.payload)[::-1]
            self._accept(datagram)
        else:
            self._act()
        fates, self._fates = self._fates, []
        return fates

    def _accept(self, datagram: Datagram) -> None:
        """Queue a datagram at its time, and keep `_next_event` up to date."""
        raise NotImplementedError

    def _act(self) -> None:
        """Do what is due at `_next_event`, and set the next."""
        raise NotImplementedError

    def _enqueue(self, datagram: Datagram) -> None:
        self._queues.setdefault(datagram.sender, deque()).append(datagram)

    def _next_datagram(self, station: int) -> Datagram | None:
        """Return what a station sends now, once it has dropped what is stale or was lost in a crash."""
        while queue := self._queues.get(station):
            if self._is_down(station, self._now):
                self._finish(station, self._now, DOWN)
            elif queue[0].expires < self._now:
                self._finish(station, self._now, COLLIDED if queue[0].attempts else OVERFLOWED)
            else:
                return queue[0]
        return None

    def _fragment_done(self, station: int, time: int) -> None:
        datagram = self._queues[station][0]
        datagram.airtimes.pop()
        datagram.attempts = 0
        if not datagram.airtimes:
            self._finish(station, time, datagram.lost)

    def _finish(self, station: int, time: int, lost: str) -> None:
        queue = self._queues[station]
        if (tag := queue.popleft().tag) is not None:
            self._fates.append(Fate(tag, max(time, self._now), lost))
        if not queue:
            del self._queues[station]
