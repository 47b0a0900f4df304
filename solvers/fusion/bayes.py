"""From the sensing reports of one primary network to a verdict on its channels, by Bayes' rule."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import compress

from ...model.sensing.access import AccessRule, admission, weighted_admission
from ...model.sensing.beliefs import LATE_REPORT_SLOTS, Beliefs, Detector, Report, WeightedBeliefs
from .plan import SensingPlan
from .testimony import Testimony
from .verdict import Verdict


def _admission_table(detector: Detector) -> Callable[[int, AccessRule], Sequence[float]]:
    """Return a table of `admission` for one detector, since a look-up that includes the detector is slow."""
    return cache(lambda reports, rule: admission(reports, detector, rule).chances)


class Fusion:
    def __init__(self, plan: SensingPlan, network: int, detectors: Sequence[Detector] = ()) -> None:
        """`detectors`, one for each node, take the place of the stated ones."""
        spectrum = plan.spectrum
        self.first_band = network * spectrum.channels
        self._bands = range(self.first_band, self.first_band + spectrum.channels)
        self.sensors = sum(plan.reporters[band] for band in self._bands)
        self._detectors = detectors or plan.node_detectors
        beliefs_type = WeightedBeliefs if self._detectors else Beliefs
        self.beliefs = beliefs_type(spectrum.models_of(network), self.first_band, self._detectors or plan.detectors)
        self._plan, self._network = plan, network
        self._rules = [plan.access_rules[band] for band in self._bands]
        self._admissions = list(map(_admission_table, plan.detectors))
        self._coins = plan.coins

    def tell(self, slot: int, granted: bool, bits: int) -> None:
        """What the source that fuses earned in a slot. Bayes' rule has no use for it."""

    def witness(self, testimony: Testimony) -> None:
        """What a source's acknowledgements say of the channels that it used. Bayes' rule has no use for it."""

    def take_suspects(self) -> list[int]:
        """The sensors that have lost this rule's trust since the last call."""
        return []

    def complete(self, slot: int) -> bool:
        return len(self.beliefs.reports(slot)) == self.sensors

    def follow(self, slot: int) -> None:
        """Keep up with a slot without judging it."""
        self.beliefs.forget_before(slot - LATE_REPORT_SLOTS)

    def verdict(self, slot: int, alone: bool = True) -> Verdict:
        """Unless it is `alone`, it and one other verdict on the same slot keep the limit together.

        Either each keeps half of the limit, or each takes silence for busy. In that case each frees only channels that
        a verdict on all the reports would free, and that verdict keeps the limit.
        """
        rules, splits = self._rules, not alone and self._plan.splits_limit
        if self._plan.silent_if_busy or not (alone or splits):
            self._read_silence(slot)
        return self._judge(slot, [rule._replace(limit=rule.limit / 2) for rule in rules] if splits else rules)

    def _judge(self, slot: int, rules: Sequence[AccessRule]) -> Verdict:
        chances = self._weighted_chances(slot, rules) if self._detectors else self._chances(slot, rules)
        coins = self._coins.uniforms(len(chances), slot, self._network)
        available, beliefs, least = 0, tuple(self.beliefs.idle(slot)), self._plan.least_chance
        for channel, (chance, coin, belief) in enumerate(zip(chances, coins, beliefs)):
            if coin < chance and belief >= least:
                available |= 1 << channel
        return Verdict(slot, self._network, available, beliefs)

    def _chances(self, slot: int, rules: Sequence[AccessRule]) -> list[float]:
        """Give the chance of declaring each channel available, when all of its sensors are alike."""
        channels = zip(*self.beliefs.counts(slot), self._admissions, rules)
        return [admitted(idle + busy, rule)[idle] for idle, busy, admitted, rule in channels]

    def _weighted_chances(self, slot: int, rules: Sequence[AccessRule]) -> list[float]:
        """Give the chance of declaring each channel available, when its sensors differ."""
        reports = self.beliefs.reports(slot)
        detectors: list[list[Detector]] = [[] for _ in self._bands]
        read_idle: list[list[bool]] = [[] for _ in self._bands]
        for sensor in sorted(reports):
            report = reports[sensor]
            channel = report.band - self.first_band
            detectors[channel].append(self._detectors[sensor])
            read_idle[channel].append(not report.busy)
        admissions = map(weighted_admission, map(tuple, detectors), rules)
        return [found.chances[sum(compress(found.weights, idle))] for found, idle in zip(admissions, read_idle)]

    def _read_silence(self, slot: int) -> None:
        """A lost report then makes a channel look busier than it is, which can only lower exposure."""
        heard = self.beliefs.reports(slot)
        for band in self._bands:
            for sensor in self._plan.report_schedule.reporting(band, slot):
                if sensor not in heard:
                    self.beliefs.add(sensor, Report(slot, band, True))
