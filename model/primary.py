"""Primary users: which channels are busy in which slot."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .randomness import RandomStream

_SLOTS_REMEMBERED = 64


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

    def predict(self, idle: float) -> float:
        """The chance of being idle one slot after having been idle with chance `idle`."""
        return self.become_idle + (self.stay_idle - self.become_idle) * idle


@dataclass(frozen=True)
class Spectrum:
    """All primary networks. A *band* is one channel of one network: `network * channels + channel`.

    There is one of `models` for each band, and one of `collision_limits` for each channel.
    `replay`, when given, holds a row of 0 and 1 bytes a slot for each network, and repeats.
    """

    networks: int
    models: tuple[Markov, ...]
    collision_limits: tuple[float, ...]
    replay: tuple[tuple[bytes, ...], ...] = ()

    @property
    def channels(self) -> int:
        return len(self.collision_limits)

    @property
    def bands(self) -> int:
        return len(self.models)

    def models_of(self, network: int) -> tuple[Markov, ...]:
        return self.models[network * self.channels : (network + 1) * self.channels]


class PrimaryUsers:
    """The truth about every band. It follows from the seed alone, so each process can hold a copy."""

    def __init__(self, spectrum: Spectrum, seed: int) -> None:
        self._spectrum = spectrum
        self._random = RandomStream(seed, "primary")
        self._recent: dict[int, bytes] = {}
        self._latest = -1

    def busy(self, slot: int) -> bytes:
        """One byte a band: 1 where a primary user transmits."""
        if slot in self._recent:
            return self._recent[slot]
        if slot < self._latest:
            self._recent, self._latest = {}, -1
        while self._latest < slot:
            self._latest += 1
            self._recent[self._latest] = self._step(self._latest)
            self._recent.pop(self._latest - _SLOTS_REMEMBERED, None)
        return self._recent[slot]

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
        draws = [
            draw
            for network in range(spectrum.networks)
            for draw in self._random.uniforms(spectrum.channels, slot, network)
        ]
        return bytes([draw >= idle for draw, idle in zip(draws, chances)])
