"""From the sensing reports of one primary network to a verdict on its channels."""

from typing import NamedTuple

from ...model.access import admission
from ...model.randomness import RandomStream
from ...model.sensing import Beliefs
from ...model.world import MultihopWorld


class Verdict(NamedTuple):
    """Which of a primary network's channels may be used in a slot."""

    slot: int
    network: int
    available: int  # the channels, as bits
    beliefs: tuple[float, ...]  # that each channel is idle


class Fusion:
    def __init__(self, world: MultihopWorld, network: int) -> None:
        spectrum = world.spectrum
        self.first_band = network * spectrum.channels
        self.sensors = sum(band // spectrum.channels == network for band in world.sensed_band)
        self.beliefs = Beliefs(spectrum.models_of(network), self.first_band, world.detectors)
        self._network = network
        self._rules = [(*pair, world.randomized_access) for pair in zip(world.detectors, spectrum.collision_limits)]
        self._coins = RandomStream(world.seed, "access")

    def complete(self, slot: int) -> bool:
        return len(self.beliefs.reports(slot)) == self.sensors

    def verdict(self, slot: int) -> Verdict:
        idle_reports, busy_reports = self.beliefs.counts(slot)
        # Every agent tosses the same coins; private ones would add up to more exposure.
        coins = self._coins.uniforms(len(idle_reports), slot, self._network)
        available = 0
        for channel, (idle, busy, coin) in enumerate(zip(idle_reports, busy_reports, coins)):
            if coin < admission(idle + busy, *self._rules[channel])[idle]:
                available |= 1 << channel
        return Verdict(slot, self._network, available, tuple(self.beliefs.idle(slot)))
