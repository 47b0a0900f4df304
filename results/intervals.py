"""Means with 95% confidence intervals."""

import math
import statistics
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from scipy.special import stdtrit


class Estimate(NamedTuple):
    """The interval is None with fewer than two values, and the mean with none."""

    mean: float | None
    low: float | None
    high: float | None
    size: int

    def text(self, digits: int = 2, unit: str = "") -> str:
        if self.mean is None:
            return "no data"
        interval = "" if self.low is None else f" [{self.low:z.{digits}f}, {self.high:z.{digits}f}]"
        return f"{self.mean:z.{digits}f}{interval} {unit}".rstrip()


def estimate(values: Iterable[float | None]) -> Estimate:
    """Student's t over the values that exist."""
    known = [float(value) for value in values if value is not None]
    if not known:
        return Estimate(None, None, None, 0)
    mean = statistics.fmean(known)
    if len(known) == 1:
        return Estimate(mean, None, None, 1)
    half = float(stdtrit(len(known) - 1, 0.975)) * statistics.stdev(known) / math.sqrt(len(known))
    return Estimate(mean, mean - half, mean + half, len(known))


def paired(values: Mapping[int, float | None], baseline: Mapping[int, float | None]) -> Estimate:
    """The difference from `baseline`, over the seeds that both have."""
    return estimate(
        value - other
        for seed, value in values.items()
        if value is not None and (other := baseline.get(seed)) is not None
    )
