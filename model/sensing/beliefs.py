"""Sensing errors, and the fusion of reports into beliefs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..errors import BadInput
from ..primary import Markov

# A report older than this many slots says next to nothing about the coming one.
LATE_REPORT_SLOTS = 8


@dataclass(frozen=True)
class Detector:
    """`false_alarm` is the paper's epsilon and `miss` its delta."""

    false_alarm: float
    miss: float

    @cached_property
    def log_likelihoods(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Give the logarithms of an idle reading's chance if the band is idle and if it is busy, then a busy one's."""
        return (_log(1 - self.false_alarm), _log(self.miss)), (_log(self.false_alarm), _log(1 - self.miss))


class Report(NamedTuple):
    """What one sensor read on one band."""

    slot: int
    band: int
    busy: bool


def fuse(prior_idle: float, idle_reports: int, busy_reports: int, false_alarm: float, miss: float) -> float:
    """The belief that a channel is idle, by Bayes' rule over independent reports.

    Reports that are impossible under the prior overrule it. Reports that are impossible whether the
    channel is idle or busy leave the prior as it is.
    """
    for name, value in (("prior_idle", prior_idle), ("false_alarm", false_alarm), ("miss", miss)):
        if not 0 <= value <= 1:
            raise BadInput(f"{name} is {value}; give a probability from 0 to 1")
    if idle_reports < 0 or busy_reports < 0:
        raise BadInput("idle_reports and busy_reports are counts; give 0 or more")
    return posterior(prior_idle, idle_reports, busy_reports, false_alarm, miss)


def posterior(prior: float, idle_reports: int, busy_reports: int, false_alarm: float, miss: float) -> float:
    """`fuse` without the argument checks."""
    return _bayes(prior, _likelihoods(idle_reports, busy_reports, false_alarm, miss))


def _bayes(prior: float, likelihoods: tuple[float, float]) -> float:
    if_idle, if_busy = likelihoods
    evidence = prior * if_idle + (1.0 - prior) * if_busy
    if evidence > 0:
        return prior * if_idle / evidence
    return float(if_idle > if_busy)


@lru_cache(maxsize=4096)
def _likelihoods(idle_reports: int, busy_reports: int, false_alarm: float, miss: float) -> tuple[float, float]:
    """Give the likelihood of the reports if the channel is idle, and if it is busy."""
    if_idle = _log_power(1 - false_alarm, idle_reports) + _log_power(false_alarm, busy_reports)
    if_busy = _log_power(miss, idle_reports) + _log_power(1 - miss, busy_reports)
    return _scaled(if_idle, if_busy)


def _scaled(if_idle: float, if_busy: float) -> tuple[float, float]:
    """Turn two logarithms into likelihoods, scaled so that the larger is 1 and cannot underflow."""
    larger = max(if_idle, if_busy)
    if larger == -math.inf:
        return 1.0, 1.0
    # Only an impossible case may be exactly 0: an improbable one must not overrule a certain prior.
    smaller = min(if_idle, if_busy)
    ratio = 0.0 if smaller == -math.inf else math.exp(max(smaller - larger, -700))
    return (1.0, ratio) if if_idle > if_busy else (ratio, 1.0)


def _log(chance: float) -> float:
    return math.log(chance) if chance > 0 else -math.inf


def _log_power(chance: float, count: int) -> float:
    return count * _log(chance) if count else 0.0


class Beliefs:
    """One agent's beliefs about a run of bands, from the reports that it has received."""

    def __init__(self, models: Sequence[Markov], first_band: int, detectors: Sequence[Detector]) -> None:
        self._models = models
        self._first_band = first_band
        self._detectors = detectors
        self._reports: dict[int, dict[int, Report]] = {}
        self._beliefs: dict[int, list[float]] = {}
        self._settled = -1  # beliefs up to this slot hold every report received
        self._oldest = 0

    def add(self, sensor: int, report: Report) -> None:
        """A duplicate report counts once; a late one revises what follows it."""
        slot = report.slot
        reports = self._reports.get(slot)
        if reports is None:
            if slot < self._oldest:
                return
            reports = self._reports[slot] = {}
        reports[sensor] = report
        if slot <= self._settled:
            self._settled = slot - 1

    def reports(self, slot: int) -> Mapping[int, Report]:
        """A slot's reports by sensor, which grow as more are added."""
        return self._reports.setdefault(slot, {})

    def counts(self, slot: int) -> tuple[list[int], list[int]]:
        """Count each band's idle reports, and each band's busy ones."""
        idle, busy, first = [0] * len(self._models), [0] * len(self._models), self._first_band
        for report in self._reports.get(slot, {}).values():
            (busy if report.busy else idle)[report.band - first] += 1
        return idle, busy

    def idle(self, slot: int) -> list[float]:
        """The belief that each band is idle in `slot`, the paper's a(t)."""
        self.forget_before(slot - LATE_REPORT_SLOTS)
        for step in range(max(min(self._settled + 1, slot), self._oldest), slot + 1):
            before = self._beliefs.get(step - 1) or [1 - model.utilization for model in self._models]
            priors = [model.predict(belief) for model, belief in zip(self._models, before)]
            self._beliefs[step] = self._posteriors(step, priors)
        self._settled = slot
        return self._beliefs[slot]

    def _posteriors(self, slot: int, priors: list[float]) -> list[float]:
        return [
            _bayes(prior, _likelihoods(idle, busy, detector.false_alarm, detector.miss))
            for prior, detector, idle, busy in zip(priors, self._detectors, *self.counts(slot))
        ]

    def forget_before(self, slot: int) -> None:
        for old in range(self._oldest, slot):
            self._reports.pop(old, None)
            self._beliefs.pop(old - 1, None)
        self._oldest = max(self._oldest, slot)


class WeightedBeliefs(Beliefs):
    """For sensors that differ: `detectors` has one for each sensor, not for each channel."""

    def _posteriors(self, slot: int, priors: list[float]) -> list[float]:
        if_idle, if_busy = [0.0] * len(priors), [0.0] * len(priors)
        # In one order whatever order they came in, so that rounding is the same for all who heard the same.
        reports = self.reports(slot)
        for sensor in sorted(reports):
            report = reports[sensor]
            log_if_idle, log_if_busy = self._detectors[sensor].log_likelihoods[report.busy]
            channel = report.band - self._first_band
            if_idle[channel] += log_if_idle
            if_busy[channel] += log_if_busy
        return [_bayes(prior, _scaled(idle, busy)) for prior, idle, busy in zip(priors, if_idle, if_busy)]
