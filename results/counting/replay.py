"""What happened on each channel in the slots that the report replays."""

from collections.abc import Collection, Mapping, Sequence

from ...model.timing import Timing
from ...model.world import World

_MOST_SLOTS = 1500
_FEWEST_SLOTS = 40
_MOST_CELLS = 200_000
_CELLS_A_VIDEO = 30  # a session's path and packets take about as much room in the page as this many channels
_STRETCHES = 20


def replayed_slots(timing: Timing, moments: Sequence[int], most: int) -> Collection[int]:
    """Every slot, or else stretches of them: the opening, one around each of `moments`, and others evenly spread."""
    if timing.slots <= most:
        return range(timing.slots)
    length, chosen = most // _STRETCHES, set(range(most // 5))
    around = [moment // timing.slot - length // 4 for moment in moments if moment < timing.slots * timing.slot]

    def add(first: int) -> None:
        if len(chosen) + length <= most:
            chosen.update(range(max(first, 0), min(first + length, timing.slots)))

    for first in around:
        add(first)
    spread = (most - len(chosen)) // length
    for number in range(1, spread + 1):
        add(number * timing.slots // spread - length)
    return chosen


class Replay:
    """Keeps nothing until it is told to `watch`."""

    def __init__(self, world: World) -> None:
        # A letter a band: . idle, p busy for part of the slot, b busy, x a primary user was hit.
        self.bands: dict[int, str] = {}
        self.harmed: dict[int, list[int]] = {}  # the bands of placed transmitters
        self.watched: Collection[int] = ()
        self._world = world

    def watch(self, moments: Sequence[int]) -> None:
        """`moments` are the times that a long run's replay should not miss, the most important first."""
        world = self._world
        most = _MOST_CELLS // (world.spectrum.bands + _CELLS_A_VIDEO * len(world.videos))
        self.watched = replayed_slots(world.timing, moments, min(max(most, _FEWEST_SLOTS), _MOST_SLOTS))

    def add_slot(self, slot: int, busy: Sequence[float], hits: Mapping[int, float]) -> None:
        if slot in self.watched:
            hit = [band in hits for band in range(len(busy))]
            self.bands[slot] = "".join(
                "x" if is_hit else "b" if share >= 1 else "p" if share else "."
                for share, is_hit in zip(self._world.by_network(busy), self._world.by_network(hit))
            )
            if self._world.coverage:
                self.harmed[slot] = sorted(hits)
