"""Sensing errors, and the fusion of reports into beliefs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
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
    return _bayes(prior, *_likelihoods(idle_reports, busy_reports, false_alarm, miss))


def _bayes(prior: float, if_idle: float, if_busy: float) -> float:
    evidence = prior * if_idle + (1 - prior) * if_busy
    if evidence > 0:
        return prior * if_idle / evidence
    return float(if_idle > if_busy)


@lru_cache(maxsize=4096)
def _likelihoods(idle_reports: int, busy_reports: int, false_alarm: float, miss: float) -> tuple[float, float]:
    """Of the reports given idle and given busy."""
    if_idle = _log_power(1 - false_alarm, idle_reports) + _log_power(false_alarm, busy_reports)
    if_busy = _log_power(miss, idle_reports) + _log_power(1 - miss, busy_reports)
    return _scaled(if_idle, if_busy)


def _scaled(if_idle: float, if_busy: float) -> tuple[float, float]:
    """Two likelihoods from their logarithms, scaled so that the larger is 1 and cannot underflow."""
    larger = max(if_idle, if_busy)
    if larger == -math.inf:
        return 1.0, 1.0
    # Only an impossible case may be exactly 0: an improbable one must not overrule a certain prior.
    idle, busy = (0.0 if log == -math.inf else math.exp(max(log - larger, -700)) for log in (if_idle, if_busy))
    return idle, busy


def _log_power(chance: float, count: int) -> float:
    if count == 0:
        return 0.0
    return count * math.log(chance) if chance > 0 else -math.inf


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

    def add_all(self, slot: int, reports: Iterable[tuple[int, Report]]) -> None:
        """Several reports on one slot, each with its sensor."""
        if slot >= self._oldest:
            self._reports.setdefault(slot, {}).update(reports)
            self._settled = min(self._settled, slot - 1)

    def reports(self, slot: int) -> Mapping[int, Report]:
        """A slot's reports by sensor, which grow as more are added."""
        return self._reports.setdefault(slot, {})

    def counts(self, slot: int) -> tuple[list[int], list[int]]:
        """Idle and busy reports for each band."""
        counts = [0] * len(self._models), [0] * len(self._models)
        first = self._first_band
        for _, band, busy in self._reports.get(slot, {}).values():
            counts[busy][band - first] += 1
        return counts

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
            posterior(prior, idle, busy, detector.false_alarm, detector.miss)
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
        for sensor, report in sorted(self.reports(slot).items()):
            detector, channel = self._detectors[sensor], report.band - self._first_band
            if_idle[channel] += _log_power(detector.false_alarm if report.busy else 1 - detector.false_alarm, 1)
            if_busy[channel] += _log_power(1 - detector.miss if report.busy else detector.miss, 1)
        return [_bayes(prior, *_scaled(idle, busy)) for prior, idle, busy in zip(priors, if_idle, if_busy)]
