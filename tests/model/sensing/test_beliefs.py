import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crvideo.model import BadInput, fuse
from crvideo.model.primary import Markov
from crvideo.model.sensing.beliefs import Beliefs, Detector, Report

chances = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)
hundredths = st.integers(1, 99).map(lambda n: Fraction(n, 100))


def test_a_worked_example():
    assert fuse(0.4, 3, 1, 0.3, 0.2) == pytest.approx(0.914667, abs=1e-6)


@given(hundredths, st.integers(0, 40), st.integers(0, 40), hundredths, hundredths)
def test_it_is_bayes_rule_in_exact_arithmetic(prior, idle, busy, false_alarm, miss):
    if_idle = prior * (1 - false_alarm) ** idle * false_alarm**busy
    if_busy = (1 - prior) * miss**idle * (1 - miss) ** busy
    found = fuse(float(prior), idle, busy, float(false_alarm), float(miss))
    assert found == pytest.approx(float(if_idle / (if_idle + if_busy)), rel=1e-9)


@given(chances, st.integers(0, 100_000), st.integers(0, 100_000), chances, chances)
def test_extremes_give_a_probability(prior, idle, busy, false_alarm, miss):
    assert 0 <= fuse(prior, idle, busy, false_alarm, miss) <= 1


@pytest.mark.parametrize(
    ("arguments", "belief"),
    [
        ((0.4, 1, 0, 0.3, 0), 1),
        ((0.4, 5, 1, 0, 0.2), 0),
        ((0.4, 1, 1, 0, 0), 0.4),
        ((0.4, 5000, 5000, 0.3, 0.3), 0.4),
        ((0, 9000, 0, 0.3, 0.2), 0),
        ((1, 0, 9000, 0.3, 0.2), 1),
    ],
)
def test_certainties(arguments, belief):
    assert fuse(*arguments) == pytest.approx(belief)


@pytest.mark.parametrize("arguments", [(5, 1, 1, 0.3, 0.2), (0.4, -1, 1, 0.3, 0.2), (0.4, 1, 1, math.nan, 0.2)])
def test_nonsense_is_refused(arguments):
    with pytest.raises(BadInput):
        fuse(*arguments)


def test_a_late_report_improves_the_next_prior_and_a_duplicate_does_not():
    model = Markov.of(0.6, 0.5)
    beliefs = Beliefs([model], 0, [Detector(0.3, 0.2)])
    assert beliefs.idle(0) == pytest.approx([0.4])
    beliefs.add(7, Report(0, 0, False))
    beliefs.add(7, Report(0, 0, False))
    then = 0.4 * 0.7 / (0.4 * 0.7 + 0.6 * 0.2)
    assert beliefs.idle(1) == pytest.approx([0.7 * then + 0.2 * (1 - then)])
