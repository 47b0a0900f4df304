"""Fusion rules: from who reported what, to beliefs and available channels."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from ...model.sensing.beliefs import Detector, posterior
from ..context import Algorithm

# For each channel, {sensor: whether it read busy}.
Reports = Sequence[Mapping[int, bool]]


class FusionRule(Algorithm):
    """Extend this to fuse sensing reports your own way. Whoever fuses makes one for each primary network.

    `limits` has each channel's collision limit. `detectors[sensor]` has a sensor's `false_alarm` and `miss`.
    """

    def __init__(self, network: int, limits: Sequence[float], detectors: Sequence[Detector]) -> None:
        self.network, self.limits, self.detectors = network, limits, detectors

    def fuse(self, reports: Reports, priors: Sequence[float]) -> tuple[Sequence[float], Iterable[int]]:
        """Return the belief that each channel is idle, and the channels that may be used.

        `priors` are this rule's last beliefs, carried forward to this slot by the channels' statistics.
        """
        raise NotImplementedError(f"{type(self).__name__} must define fuse()")

    def posteriors(self, reports: Reports, priors: Sequence[float]) -> list[float]:
        """Beliefs by Bayes' rule, with every sensor taken at its stated error rates."""
        beliefs = list(priors)
        for channel, readings in enumerate(reports):
            for sensor, busy in readings.items():
                detector = self.detectors[sensor]
                beliefs[channel] = posterior(beliefs[channel], not busy, busy, detector.false_alarm, detector.miss)
        return beliefs


class Vote(FusionRule):
    """It counts heads and takes no notice of the collision limit. A channel with no report is not used."""

    @staticmethod
    def idle_reports_needed(reports: int) -> int:
        raise NotImplementedError

    def fuse(self, reports: Reports, priors: Sequence[float]) -> tuple[list[float], list[int]]:
        available = [
            channel
            for channel, readings in enumerate(reports)
            if readings and len(readings) - sum(readings.values()) >= self.idle_reports_needed(len(readings))
        ]
        return self.posteriors(reports, priors), available


class Or(Vote):
    """Busy if any sensor says so."""

    @staticmethod
    def idle_reports_needed(reports: int) -> int:
        return reports


class And(Vote):
    """Busy only if every sensor says so."""

    @staticmethod
    def idle_reports_needed(reports: int) -> int:
        return 1


class Majority(Vote):
    """Busy unless more than half of the sensors say idle."""

    @staticmethod
    def idle_reports_needed(reports: int) -> int:
        return reports // 2 + 1


# The rules that keep the collision limit need the whole world, so each kind of network has its own code for them.
BAYES, TRUST = "bayes", "trust"
FUSION_RULES: dict[str, type[FusionRule]] = {
    BAYES: FusionRule,
    TRUST: FusionRule,
    "or": Or,
    "and": And,
    "majority": Majority,
}


def checked_fusion(rule: FusionRule, reports: Reports, priors: Sequence[float]) -> tuple[list[float], list[int]]:
    """A rule's answer; a wrong one would otherwise pass for spectrum."""
    answer: Any = rule.fuse(reports, list(priors))
    try:
        beliefs, available = ([] if isinstance(part, Mapping) else list(part) for part in answer)
        mapped = any(isinstance(part, Mapping) for part in answer)
    except (TypeError, ValueError):
        fault = "give a pair: a list of beliefs, and a list of channels"
    else:
        if mapped or len(beliefs) != len(priors):
            fault = f"give a list with one belief for each of the {len(priors)} channels, and a list of channels"
        elif not all(isinstance(belief, Real) and 0 <= float(belief) <= 1 for belief in beliefs):
            fault = "each belief must be a probability from 0 to 1"
        elif not all(
            isinstance(c, Integral) and not isinstance(c, bool) and 0 <= int(c) < len(priors) for c in available
        ):
            fault = f"the available channels must be numbers below {len(priors)}, not flags"
        else:
            return [float(belief) for belief in beliefs], sorted({int(channel) for channel in available})
    raise ValueError(f"{type(rule).__name__}.fuse() returned {answer!r:.200}; {fault}")
