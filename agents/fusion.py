"""From the sensing reports of one primary network to a verdict on its channels."""

from ..model.access import admission
from ..model.randomness import Luck
from ..model.sensing import Beliefs
from ..model.world import MultihopWorld

# The available channels as bits, and the belief that each channel is idle.
Verdict = tuple[int, tuple[float, ...]]


class Fusion:
    def __init__(self, world: MultihopWorld, network: int) -> None:
        spectrum = world.spectrum
        self.first_band = network * spectrum.channels
        self.sensors = sum(band // spectrum.channels == network for band in world.sensed_band)
        self.beliefs = Beliefs(spectrum.models, self.first_band, world.detector)
        self._network = network
        self._rule = (world.detector, spectrum.collision_limit, world.randomized_access)
        self._coins = Luck(world.seed, "access")

    def complete(self, slot: int) -> bool:
        return len(self.beliefs.reports(slot)) == self.sensors

    def verdict(self, slot: int) -> Verdict:
        idle_reports, busy_reports = self.beliefs.counts(slot)
        # Every agent tosses the same coins; private ones would add up to more exposure.
        coins = self._coins.uniforms(len(idle_reports), slot, self._network)
        available = 0
        for channel, (idle, busy, coin) in enumerate(zip(idle_reports, busy_reports, coins)):
            if coin < admission(idle + busy, *self._rule)[idle]:
                available |= 1 << channel
        return available, tuple(self.beliefs.idle(slot))
