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

    def scaled(self, factor: float) -> "Estimate":
        """Convert to another unit by a positive factor."""
        mean, low, high = (None if value is None else value * factor for value in self[:3])
        return Estimate(mean, low, high, self.size)

    def within(self, least: float, most: float) -> "Estimate":
        """With the interval cut to what the quantity can be. It covers the true mean as often as before."""
        if self.low is None or self.high is None:
            return self
        return self._replace(low=max(self.low, least), high=min(self.high, most))

    def differs_from_zero(self, among: int = 1) -> bool:
        """By more than chance would give any of `among` such estimates in 1 study of 20, by Bonferroni's bound."""
        if self.mean is None or self.low is None:
            return False
        widening = stdtrit(self.size - 1, 1 - 0.025 / among) / stdtrit(self.size - 1, 0.975)
        return bool(abs(self.mean) > widening * (self.mean - self.low))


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


def paired_ratio(values: Mapping[int, float | None], baseline: Mapping[int, float | None]) -> Estimate:
    """The ratio of the means over the seeds that both have, with Fieller's interval.

    A mean of each seed's ratio would be ruled by the seeds whose baseline is near zero. There is no
    interval if the baseline's own includes zero.
    """
    pairs = [(a, b) for seed, a in values.items() if a is not None and (b := baseline.get(seed)) is not None]
    size, bottoms = len(pairs), [b for _, b in pairs]
    if not math.fsum(bottoms):
        return Estimate(None, None, None, size)
    ratio = math.fsum(a for a, _ in pairs) / math.fsum(bottoms)
    if size == 1:
        return Estimate(ratio, None, None, 1)
    # Solved for the distance from `ratio`, so that equal runs give an interval of exactly no width.
    residuals = [a - ratio * b for a, b in pairs]
    scale = float(stdtrit(size - 1, 0.975)) ** 2 / size
    square = statistics.fmean(bottoms) ** 2 - scale * statistics.variance(bottoms)
    if square <= 0:
        return Estimate(ratio, None, None, size)
    shift = -scale * statistics.covariance(residuals, bottoms) / square
    half = math.sqrt(shift**2 + scale * statistics.variance(residuals) / square)
    return Estimate(ratio, ratio + shift - half, ratio + shift + half, size)
