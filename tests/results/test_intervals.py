import random

import pytest
from scipy import stats

from crvideo.results.intervals import estimate, paired, paired_ratio


@pytest.mark.parametrize("size", [2, 3, 10, 200])
def test_intervals_agree_with_scipy(size):
    rng = random.Random(size)
    a, b = ([rng.gauss(30, 2) for _ in range(size)] for _ in "ab")
    assert estimate(a)[1:3] == pytest.approx(tuple(stats.ttest_1samp(a, 0).confidence_interval()))
    found = paired(dict(enumerate(a)), dict(enumerate([*b, 99])))
    assert found[1:3] == pytest.approx(tuple(stats.ttest_rel(a, b).confidence_interval()))


def test_one_value_has_no_interval():
    assert estimate([3, None]) == (3, None, None, 1)
    assert estimate([None]) == (None, None, None, 0)


def test_a_ratio_ends_where_the_paired_test_would_reject_it():
    rng = random.Random(1)
    baseline = [rng.uniform(1, 5) for _ in range(8)]
    values = [1.3 * value + rng.gauss(0, 0.5) for value in baseline]
    found = paired_ratio(dict(enumerate(values)), dict(enumerate([*baseline, 99])))
    assert (found.mean, found.size) == (pytest.approx(sum(values) / sum(baseline)), 8)
    assert found.low < found.mean < found.high
    for end in (found.low, found.high):
        assert stats.ttest_rel(values, [end * value for value in baseline]).pvalue == pytest.approx(0.05)


def test_a_ratio_of_equal_runs_is_exactly_one():
    runs = {1: 3, 2: 4, 3: 5}
    assert paired_ratio(runs, runs) == (1, 1, 1, 3)


def test_a_baseline_that_may_be_zero_gives_a_ratio_no_interval():
    assert paired_ratio({1: 2, 2: 4}, {1: 0, 2: 3}) == (2, None, None, 2)
    assert paired_ratio({1: 2, 2: None}, {1: 4, 2: 3}) == (0.5, None, None, 1)
    assert paired_ratio({1: 2, 2: 4}, {1: 0, 2: 0}) == (None, None, None, 2)


def test_the_best_of_many_differences_needs_more_evidence():
    found = estimate([1.0, 2.0, 3.0, 2.0])  # t is 4.90; the tables give 3.18 for one comparison and 5.84 for five
    assert found.differs_from_zero()
    assert not found.differs_from_zero(among=5)
    assert not estimate([2.0]).differs_from_zero()
    assert not estimate([0.0, 0.0]).differs_from_zero()
