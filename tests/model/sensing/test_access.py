import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from crvideo.model.primary import Markov
from crvideo.model.sensing.access import admission, expected_exposure, transmit_chance, usable_share
from crvideo.model.sensing.beliefs import Detector

percent = st.integers(0, 100).map(lambda n: n / 100)


@pytest.mark.parametrize(("randomized", "exposure", "found"), [(False, 0.058, 0.837), (True, 0.2, 0.929)])
def test_five_sensors(randomized, exposure, found):
    chances = admission(5, Detector(0.3, 0.2), 0.2, randomized)
    assert binom.pmf(range(6), 5, 0.2) @ chances == pytest.approx(exposure, abs=5e-4)
    assert binom.pmf(range(6), 5, 0.7) @ chances == pytest.approx(found, abs=5e-4)


@given(st.integers(0, 60), percent, percent, percent)
def test_the_threshold_is_the_loosest_within_the_limit_and_the_coin_meets_it(reports, false_alarm, miss, limit):
    detector = Detector(false_alarm, miss)
    weights = binom.pmf(range(reports + 1), reports, miss)
    chances = admission(reports, detector, limit, False)
    assert weights @ chances <= limit + 1e-9
    if refused := [count for count, chance in enumerate(chances) if not chance]:
        next_count = max(refused) if false_alarm + miss <= 1 else min(refused)
        assert weights @ chances + weights[next_count] > limit
    assert expected_exposure(reports, detector, limit, True) == pytest.approx(limit, abs=1e-9)


@given(percent, percent)
def test_transmitting_keeps_the_joint_limit(idle, limit):
    chance = transmit_chance(idle, limit)
    assert chance * (1 - idle) == pytest.approx(min(limit, 1 - idle))


def test_the_usable_share_without_information_has_a_closed_form():
    assert usable_share(Markov.of(0.5, 0), Detector(0.5, 0.5), 0.2, 1) == pytest.approx(0.4 * 0.5)
