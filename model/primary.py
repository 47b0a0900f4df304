"""Primary users: which channels are busy when."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from operator import ge
from statistics import fmean
from typing import NamedTuple

from .randomness import RandomStream
from .spells import Sojourns, Spell, Spells, drawn_spells, replayed_spells
from .timing import Timing

_SLOTS_REMEMBERED = 64
_FEWEST_BLOCKS = 8


@dataclass(frozen=True)
class Markov:
    """One channel's activity: `stay_idle` is the paper's lambda and `become_idle` its mu."""

    stay_idle: float
    become_idle: float
    utilization: float

    @staticmethod
    def of(utilization: float, correlation: float) -> "Markov":
        become_idle = (1 - utilization) * (1 - correlation)
        return Markov(min(1.0, become_idle + correlation), become_idle, utilization)

    @staticmethod
    def fitted(busy: Sequence[bool]) -> "Markov":
        """From transition counts, with half a count added to each so that no event is held impossible."""
        counts = [[0.5, 0.5], [0.5, 0.5]]
        for before, after in pairwise(busy):
            counts[before][after] += 1
        stay_idle, become_idle = (to_idle / (to_idle + to_busy) for to_idle, to_busy in counts)
        if len(set(busy)) == 1:
            # The state never seen has no transitions to go by, so take the channel as memoryless.
            stay_idle = become_idle = become_idle if busy[0] else stay_idle
        return Markov(stay_idle, become_idle, (1 - stay_idle) / (1 - stay_idle + become_idle))

    @staticmethod
    def sampled(sojourns: Sojourns, interval: float) -> "Markov":
        """A channel in continuous time, looked at once in each interval."""
        return Markov.of(sojourns.utilization, math.exp(-sojourns.mixing_rate * interval))

    def predict(self, idle: float) -> float:
        """The chance of being idle one slot after having been idle with chance `idle`."""
        return self.become_idle + (self.stay_idle - self.become_idle) * idle


class Activity(NamedTuple):
    """A band's long-run busy share, and the correlation between its states in two successive slots."""

    utilization: float
    correlation: float

    @staticmethod
    def of_chain(chain: Markov) -> "Activity":
        changes = 0 < chain.utilization < 1
        return Activity(chain.utilization, max(chain.stay_idle - chain.become_idle, 0.0) if changes else 0.0)

    @staticmethod
    def of_trace(busy: Sequence[bool], rows_a_slot: float) -> "Activity":
        """Measure a trace, and give it the correlation of a chain whose memory is as long.

        Real activity can flicker from row to row and still drift slowly. A fitted chain sees only the flicker, so the
        correlation time is also taken from the variance of the means of ever longer blocks of rows.
        """
        utilization = fmean(busy)
        if utilization in (0, 1):
            return Activity(utilization, 0.0)
        correlation, means, length = Activity.of_chain(Markov.fitted(busy)).correlation, busy, 1
        while len(means) >= 2 * _FEWEST_BLOCKS:
            means, length = [(first + second) / 2 for first, second in zip(means[::2], means[1::2])], 2 * length
            variance = math.fsum((mean - utilization) ** 2 for mean in means) / (len(means) - 1)
            correlation_time = length * variance / (utilization * (1 - utilization))
            correlation = max(correlation, (correlation_time - 1) / (correlation_time + 1))
        return Activity(utilization, correlation**rows_a_slot)


@dataclass(frozen=True)
class Spectrum:
    """All primary networks. A *band* is one channel of one network: `network * channels + channel`.

    There is one of `models` for each band, and one of `collision_limits` for each channel.
    `replay`, when given, holds rows of 0 and 1 bytes for each network, and repeats. A row lasts `replay_step`, or
    one slot if that is 0. `sojourns`, one for each band, are given when primary users keep continuous time.
    `replayed_activity` describes each band's whole trace, of which `replay` may hold only the rows that the run needs.
    """

    networks: int
    models: tuple[Markov, ...]
    collision_limits: tuple[float, ...]
    replay: tuple[tuple[bytes, ...], ...] = ()
    replay_step: int = 0
    sojourns: tuple[Sojourns, ...] = ()
    replayed_activity: tuple[Activity, ...] = ()

    @property
    def activity(self) -> tuple[Activity, ...]:
        """How busy each band is in the long run, and how slowly it changes."""
        return self.replayed_activity or tuple(map(Activity.of_chain, self.models))

    @property
    def channels(self) -> int:
        return len(self.collision_limits)

    @property
    def bands(self) -> int:
        return len(self.models)

    def models_of(self, network: int) -> tuple[Markov, ...]:
        return self.models[network * self.channels : (network + 1) * self.channels]


