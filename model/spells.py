"""A channel's busy spells in continuous time. Times are nanoseconds."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

_FOR_EVER = 2**62

Spell = tuple[int, int]  # start, end


@dataclass(frozen=True)
class Sojourns:
    """Idle and busy times are exponential. The mean busy time follows from the share of time that is busy."""

    mean_idle: float
    utilization: float

    @property
    def mixing_rate(self) -> float:
        """The correlation between the states at two moments falls as exp(-rate x the time between them)."""
        return 1 / (self.mean_idle * self.utilization) if self.utilization else 0.0

    def busy_time(self, idle: bool, start: float, end: float) -> float:
        """The expected busy time from `start` to `end`, both counted from a moment at which the state is known."""
        share, rate = self.utilization, self.mixing_rate
        memory = (math.exp(-rate * start) - math.exp(-rate * end)) / rate if rate else end - start
        return share * (end - start) + ((not idle) - share) * memory


def drawn_spells(sojourns: Sojourns, draw: Callable[[], float]) -> Iterator[Spell]:
    share = sojourns.utilization
    if share in (0, 1):
        yield from [(0, _FOR_EVER)] * int(share)
        return

    def lasting(mean: float) -> int:
        return round(-mean * math.log(1 - draw()))

    start = 0 if draw() < share else lasting(sojourns.mean_idle)
    while True:
        end = start + lasting(sojourns.mean_idle * share / (1 - share))
        yield start, end
        start = end + lasting(sojourns.mean_idle)


def replayed_spells(busy: Sequence[int], step: int) -> Iterator[Spell]:
    """Rows that last `step` each, round and round."""
    row = 0
    runs = [(state, len(list(rows))) for state, rows in itertools.groupby(busy)]
    for state, length in itertools.cycle(runs if any(busy) else ()):
        if state:
            yield row * step, (row + length) * step
        row += length


class Spells:
    """Reads a band's spells forwards, one stretch of time after another."""

    def __init__(self, spells: Iterator[Spell]) -> None:
        self._spells = spells
        self._next = (0, 0)

    def within(self, start: int, end: int) -> list[Spell]:
        found = []
        while self._next[0] < end:
            since, until = self._next
            if until > max(since, start):
                found.append((max(since, start), min(until, end)))
            if until > end:
                break
            self._next = next(self._spells, (_FOR_EVER, _FOR_EVER))
        return found


def packets_between(start: int, end: int, length: int) -> list[Spell]:
    """Counted back from the end, so that a later start only shortens the first packet."""
    return [(max(until - length, start), until) for until in reversed(range(end, start, -length))]


def overlaps(packet: Spell, spells: Sequence[Spell]) -> bool:
    return any(since < packet[1] and until > packet[0] for since, until in spells)
