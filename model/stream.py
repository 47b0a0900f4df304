"""Which bits of a stream have arrived. A video has a stream for each GOP, and real datagrams form an endless one."""

from collections.abc import Iterable

from .timing import SECOND

Span = tuple[int, int]

HEADER_BYTES = 28  # of IPv4 and UDP, which cross the air with each datagram
# The bounds on a session's queue of datagrams.
QUEUE_BITS = 8_000_000
LONGEST_WAIT = SECOND


class Reassembly:
    """A set of half-open bit ranges. Scalable video decodes only the unbroken `prefix`."""

    __slots__ = ("islands", "prefix")

    def __init__(self, prefix: int = 0, islands: Iterable[Span] = ()) -> None:
        self.prefix = prefix
        self.islands: list[Span] = list(islands)  # sorted and disjoint, all past the prefix

    @property
    def total(self) -> int:
        return self.prefix + sum(end - start for start, end in self.islands)

    def add(self, start: int, end: int) -> None:
        if start <= self.prefix and not self.islands:
            if end > self.prefix:
                self.prefix = end
            return
        merged: list[Span] = []
        for low, high in sorted([*self.islands, (start, end)]):
            if low <= self.prefix:
                self.prefix = max(self.prefix, high)
            elif merged and low <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
            else:
                merged.append((low, high))
        self.islands = merged

    def missing(self, stream_end: int) -> list[Span]:
        """The bits before `stream_end` that are not in the set."""
        starts = [self.prefix, *(end for _, end in self.islands)]
        ends = [*(start for start, _ in self.islands), stream_end]
        return [(start, end) for start, end in zip(starts, ends) if start < end]


def first_bits(spans: Iterable[Span], bits: int) -> list[Span]:
    kept: list[Span] = []
    for start, end in spans:
        if bits > 0:
            kept.append((start, min(end, start + bits)))
        bits -= end - start
    return kept
