import statistics
from itertools import pairwise

import pytest

from crvideo.model.primary import ContinuousUsers, Markov, Spectrum
from crvideo.model.spells import Sojourns
from crvideo.model.timing import Timing

MS = 1_000_000
SOJOURNS = Sojourns(200 * MS, 0.6)


def users(slot, channels=4, sojourns=SOJOURNS):
    spectrum = Spectrum(
        1, (Markov.sampled(sojourns, slot),) * channels, (0.2,) * channels, sojourns=(sojourns,) * channels
    )
    return ContinuousUsers(spectrum, Timing(slot, 1, 1), seed=5)


def history(slot, seconds):
    """Each band's busy spells, joined across slots."""
    primary, bands = users(slot), [[] for _ in range(4)]
    for number in range(seconds * 1000 * MS // slot):
        for joined, spells in zip(bands, primary.spells(number)):
            for start, end in spells:
                joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    return bands


def test_activity_is_the_same_whatever_the_slot():
    assert history(4 * MS, 20) == history(100 * MS, 20)


def test_the_busy_share_and_the_mean_idle_time_are_as_set():
    bands = history(100 * MS, 800)
    idle = [later[0] - earlier[1] for band in bands for earlier, later in pairwise(band)]
    assert sum(end - start for band in bands for start, end in band) / (4 * 800e9) == pytest.approx(0.6, abs=0.015)
    assert (statistics.mean(idle), statistics.stdev(idle)) == pytest.approx((200 * MS, 200 * MS), rel=0.05)


def test_the_chain_and_the_expected_busy_time_agree_with_the_spells():
    primary, after = users(100 * MS), {0: [], 1: []}
    for slot in range(5000):
        for band, busy in enumerate(primary.busy(slot)):
            share = primary.busy_share(slot, band, (100 * slot + 10) * MS, (100 * slot + 90) * MS)
            after[busy].append((share, primary.busy(slot + 1)[band]))
    chain = Markov.sampled(SOJOURNS, 100 * MS)
    for busy, found in after.items():
        expected = SOJOURNS.busy_time(not busy, 10 * MS, 90 * MS) / (100 * MS), 1 - chain.predict(1 - busy)
        assert tuple(map(statistics.mean, zip(*found))) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("utilization", [0, 1])
def test_a_channel_may_be_always_idle_or_always_busy(utilization):
    assert users(MS, 1, Sojourns(MS, utilization)).busy_shares(50) == [utilization]