@lru_cache(maxsize=_SLOTS_REMEMBERED)  # the sensors, the air and the results each ask for the same slots
def _draws(seed: int, networks: int, channels: int, slot: int) -> list[float]:
    random = RandomStream(seed, "primary")
    return [draw for network in range(networks) for draw in random.uniforms(channels, slot, network)]


class PrimaryUsers:
    """The truth about every band. It follows from the seed alone, so each process can hold a copy."""

    def __init__(self, spectrum: Spectrum, seed: int) -> None:
        self._spectrum, self._seed = spectrum, seed
        self._recent: dict[int, bytes] = {}
        self._latest = -1

    def busy(self, slot: int) -> bytes:
        """One byte a band: 1 where a primary user transmits at the moment when sensing ends."""
        if slot in self._recent:
            return self._recent[slot]
        if slot < self._latest:
            self._recent, self._latest = {}, -1
        while self._latest < slot:
            self._latest += 1
            self._recent[self._latest] = self._step(self._latest)
            self._recent.pop(self._latest - _SLOTS_REMEMBERED, None)
        return self._recent[slot]

    def busy_shares(self, slot: int) -> Sequence[float]:
        """For each band, the share of the slot in which it is busy."""
        return self.busy(slot)

    def busy_share(self, slot: int, band: int, start: int, end: int) -> float:
        """How much of the slot's busy time a transmission from `start` to `end` meets, in slots.

        A primary user that keeps to slots loses the whole of one to any overlap.
        """
        return self.busy(slot)[band]

    def _step(self, slot: int) -> bytes:
        spectrum = self._spectrum
        if spectrum.replay:
            return b"".join(rows[slot % len(rows)] for rows in spectrum.replay)
        models = spectrum.models
        if slot == 0:
            chances = [1 - model.utilization for model in models]
        else:
            before = self._recent[slot - 1]
            chances = [model.become_idle if busy else model.stay_idle for model, busy in zip(models, before)]
        return bytes(map(ge, _draws(self._seed, spectrum.networks, spectrum.channels, slot), chances))


class ContinuousUsers(PrimaryUsers):
    """They come and go at any moment, and do the same whatever the length of a slot."""

    def __init__(self, spectrum: Spectrum, timing: Timing, seed: int) -> None:
        super().__init__(spectrum, seed)
        self._timing = timing
        self._bands: list[Spells] = []
        self._spells: dict[int, list[list[Spell]]] = {}

    def spells(self, slot: int) -> list[list[Spell]]:
        """Each band's busy spells, cut to the slot."""
        self.busy(slot)
        return self._spells[slot]

    def busy_shares(self, slot: int) -> Sequence[float]:
        return [sum([end - start for start, end in band]) / self._timing.slot for band in self.spells(slot)]

    def busy_share(self, slot: int, band: int, start: int, end: int) -> float:
        overlaps = [min(until, end) - max(since, start) for since, until in self.spells(slot)[band]]
        return sum([overlap for overlap in overlaps if overlap > 0]) / self._timing.slot

    def _step(self, slot: int) -> bytes:
        if slot == 0:
            self._bands, self._spells = list(map(self._history, range(self._spectrum.bands))), {}
        start = slot * self._timing.slot
        spells = self._spells[slot] = [band.within(start, start + self._timing.slot) for band in self._bands]
        self._spells.pop(slot - _SLOTS_REMEMBERED, None)
        sensed = start + self._timing.sensing
        return bytes([any(since <= sensed < until for since, until in band) for band in spells])

    def _history(self, band: int) -> Spells:
        spectrum = self._spectrum
        network, channel = divmod(band, spectrum.channels)
        if spectrum.replay:
            return Spells(replayed_spells([row[channel] for row in spectrum.replay[network]], spectrum.replay_step))
        draw = RandomStream(self._seed, f"primary/{network}/{channel}").generator().random
        return Spells(drawn_spells(spectrum.sojourns[band], draw))


def primary_users(spectrum: Spectrum, timing: Timing, seed: int) -> PrimaryUsers:
    return ContinuousUsers(spectrum, timing, seed) if spectrum.sojourns else PrimaryUsers(spectrum, seed)
