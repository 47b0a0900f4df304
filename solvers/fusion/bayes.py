"""From the sensing reports of one primary network to a verdict on its channels, by Bayes' rule."""

from ...model.randomness import RandomStream
from ...model.sensing.access import admission, weighted_admission
from ...model.sensing.beliefs import Beliefs, Detector, Report, WeightedBeliefs
from ...model.sensing.reporting import ReportSchedule
from ...model.world import MultihopWorld
from .verdict import Verdict


class Fusion:
    def __init__(self, world: MultihopWorld, network: int) -> None:
        spectrum = world.spectrum
        self.first_band = network * spectrum.channels
        self._bands = range(self.first_band, self.first_band + spectrum.channels)
        self.sensors = sum(world.reporters[band] for band in self._bands)
        self._schedule = world.report_schedule if world.silent_if_busy else None
        beliefs_type, detectors = (
            (WeightedBeliefs, world.node_detectors) if world.node_detectors else (Beliefs, world.detectors)
        )
        self.beliefs = beliefs_type(spectrum.models_of(network), self.first_band, detectors)
        self._world, self._network = world, network
        self._rules = [world.access_rules[band] for band in self._bands]
        self._coins = RandomStream(world.seed, "access")

    def tell(self, slot: int, granted: bool, bits: int) -> None:
        """What the source that fuses earned in a slot. Bayes' rule has no use for it."""

    def complete(self, slot: int) -> bool:
        return len(self.beliefs.reports(slot)) == self.sensors

    def verdict(self, slot: int) -> Verdict:
        if self._schedule:
            self._read_silence(self._schedule, slot)
        return self._judge(slot)

    def _judge(self, slot: int) -> Verdict:
        chances = self._weighted_chances(slot) if self._world.node_detectors else self._chances(slot)
        # Every agent tosses the same coins; private ones would add up to more exposure.
        coins = self._coins.uniforms(len(chances), slot, self._network)
        available, beliefs, least = 0, tuple(self.beliefs.idle(slot)), self._world.least_chance
        for channel, (chance, coin, belief) in enumerate(zip(chances, coins, beliefs)):
            if coin < chance and belief >= least:
                available |= 1 << channel
        return Verdict(slot, self._network, available, beliefs)

    def _chances(self, slot: int) -> list[float]:
        """Of declaring each channel available."""
        channels = zip(*self.beliefs.counts(slot), self._world.detectors, self._rules)
        return [admission(idle + busy, detector, rule).chances[idle] for idle, busy, detector, rule in channels]

    def _weighted_chances(self, slot: int) -> list[float]:
        heard: list[list[tuple[Detector, bool]]] = [[] for _ in self._bands]
        for sensor, report in sorted(self.beliefs.reports(slot).items()):
            heard[report.band - self.first_band].append((self._world.node_detectors[sensor], report.busy))
        chances = []
        for readings, rule in zip(heard, self._rules):
            found = weighted_admission(tuple([detector for detector, _ in readings]), rule)
            chances.append(
                found.chances[sum([weight for weight, (_, busy) in zip(found.weights, readings) if not busy])]
            )
        return chances

    def _read_silence(self, schedule: ReportSchedule, slot: int) -> None:
        """A lost report then makes a channel look busier than it is, which can only lower exposure."""
        heard = self.beliefs.reports(slot)
        for band in self._bands:
            for sensor in schedule.reporting(band, slot):
                if sensor not in heard:
                    self.beliefs.add(sensor, Report(slot, band, True))
