"""The results that reports show: their names, the values that they can take, and how they are written."""

import math

from ..results.intervals import Estimate
from ..results.sweep import HEADLINE, TIMES_TO_CONVERGE
from .wording import time_words

EXPOSURE, LIMIT = "primary.exposure", "primary.limit"
NOT_REACHED = "not reached"  # stands for a time to converge that too few negotiations achieved

_OWN = "metrics."
_SHARES = (
    *("outage_share", "saturated_share", "converged_share", "contested_share", "hit_share"),
    *("participation", "optimality", "exposure"),
)


def title(metric: str) -> str:
    return HEADLINE.get(metric) or metric.removeprefix(_OWN)


def is_count(metric: str) -> bool:
    """Of bits, which run to millions."""
    return not metric.startswith(_OWN) and metric.endswith(("bits", "bps", "bits_per_gop"))


def possible(found: Estimate, metric: str) -> Estimate:
    """Student's interval knows nothing of limits, and with few seeds it can reach below zero bits."""
    if metric.startswith(_OWN):
        return found
    return found.within(0, 1 if metric.endswith(_SHARES) else math.inf)


def possible_difference(found: Estimate, metric: str) -> Estimate:
    return found.within(-1, 1) if metric.endswith(_SHARES) and not metric.startswith(_OWN) else found


def number(value: float | None, metric: str, signed: bool = False) -> str:
    if value is None:
        return "n/a"
    if metric in TIMES_TO_CONVERGE:
        return time_words(value, signed)
    form = (
        ",.0f"
        if is_count(metric) or metric.startswith("messages.")
        else ".4g"
        if metric.startswith(_OWN)
        else ".2f"
        if metric.endswith("db")
        else ".3f"
    )
    text = f"{value:{'+' * signed}{form}}"
    # A small difference must not read as none.
    return f"{value:+.1g}" if signed and value and not text.strip("+-0.") else text


def difference_text(found: Estimate, metric: str) -> str:
    mean, low, high = (number(value, metric, signed=True) for value in possible_difference(found, metric)[:3])
    return mean if found.low is None else f"{mean} [{low}, {high}]"
