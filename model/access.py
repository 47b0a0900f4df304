"""When a channel may be used without harming primary users."""

import math
from functools import lru_cache

from .primary import Markov
from .randomness import RandomStream
from .sensing import Detector, posterior

# A limit that equals a step of the binomial tail must not be missed by rounding.
_ROUNDING = 1e-12


@lru_cache(maxsize=1024)
def admission(reports: int, detector: Detector, limit: float, randomized: bool) -> tuple[float, ...]:
    """For each number of idle reports among `reports`, the chance that the channel is declared available.

    The belief is monotonic in that number whatever the prior, so the paper's threshold kappa is a cut in
    it. This is the loosest cut that keeps P(available | busy) within `limit`; `randomized` also admits
    the count at the cut often enough to meet the limit exactly.
    """
    counts = range(reports + 1)
    idle_means_idle = detector.false_alarm + detector.miss <= 1
    chances = [0.0] * (reports + 1)
    left = limit
    for count in reversed(counts) if idle_means_idle else counts:
        exposure = _binomial(count, reports, detector.miss)
        if exposure > left + _ROUNDING:
            chances[count] = max(left, 0) / exposure if randomized else 0.0
            break
        chances[count] = 1.0
        left -= exposure
    return tuple(chances)


def expected_exposure(reports: int, detector: Detector, limit: float, randomized: bool) -> float:
    """P(available | busy) in closed form, when all `reports` arrive."""
    chances = admission(reports, detector, limit, randomized)
    return math.fsum(chance * _binomial(count, reports, detector.miss) for count, chance in enumerate(chances))


def _binomial(count: int, trials: int, chance: float) -> float:
    if chance in (0, 1):
        return float(count == trials * chance)
    ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)
    return math.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))


def transmit_chance(idle: float, limit: float) -> float:
    """The base station's access probability, the paper's p_tr: P(transmit and busy) stays within `limit`."""
    return 1.0 if 1 - idle <= limit else limit / (1 - idle)


@lru_cache(maxsize=256)
def usable_share(model: Markov, detector: Detector, limit: float, interval: int) -> float:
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
        chance = transmit_chance(belief, limit)
        usable += chance * belief
        if draw() < chance:
            belief = float(idle)
    return usable / slots
