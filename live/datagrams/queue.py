"""One session's datagrams, from when they reach its entry until they leave or are dropped."""

from collections import Counter, deque
from typing import NamedTuple

from ...model.stream import HEADER_BYTES, LONGEST_WAIT, QUEUE_BITS

_LEAST_WAIT_SLOTS = 5


class Datagram(NamedTuple):
    payload: bytes
    arrival: int
    start: int  # its bits in the session's stream
    end: int


class DatagramQueue:
    """Datagrams leave whole and in order. `dropped` counts the others by cause, and its reader may clear it."""

    def __init__(self, slot_length: int) -> None:
        self.end = 0  # of the stream
        self.dropped_until = 0  # the end of the latest datagram that was dropped from the queue
        self.dropped: Counter[str] = Counter()
        self._datagrams: deque[Datagram] = deque()
        self._longest_wait = max(LONGEST_WAIT, _LEAST_WAIT_SLOTS * slot_length)
        self._carried = 0  # the bit before which the destination waits for nothing

    def __len__(self) -> int:
        return len(self._datagrams)

    @property
    def start(self) -> int:
        """The first bit of the oldest datagram."""
        return self._datagrams[0].start if self._datagrams else self.end

    def add(self, payload: bytes, arrival: int, cause_if_full: str) -> None:
        end = self.end + 8 * (len(payload) + HEADER_BYTES)
        if end - self.start > QUEUE_BITS:
            self.dropped[cause_if_full] += 1
        else:
            self._datagrams.append(Datagram(payload, arrival, self.end, end))
            self.end = end

    def take_carried(self, prefix: int) -> list[Datagram]:
        """Remove and return the datagrams that lie within the bits that the destination has."""
        self._carried, carried = prefix, []
        while self._datagrams and self._datagrams[0].end <= prefix:
            carried.append(self._datagrams.popleft())
        return carried

    def drop_before(self, bit: int, cause: str) -> None:
        while self._datagrams and self._datagrams[0].start < bit:
            self._drop_oldest(cause)

    def drop_older(self, leaving: int, cause: str) -> None:
        """Drop the datagrams that would have waited too long by the time `leaving`."""
        datagrams, wait = self._datagrams, self._longest_wait
        # Under overload each datagram would begin just before its time was up, and no long one would ever finish.
        if datagrams and leaving - datagrams[0].arrival > wait and datagrams[0].start < self._carried:
            wait //= 2
        while datagrams and leaving - datagrams[0].arrival > wait:
            self._drop_oldest(cause)

    def _drop_oldest(self, cause: str) -> None:
        self.dropped_until = self._datagrams.popleft().end
        self.dropped[cause] += 1
