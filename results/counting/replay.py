"""What the report's replay and maps need of each slot."""

from collections.abc import Collection, Sequence

from ...agents import records
from ...model.air.outcomes import Truth
from ...model.timing import Timing
from ...model.world import World
from .harm import Harm, HarmSites, harms_in
from .prices import Prices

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


def band_letters(busy: Sequence[float], hit: Sequence[float]) -> str:
    """Give each band a letter: . idle, p busy for part of the slot, b busy, x a primary user was hit."""
    return "".join("x" if is_hit else "b" if share >= 1 else "p" if share else "." for share, is_hit in zip(busy, hit))


class Replay:
    """Keeps nothing until it is told to `watch`."""

    def __init__(self, world: World) -> None:
        self.bands: dict[int, str] = {}  # the letters of each primary network or group of nodes, by slot
        self.transmitter_bands: dict[int, str] = {}  # the same for placed transmitters
        self.harms: dict[int, list[Harm]] = {}
        self.harm_sites = HarmSites(world)
        self.prices = Prices(world.timing)
        self.watched: Collection[int] = ()
        self._world = world

    def watch(self, moments: Sequence[int]) -> None:
        """`moments` are the times that a long run's replay should not miss, the most important first."""
        world = self._world
        bands = max(world.spectrum.bands, world.primary_spectrum.bands)
        most = _MOST_CELLS // (bands + _CELLS_A_VIDEO * len(world.videos))
        self.watched = replayed_slots(world.timing, moments, min(max(most, _FEWEST_SLOTS), _MOST_SLOTS))

    def add_price(self, time: int, change: records.Price) -> None:
        if self.watched:
            self.prices.add(time, change)

    def add_slot(self, slot: int, busy: Sequence[float], truth: Truth, attempts: Sequence[records.Attempt]) -> None:
        if not self.watched:
            return
        world, harms = self._world, harms_in(self._world, slot, truth, attempts)
        self.harm_sites.add_slot(slot, harms)
        self.prices.end_slot()
        if slot in self.watched:
            self.prices.keep_for_replay(len(self.watched))
            hits = dict(truth.hits)
            hit = [band in hits for band in range(len(busy))]
            self.bands[slot] = band_letters(world.by_network(busy), world.by_network(hit))
            if world.coverage:
                self.transmitter_bands[slot] = band_letters(busy, hit)
            if harms:
                self.harms[slot] = harms
