import runpy
from pathlib import Path

import pytest

schedules = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "fault_schedules.py"))
WINDOW = {"at": "1 s", "until": "2 s"}  # slots 10 to 19, GOPs 2 and 3


@pytest.mark.parametrize(
    ("key", "value"),
    [("jitter", "1 ms"), ("loss", 0.1), ("duplicate", 0.1), ("corrupt", 0.1), ("bitrate", "1 Mb/s")],
)
def test_an_impairment_changes_a_run_and_zero_turns_it_off(emulate, key, value):
    impaired = {"extends": "small", "control": {key: value}}
    assert (
        emulate(impaired)["digest"] != emulate("small")["digest"] == emulate(impaired, {f"control.{key}": 0})["digest"]
    )


@pytest.mark.parametrize("burst", [4, "300 ms"])
def test_bursts_change_a_run_and_zero_turns_them_off(emulate, burst):
    lossy = {"extends": "small", "control": {"loss": 0.2}}
    digests = [emulate(lossy, {"control.burst": length})["digest"] for length in (burst, 0)]
    assert digests[0] != emulate(lossy)["digest"] == digests[1]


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


def test_a_drifting_clock_costs_airtime(emulate):
    drift = [{"kind": "skew", "target": "nodes", "drift": "-0.05%"}]
    assert emulate("small", {"fault": drift})["digest"] != emulate("small")["digest"]


def test_a_clock_that_is_ahead_does_not_report_the_wrong_slot(emulate):
    ahead = [{"kind": "skew", "target": "nodes", "skew": "30 ms"}]
    assert emulate("small", {"fault": ahead})["digest"] == emulate("small")["digest"]


@pytest.mark.parametrize("seed", range(20))
def test_random_fault_schedules(seed):
    assert schedules["violations"](seed) == []
