import random

import pytest
from scipy import stats

from crvideo.results.intervals import Estimate, estimate, paired
from crvideo.study.paper.claims import judge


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


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1, 2, "holds"),
        (-1, 2, "inconclusive"),
        (-2, -1, "fails"),
        (0, 0, "fails"),
        (6, 7, "fails"),
        (None, None, "inconclusive"),
    ],
)
def test_a_verdict_follows_from_the_whole_interval(low, high, verdict):
    assert judge(Estimate(1, low, high, 5), 0, 5) == verdict
