import random
import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from crvideo.model.primary import Activity, Markov, PrimaryUsers, Spectrum
from crvideo.results.counting.exposure import design_effect
from crvideo.results.counting.protection import Protection

ALWAYS_BUSY = Activity(1, 0)


def counted(protection, slots):
    """The summary after these slots, each a list of busy bands and a list of exposed ones. A GOP has 10 slots."""
    for slot, (busy, exposed) in enumerate(slots):
        protection.add_slot(busy, dict.fromkeys(exposed, 1), {})
        if slot % 10 == 9:
            protection.end_gop()
    return protection.summary()


def judged(exposure, slots, seed=1, spell=1, limits=(0.2,)):
    """One band for each limit, always busy. Exposure comes in spells of this many slots."""
    rng = random.Random(seed)
    spells = [[band for band in range(len(limits)) if rng.random() < exposure] for _ in range(slots // spell)]
    protection = Protection(limits, [ALWAYS_BUSY] * len(limits), of_busy_time=True)
    return counted(protection, (([1] * len(limits), exposed) for exposed in spells for _ in range(spell)))


def cell(miss, correlation, slots, seed, channels=4):
    """Channels that are busy 0.6 of the time and are used whenever they read idle: exposure is 0.6 x `miss`."""
    spectrum = Spectrum(1, (Markov.of(0.6, correlation),) * channels, (0.2,) * channels)
    rng, states = random.Random(seed), map(PrimaryUsers(spectrum, seed).busy, range(slots))
    history = ((busy, [band for band in range(channels) if busy[band] and rng.random() < miss]) for busy in states)
    return counted(Protection(spectrum.collision_limits, spectrum.activity, of_busy_time=False), history)


def width(summary):
    return summary["exposure_interval"]["most"] - summary["exposure_interval"]["least"]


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


def test_the_interval_is_clopper_pearsons_when_nothing_clumps():
    found = counted(Protection([0.2], [ALWAYS_BUSY], True), (([1], [0] * (slot % 4 == 0)) for slot in range(128)))
    exact = stats.binomtest(32, 128).proportion_ci(0.998)
    assert list(found["exposure_interval"].values()) == pytest.approx(list(exact), rel=0.02)


def test_clumped_exposure_widens_the_interval():
    alone, clumped = (np.mean([width(judged(0.2, 2000, seed, spell)) for seed in range(8)]) for spell in (1, 10))
    assert clumped / alone == pytest.approx(10**0.5, rel=0.15)


def test_one_channel_over_its_own_limit_breaks_it():
    found = judged(0.15, 3000, limits=(0.1, 0.3, 0.3))
    assert found["exposure_interval"]["most"] < found["limit"]
    assert (found["verdict"], found["protected"]) == ("broken", False)


@pytest.mark.parametrize(("correlation", "slots"), [(0.9, 20), (0.99, 100), (0.999, 100)])
@pytest.mark.parametrize(("miss", "false_verdict"), [(0.4, "kept"), (0.3, "broken")])
def test_slow_primary_users_fake_no_verdict(correlation, slots, miss, false_verdict):
    for found in (cell(miss, correlation, slots, seed) for seed in range(40)):
        least, most = found["exposure_interval"].values()
        assert found["verdict"] != false_verdict
        assert least <= min(0.6 * miss, found["exposure"]) and most >= max(0.6 * miss, found["exposure"])


@pytest.mark.parametrize(("miss", "verdict"), [(0.05, "kept"), (0.9, "broken")])
@pytest.mark.parametrize(("correlation", "slots"), [(0.5, 100), (0.99, 1500)])
def test_clear_cases_are_decided(correlation, slots, miss, verdict):
    assert Counter(cell(miss, correlation, slots, seed)["verdict"] for seed in range(5)) == {verdict: 5}


def test_a_channel_that_stayed_busy_is_no_breach_by_itself():
    """It was exposed 0.3 of the time, but it is busy only 0.6 of the time in the long run."""
    protection = Protection([0.2, 0.2], [Activity(0.6, 0.999), Activity(0.6, 0)], of_busy_time=False)
    found = counted(protection, (([1, slot % 5 < 3], [0] * (slot % 10 < 3)) for slot in range(3000)))
    assert (found["worst_channel_exposure"], found["protected"]) == (0.3, True)


def test_a_channel_that_was_never_busy_may_be_wholly_exposed():
    protection = Protection([0.2, 0.2], [Activity(0.5, 0), Activity(0.5, 0.999)], of_busy_time=True)
    found = counted(protection, (([slot % 2, 0], []) for slot in range(1000)))
    assert (found["exposure"], found["verdict"]) == (0, "undetermined")
    assert found["exposure_interval"]["most"] > 0.5


def test_at_worst_a_run_is_worth_one_sample_in_each_correlation_time():
    lags = np.abs(np.subtract.outer(np.arange(300), np.arange(300)))
    for correlation in (0.9, 0.999, 1 - 1e-12):
        worst = design_effect(8, np.array([correlation]), np.ones(1), 300)
        assert worst == pytest.approx((correlation**lags).sum() / 300)


def test_a_trace_that_flickers_and_drifts_is_as_slow_as_its_drift():
    rng = random.Random(1)
    busy = [rng.random() < (0.9 if row // 500 % 2 else 0.3) for row in range(16_000)]
    assert Activity.of_chain(Markov.fitted(busy)).correlation < 0.5
    # A square wave of amplitude 0.3, averaged over blocks of 256 rows, against one row's variance of 0.24.
    rows = 256 * 0.3**2 * (1 - 2 * 256 / (3 * 500)) / 0.24
    assert Activity.of_trace(busy, 1) == pytest.approx((0.6, (rows - 1) / (rows + 1)), abs=0.005)
    assert Activity.of_trace(busy, 10).correlation == pytest.approx(Activity.of_trace(busy, 1).correlation ** 10)


@pytest.mark.parametrize(("miss", "correlation"), [(0.2, 0.5), (0.5, 0.5), (0.1, 0.99)])
def test_the_advised_length_settles_it(miss, correlation):
    advice = [cell(miss, correlation, 50, seed)["gops_to_settle"] for seed in range(9)]
    slots = 10 * int(np.median([gops for gops in advice if gops]))
    short, long = (
        Counter(cell(miss, correlation, length, seed)["verdict"] for seed in range(9))
        for length in (slots // 3, 3 * slots)
    )
    assert short["undetermined"] >= 7 and long["undetermined"] <= 1


@pytest.mark.parametrize(("seed", "miss"), [(9, 0.4), (15, 0.3)])
def test_a_short_run_among_slow_primary_users_proves_nothing(emulate, seed, miss):
    scenario = {
        "extends": "multicast",
        "gops": 20,
        "slot": {"gop": "100 ms"},
        "spectrum": {"channels": 4, "utilization": 0.6, "correlation": 0.99},
        "sensing": {"rule": "and", "miss": miss, "interval": 1},
        "multicast": {"groups": [{"users": [1] * 6}]},
    }
    done = emulate(scenario, seed=seed)
    assert (done["primary.exposure"] > 0.2) != (0.6 * miss > 0.2)
    assert (done["primary.verdict"], done["primary.protected"]) == ("undetermined", True)


@pytest.mark.parametrize("network", ["cell, 4 channels", "multi-hop, 10 channels"])
def test_the_benchmarks_policies_have_the_exposure_that_they_claim(network):
    benchmark = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "verdicts.py"))
    for _, _, found in benchmark["Setting"](network, "mean_idle 100 ms").trial(1, benchmark["AT_THE_LIMIT"], (2000,)):
        assert found["exposure"] == pytest.approx(0.2, abs=0.02)
