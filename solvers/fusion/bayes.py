"""From the sensing reports of one primary network to a verdict on its channels."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.access import admission
from ...model.randomness import RandomStream
from ...model.reporting import ReportSchedule
from ...model.sensing import Beliefs, Report
from ...model.world import MultihopWorld

_BELIEF_STEPS = 256


class Verdict(NamedTuple):
    """Which of a primary network's channels may be used in a slot."""

    slot: int
    network: int
    available: int  # the channels, as bits
    beliefs: Sequence[float]  # that each channel is idle

    def compact(self) -> "Verdict":
        """With a byte for each belief, as a radio carries it."""
        return self._replace(
            beliefs=bytes(min(int(belief * _BELIEF_STEPS), _BELIEF_STEPS - 1) for belief in self.beliefs)
        )

    def expanded(self) -> "Verdict":
        if not isinstance(self.beliefs, bytes):
            return self
        return self._replace(beliefs=[(step + 0.5) / _BELIEF_STEPS for step in self.beliefs])


class Fusion:
    def __init__(self, world: MultihopWorld, network: int) -> None:
        spectrum = world.spectrum
        self.first_band = network * spectrum.channels
        self._bands = range(self.first_band, self.first_band + spectrum.channels)
        self.sensors = sum(world.reporters[band] for band in self._bands)
        self._schedule = world.report_schedule if world.tones else None
        self.beliefs = Beliefs(spectrum.models_of(network), self.first_band, world.detectors)
        self._network = network
        self._rules = [(*pair, world.randomized_access) for pair in zip(world.detectors, spectrum.collision_limits)]
        self._coins = RandomStream(world.seed, "access")

    def complete(self, slot: int) -> bool:
        return len(self.beliefs.reports(slot)) == self.sensors

    def verdict(self, slot: int) -> Verdict:
        if self._schedule:
            self._read_silence(self._schedule, slot)
        idle_reports, busy_reports = self.beliefs.counts(slot)
        # Every agent tosses the same coins; private ones would add up to more exposure.
        coins = self._coins.uniforms(len(idle_reports), slot, self._network)
        available = 0
        for channel, (idle, busy, coin) in enumerate(zip(idle_reports, busy_reports, coins)):
            if coin < admission(idle + busy, *self._rules[channel])[idle]:
                available |= 1 << channel
        return Verdict(slot, self._network, available, tuple(self.beliefs.idle(slot)))

    def _read_silence(self, schedule: ReportSchedule, slot: int) -> None:
        """A lost tone then makes a channel look busier than it is, which can only lower exposure."""
        heard = self.beliefs.reports(slot)
        for band in self._bands:
            for sensor in schedule.reporting(band, slot):
                if sensor not in heard:
                    self.beliefs.add(sensor, Report(slot, band, True))
