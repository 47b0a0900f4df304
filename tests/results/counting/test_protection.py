import random

import pytest
from scipy import stats

from crvideo.results.counting.protection import Protection


def judged(exposure, slots, seed=1, spell=1, limits=(0.2,)):
    """One band for each limit, always busy. Exposure comes in spells of this many slots, and a GOP has 10."""
    rng, protection = random.Random(seed), Protection(limits, of_busy_time=True)
    for slot in range(slots):
        if slot % spell == 0:
            exposed = {band: 1 for band in range(len(limits)) if rng.random() < exposure}
        protection.add_slot([1] * len(limits), exposed, {})
        if slot % 10 == 9:
            protection.end_gop()
    return protection.summary()


@pytest.mark.parametrize(
    ("exposure", "slots", "verdict"),
    [
        (0.1, 2000, "kept"),
        (0.3, 2000, "broken"),
        (0.25, 20, "undetermined"),
        (0.1, 40, "undetermined"),
        (0, 0, "undetermined"),
    ],
)
def test_the_verdict_needs_proof_either_way(exposure, slots, verdict):
    assert judged(exposure, slots)["verdict"] == verdict


def test_the_interval_is_clopper_pearsons():
    found = judged(0.3, 90)
    exact = stats.binomtest(round(90 * found["exposure"]), 90).proportion_ci(0.998)
    assert list(found["exposure_interval"].values()) == pytest.approx(list(exact))


def test_clumped_exposure_widens_the_interval():
    alone, clumped = (judged(0.2, 5000, spell=spell)["exposure_interval"] for spell in (1, 10))
    assert (clumped["most"] - clumped["least"]) / (alone["most"] - alone["least"]) == pytest.approx(10**0.5, rel=0.15)


def test_one_channel_over_its_own_limit_breaks_it():
    found = judged(0.15, 3000, limits=(0.1, 0.3, 0.3))
    assert found["exposure_interval"]["most"] < found["limit"]
    assert (found["verdict"], found["protected"]) == ("broken", False)


@pytest.mark.parametrize("exposure", [0.12, 0.3])
def test_the_advised_length_settles_it(exposure):
    short = judged(exposure, 90)
    slots = 10 * short["gops_to_settle"]

    def at_the_same_exposure(count):
        protection = Protection([0.2], of_busy_time=True)
        for _ in range(count):
            protection.add_slot([1], {0: short["exposure"]}, {})
        return protection.summary()["verdict"]

    assert at_the_same_exposure(slots // 2) == "undetermined" != at_the_same_exposure(round(1.2 * slots))
