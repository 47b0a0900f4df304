import itertools
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.stats import binom

from crvideo.model.primary import Markov
from crvideo.model.sensing.access import (
    AccessRule,
    AccessWindow,
    admission,
    transmit_chance,
    usable_share,
    weighted_admission,
)
from crvideo.model.sensing.beliefs import Detector, Report, WeightedBeliefs

percent = st.integers(0, 100).map(lambda n: n / 100)


@pytest.mark.parametrize(("randomized", "exposure", "found"), [(False, 0.058, 0.837), (True, 0.2, 0.929)])
def test_five_sensors(randomized, exposure, found):
    chances = admission(5, Detector(0.3, 0.2), AccessRule(0.2, randomized)).chances
    assert binom.pmf(range(6), 5, 0.2) @ chances == pytest.approx(exposure, abs=5e-4)
    assert binom.pmf(range(6), 5, 0.7) @ chances == pytest.approx(found, abs=5e-4)


@given(st.integers(0, 60), percent, percent, percent)
def test_the_threshold_is_the_loosest_within_the_limit_and_the_coin_meets_it(reports, false_alarm, miss, limit):
    detector = Detector(false_alarm, miss)
    weights = binom.pmf(range(reports + 1), reports, miss)
    chances = admission(reports, detector, AccessRule(limit, False)).chances
    assert weights @ chances <= limit + 1e-9
    if refused := [count for count, chance in enumerate(chances) if not chance]:
        next_count = max(refused) if false_alarm + miss <= 1 else min(refused)
        assert weights @ chances + weights[next_count] > limit
    assert admission(reports, detector, AccessRule(limit, True)).exposure == pytest.approx(limit, abs=1e-9)


@given(percent, percent)
def test_transmitting_keeps_the_joint_limit(idle, limit):
    chance = transmit_chance(idle, limit, AccessWindow())
    assert chance * (1 - idle) == pytest.approx(min(limit, 1 - idle))


def test_the_usable_share_without_information_has_a_closed_form():
    assert usable_share(Markov.of(0.5, 0), Detector(0.5, 0.5), 0.2, AccessWindow(), 1) == pytest.approx(0.4 * 0.5)


def chance_of(readings, idle_chances):
    return math.prod(chance if idle else 1 - chance for idle, chance in zip(readings, idle_chances))


@pytest.mark.parametrize("seed", range(12))
def test_weighing_sensors_keeps_the_limit_and_finds_as_much_as_any_rule_could(seed):
    rng = random.Random(seed)
    detectors = tuple(Detector(rng.uniform(0.01, 0.6), rng.uniform(0.05, 0.35)) for _ in range(rng.randint(1, 6)))
    rule = AccessRule(0.1, True, rng.uniform(0.7, 1), rng.choice([0, 0.08]))
    patterns = list(itertools.product((0, 1), repeat=len(detectors)))
    found = [chance_of(pattern, [1 - one.false_alarm for one in detectors]) for pattern in patterns]
    missed = [chance_of(pattern, [one.miss for one in detectors]) for pattern in patterns]
    exposures = [rule.if_busy * busy + rule.if_idle * idle for busy, idle in zip(missed, found)]
    weights, by_score, _ = weighted_admission(detectors, rule)
    chances = [by_score[sum(itertools.compress(weights, pattern))] for pattern in patterns]
    best = -linprog([-chance for chance in found], [exposures], [rule.limit], bounds=(0, 1)).fun
    assert sum(a * b for a, b in zip(chances, exposures)) == pytest.approx(rule.limit)
    assert sum(a * b for a, b in zip(chances, found)) == pytest.approx(best, abs=1e-3)


def test_a_good_sensor_outweighs_two_poor_ones():
    beliefs = WeightedBeliefs([Markov.of(0.6, 0)], 0, [Detector(0.01, 0.1), Detector(0.6, 0.1), Detector(0.6, 0.1)])
    for sensor, busy in enumerate((False, True, True)):
        beliefs.add(sensor, Report(0, 0, busy))
    if_idle, if_busy = 0.4 * 0.99 * 0.6**2, 0.6 * 0.1 * 0.9**2
    assert beliefs.idle(0) == pytest.approx([if_idle / (if_idle + if_busy)])
