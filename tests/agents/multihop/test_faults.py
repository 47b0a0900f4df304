import runpy
from pathlib import Path

import pytest

schedules = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "fault_schedules.py"))
WINDOW = {"at": "1 s", "until": "2 s"}  # slots 10 to 19, GOPs 2 and 3


@pytest.mark.parametrize(
    ("key", "value", "count", "share"),
    [("loss", 0.1, "dropped", 0.1), ("duplicate", 0.1, "duplicated", 0.1 / 1.1), ("corrupt", 0.1, "corrupt", 0.1)],
)
def test_an_impairment_strikes_its_share_and_zero_turns_it_off(emulate, key, value, count, share):
    impaired = {"extends": "small", "control": {key: value}}
    messages = emulate(impaired)["messages"]
    assert messages[count] / messages["offered"] == pytest.approx(share, abs=0.025)
    assert emulate(impaired, {f"control.{key}": 0})["digest"] == emulate("small")["digest"]


def test_jitter_and_queueing_cost_their_airtime_and_zero_turns_them_off(emulate, line):
    def delay(done):
        return (emulate(line)["videos.only.rate_bps"] - done["videos.only.rate_bps"]) / 1e6 * 20e-3

    # Four steps precede the data. In three of them the later of two copies counts, at 4/3 of the mean jitter.
    assert delay(emulate(line, {"control.jitter": "10 us"})) == pytest.approx(50e-6, rel=0.2)
    queued = emulate(line, {"control.bitrate": "10 Mb/s"})
    assert delay(queued) == pytest.approx(8 * queued["messages.sent_bytes"] / 10e6 / queued["slots"], rel=0.02)
    assert delay(emulate(line | {"control": {"jitter": 0, "bitrate": 0}})) == 0


@pytest.mark.parametrize("burst", [20, "2 s"])
def test_bursts_outlast_the_repeats_that_repair_scattered_loss(emulate, line, burst):
    lossy = line | {"gops": 40, "control": {"loss": 0.2}}
    scattered, bursty, off = (emulate(lossy, change) for change in ({}, {"control.burst": burst}, {"control.burst": 0}))
    assert bursty["selection.participation"] < 0.97 < 0.995 < scattered["selection.participation"]
    assert off["digest"] == scattered["digest"]


def test_no_latency_at_all_works(emulate):
    assert emulate("small", {"control.latency": 0})["delivered_bits"] > emulate("small")["delivered_bits"]


def test_duplicates_do_no_harm(emulate):
    twice = emulate("crowded", {"gops": 2, "control.duplicate": 1})
    assert twice.table("slots").equals(emulate("crowded", {"gops": 2}).table("slots"))


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "crash", "target": "sources"},
        {"kind": "crash", "target": "head:0"},
        {"kind": "crash", "target": "100% of nodes"},
        {"kind": "crash", "target": "network:0"},
        {"kind": "pause", "target": ["source:0", "source:foreman"]},
        {"kind": "partition", "target": "sources"},
        {"kind": "partition", "target": "nodes", "to": "sources", "one_way": True},
        {"kind": "loss", "messages": "claim", "loss": 1},
        {"kind": "delay", "to": "sources", "delay": "150 ms"},
        {"kind": "skew", "target": "sources", "skew": "99 ms"},
    ],
    ids=str,
)
def test_a_fault_stops_service_while_it_lasts_and_no_longer(emulate, fault):
    bits, normal = (
        emulate("small", {"fault": faults}).table("gops").groupby("gop").delivered_bits.sum().tolist()
        for faults in ([fault | WINDOW], [])
    )
    assert bits[:2] == normal[:2]
    assert bits[2:4] == [0, 0] != normal[2:4]
    assert bits[5:] == normal[5:]


def test_a_one_way_partition_cuts_one_way(emulate):
    one, both = (
        emulate("small", {"fault": [{"kind": "partition", "target": "source:0", "one_way": one_way, **WINDOW}]})
        for one_way in (True, False)
    )
    assert 0 < one["messages.dropped"] != both["messages.dropped"]
    assert one.table("slots").unanswered.sum() > 0 == both.table("slots").unanswered.sum()


def test_sources_go_on_without_a_silent_peer(emulate):
    done = emulate("small", {"fault": [{"kind": "crash", "target": "source:0"}]})
    assert done["videos.bus.delivered_bits"] == 0
    assert done["videos.foreman.delivered_bits"] > emulate("small")["videos.foreman.delivered_bits"]
    assert done["selection.converged_share"] == 1


def test_a_drifting_clock_costs_airtime(emulate, line):
    """Reports leave 10 us later in each of the 40 slots, and 1 us of airtime is one bit."""
    drift = [{"kind": "skew", "target": "nodes", "drift": "-0.05%"}]
    steady, drifting = (emulate(line, {"slot.report_wait": "1 ms", "fault": faults}) for faults in ([], drift))
    assert steady["delivered_bits"] - drifting["delivered_bits"] == pytest.approx(10 * sum(range(40)), rel=0.01)


def test_a_clock_that_is_ahead_does_not_report_the_wrong_slot(emulate):
    ahead = [{"kind": "skew", "target": "nodes", "skew": "30 ms"}]
    assert emulate("small", {"fault": ahead})["digest"] == emulate("small")["digest"]


ONCE_BROKEN = {
    59: "probes that left together collided in every slot",
    190: "multipliers were carried over to other paths",
    310: "detours were kept for ever",
}
NEED_LONGER_RUNS = (22, 143, 209, 310)


@pytest.mark.parametrize(
    "number",
    [pytest.param(n, marks=[pytest.mark.slow] * (n in NEED_LONGER_RUNS)) for n in (*range(0, 220, 11), *ONCE_BROKEN)],
)
def test_random_fault_schedules(number):
    assert schedules["examine"](number, batch=20).violations == []
