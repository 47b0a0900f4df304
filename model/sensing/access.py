"""When a channel may be used without harming primary users."""

import math
from collections.abc import Sequence
from functools import lru_cache
from operator import mul
from typing import NamedTuple

from ..primary import Markov
from ..randomness import RandomStream
from .beliefs import Detector, posterior

# A limit that equals a step of the binomial tail must not be missed by rounding.
_ROUNDING = 1e-12
# The largest weight of one report, once weights are made whole numbers.
_WEIGHT_STEPS = 64
_LEAST_CHANCE = 1e-12


class AccessWindow(NamedTuple):
    """The part of a slot in which a channel may be used, and how much of it will be busy. All are shares of a slot.

    The defaults are for primary users that keep to slots.
    """

    length: float = 1.0
    busy_if_idle: float = 0.0  # given the channel's state when it was sensed
    busy_if_busy: float = 1.0

    def busy(self, idle: float) -> float:
        return idle * self.busy_if_idle + (1 - idle) * self.busy_if_busy

    def clear_share(self, idle: float) -> float:
        """The share of the window that is expected to be idle."""
        length = self.length
        return (idle * (length - self.busy_if_idle) + (1 - idle) * (length - self.busy_if_busy)) / length


class AccessRule(NamedTuple):
    """Exposure is `if_busy` x P(available | busy) + `if_idle` x P(available | idle), and must keep to `limit`."""

    limit: float
    randomized: bool
    if_busy: float = 1.0
    if_idle: float = 0.0  # above 0 when a primary user can return during the slot

    @staticmethod
    def of(limit: float, randomized: bool, window: AccessWindow, utilization: float) -> "AccessRule":
        returns = window.busy_if_idle * (1 - utilization) / utilization if window.busy_if_idle and utilization else 0.0
        return AccessRule(limit, randomized, window.busy_if_busy, returns)

    def admit(self, exposures: Sequence[float]) -> list[float]:
        """The chance of admitting each outcome, from what each would expose, the likeliest to be idle first.

        This is the loosest cut that keeps the limit. `randomized` also admits the outcome at the cut often enough to
        meet the limit exactly.
        """
        chances, left = [0.0] * len(exposures), self.limit
        for place, exposure in enumerate(exposures):
            if exposure > left + _ROUNDING:
                chances[place] = max(left, 0) / exposure if self.randomized else 0.0
                break
            chances[place] = 1.0
            left -= exposure
        return chances


class Admission(NamedTuple):
    """A channel's score is the sum of the weights of the sensors that read idle."""

    weights: Sequence[int]
    chances: Sequence[float]  # of being declared available, for each score
    exposure: float


@lru_cache(maxsize=1024)
def admission(reports: int, detector: Detector, rule: AccessRule) -> Admission:
    """For sensors that are all alike, whose score is just the number of idle reports.

    The belief is monotonic in that number whatever the prior, so the paper's threshold kappa is a cut in it.
    """
    exposures = [
        rule.if_busy * _binomial(count, reports, detector.miss)
        + rule.if_idle * _binomial(count, reports, 1 - detector.false_alarm)
        for count in range(reports + 1)
    ]
    order = -1 if detector.false_alarm + detector.miss <= 1 else 1
    chances = rule.admit(exposures[::order])[::order]
    return Admission([1] * reports, chances, math.fsum(map(mul, chances, exposures)))


@lru_cache(maxsize=4096)
def weighted_admission(detectors: tuple[Detector, ...], rule: AccessRule) -> Admission:
    """For sensors that differ. Each weighs its log odds ratio, which is the Neyman-Pearson test.

    The weights are rounded, and the cut is exact for the rounded ones, so rounding never breaks the limit.
    """
    odds = [max(_log_odds(1 - one.false_alarm) - _log_odds(one.miss), 0.0) for one in detectors]
    steps = max(min(_WEIGHT_STEPS, 16 * _WEIGHT_STEPS // max(len(odds), 1)), 4)
    weights = [round(steps * value / (max(odds) or 1)) for value in odds]
    if_busy = score_chances(weights, [one.miss for one in detectors])
    if_idle = score_chances(weights, [1 - one.false_alarm for one in detectors])
    exposures = [rule.if_busy * busy + rule.if_idle * idle for busy, idle in zip(if_busy, if_idle)]
    chances = rule.admit(exposures[::-1])[::-1]
    return Admission(weights, chances, math.fsum(map(mul, chances, exposures)))


def _log_odds(chance: float) -> float:
    return math.log(max(chance, _LEAST_CHANCE) / max(1 - chance, _LEAST_CHANCE))


def score_chances(weights: Sequence[int], idle_chances: Sequence[float]) -> list[float]:
    """The chance of each score, when each sensor reads idle with its own chance."""
    chances = [1.0]
    for weight, idle in zip(weights, idle_chances):
        padding = [0.0] * weight
        chances = [(1 - idle) * kept + idle * raised for kept, raised in zip(chances + padding, padding + chances)]
    return chances


def _binomial(count: int, trials: int, chance: float) -> float:
    if chance in (0, 1):
        return float(count == trials * chance)
    ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)
    return math.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))


def transmit_chance(idle: float, limit: float, window: AccessWindow) -> float:
    """The base station's access probability, the paper's p_tr: the busy time it expects to hit stays within `limit`."""
    busy = window.busy(idle)
    return 1.0 if busy <= limit else limit / busy


@lru_cache(maxsize=256)
def usable_share(model: Markov, detector: Detector, limit: float, window: AccessWindow, interval: int) -> float:
    """The long-run share of slots in which the base station transmits on a channel and it is idle.

    Beliefs feed back through acknowledgements, so there is no closed form. The station imagines a run
    from its channel model alone.
    """
    slots = 3000
    draw = RandomStream(0, "imagined").generator().random
    belief = 1 - model.utilization
    idle, usable = draw() < belief, 0.0
    for slot in range(slots):
        idle = draw() < model.predict(idle)
        belief = model.predict(belief)
        if slot % interval == 0:
            busy = draw() < (detector.false_alarm if idle else 1 - detector.miss)
            belief = posterior(belief, not busy, busy, detector.false_alarm, detector.miss)
        chance = transmit_chance(belief, limit, window)
        usable += chance * window.clear_share(belief)
        if draw() < chance:
            belief = float(idle)
    return usable / slots
