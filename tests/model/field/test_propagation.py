import math
import random

import numpy as np
import pytest
from scipy import stats

from crvideo.model.field.propagation import Propagation, Shadowing
from crvideo.model.field.reception import packet_loss, sinr_db

SPREAD, DECORRELATION = 6, 25


def shadowed(seed):
    return Propagation(3, Shadowing(seed, SPREAD, DECORRELATION))


def shadows(propagation, origin, points):
    return np.subtract(propagation.gains(origin, points), Propagation(3).gains(origin, points))


@pytest.mark.parametrize(
    ("exponent", "distance", "loss"),
    [(3, 0, 46.6777), (3, 0.2, 46.6777), (3, 1, 46.6777), (3, 10, 76.6777), (2, 100, 86.6777), (4, 1e5, 246.6777)],
)
def test_loss_grows_with_the_logarithm_of_distance_from_one_metre(exponent, distance, loss):
    assert Propagation(exponent).gain((7, -2), (7 + 0.6 * distance, -2 - 0.8 * distance)) == pytest.approx(-loss)


@pytest.mark.parametrize("length", [0, 10, 200, 50_000])
def test_shadowing_is_normal_with_the_stated_spread_on_links_of_any_length(length):
    draw, values = random.Random(1).uniform, []
    for seed in range(20):
        propagation = shadowed(seed)
        for _ in range(60):
            x, y = draw(-5000, 5000), draw(-5000, 5000)
            values.extend(shadows(propagation, (x, y), [(x + length, y)]))
    assert np.std(values) == pytest.approx(SPREAD, rel=0.06)
    assert stats.kstest(values, "norm", (0, SPREAD)).pvalue > 0.01


@pytest.mark.parametrize("shift", [(2, 0), (0, 10), (15, 20), (-50, 0), (0, 200)])
def test_moving_one_end_of_a_link_gives_gudmundsons_correlation(shift):
    points = np.random.default_rng(1).uniform(0, 5000, (150, 2))
    models = [shadowed(seed) for seed in range(80)]
    before, after = (np.ravel([shadows(m, (50_000, 0), ends) for m in models]) for ends in (points, points + shift))
    assert np.corrcoef(before, after)[0, 1] == pytest.approx(math.exp(-math.hypot(*shift) / DECORRELATION), abs=0.04)


def test_moving_both_ends_of_a_link_multiplies_the_correlations():
    draw, pairs = random.Random(2).uniform, []
    for seed in range(20):
        propagation = shadowed(seed)
        for _ in range(60):
            x, y = draw(0, 5000), draw(0, 5000)
            pairs.append([shadows(propagation, (x + d, y), [(x + 500, y + d)])[0] for d in (0, 10)])
    assert np.corrcoef(np.transpose(pairs))[0, 1] == pytest.approx(math.exp(-20 / DECORRELATION), abs=0.06)


def test_a_gain_is_exactly_the_same_both_ways_and_alone_or_among_others():
    points = [tuple(point) for point in np.random.default_rng(3).uniform(-300, 300, (200, 2)).tolist()]
    propagation = shadowed(1)
    assert [propagation.gain(point, (5, 5)) for point in points] == shadowed(1).gains((5, 5), points)
    assert propagation.gains((5, 5), points) != shadowed(2).gains((5, 5), points)


def test_shadowing_changes_gradually_and_stays_within_three_deviations():
    walk = shadows(shadowed(1), (-50_000, 0), [(millimetres / 1000, 3) for millimetres in range(5000)])
    assert np.abs(np.diff(walk)).max() < 0.1 < np.ptp(walk)
    everywhere = shadows(shadowed(1), (0, 0), np.random.default_rng(4).uniform(0, 1e4, (5000, 2)))
    assert np.abs(everywhere).max() == pytest.approx(3 * SPREAD)


def test_interference_adds_to_the_noise_in_milliwatts():
    assert sinr_db(-82) == pytest.approx(11.97)
    assert sinr_db(-82, [-93.97, -93.97, -93.97, -math.inf]) == pytest.approx(11.97 - 6.0206, abs=1e-4)


def test_packet_loss_is_that_of_simulated_qpsk():
    # At 10 dB, each axis of a symbol of unit energy has an amplitude of √0.5 and noise of variance 0.05.
    wrong_bits = np.mean(np.random.default_rng(5).normal(math.sqrt(0.5), math.sqrt(0.05), 4_000_000) < 0)
    assert 1 - (1 - packet_loss(10)) ** (1 / 8000) == pytest.approx(wrong_bits, rel=0.06)
    assert (packet_loss(-math.inf), packet_loss(80)) == (1, 0)
