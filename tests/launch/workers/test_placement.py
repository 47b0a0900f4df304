"""A scenario and a seed give one digest, wherever the agents run."""

import json
import runpy
from pathlib import Path

import pytest

from crvideo.launch import run

schedule = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "fault_schedules.py"))["schedule"]
ROUGH = {"loss": 0.1, "burst": "30 ms", "jitter": "40 us", "duplicate": 0.05, "corrupt": 0.02, "bitrate": "50 Mb/s"}
RADIOS = [
    {"radio": radio, "mac": mac, "bitrate": 0}
    for radio, mac in (("802.11a", "csma"), ("802.11p", "tdma"), ("802.15.4", "csma"))
]
CELL_FAULTS = [
    {"kind": "crash", "target": "station", "at": "300 ms", "until": "500 ms"},
    {"kind": "pause", "target": "20% of subscribers", "at": "700 ms", "until": "1.1 s"},
    {"kind": "skew", "target": "station", "skew": "3 ms", "at": "1.2 s"},
]


@pytest.mark.parametrize(
    ("scenario", "overrides", "placements"),
    [
        ("small", {}, [2, 5, "per-agent"]),
        ("small", {"control": ROUGH, "sensing.fusion": "local"}, [2, "per-agent"]),
        ("small", {"control.latency": 0}, [3]),
        ("multihop", {"gops": 3}, [2, 5]),
        ("paper-multihop", {"gops": 2}, [2]),
        ("faulty", {"gops": 9}, [3, 9]),
        ("multicast", {"gops": 2, "slot.gop": "1 s", "control": ROUGH, "fault": CELL_FAULTS}, [2, 5]),
        ("realistic", {"gops": 1}, [2]),
        ("small", {"control.reach": "hops", "control.loss": 0.05}, [3]),
        ("small", {"control.radio": "802.11p", "algorithm.protocol": "leased", "gops": 3}, [9]),
        ("multicast", {"gops": 1, "slot.gop": "400 ms", "control.radio": "802.11a", "spectrum.mean_idle": "1 s"}, [2]),
        *[
            ("small", {"gops": 3, "control": ROUGH | radio, "algorithm.protocol": protocol}, [2])
            for protocol in ("per-slot", "leased")
            for radio in RADIOS
        ],
        *[pytest.param(schedule(seed), {}, [4], marks=pytest.mark.slow) for seed in range(0, 40, 10)],
    ],
)
def test_one_digest(emulate, scenario, overrides, placements):
    here = emulate(scenario, overrides)
    for processes in placements:
        there = emulate(scenario, overrides, processes=processes)
        assert there["digest"] == here["digest"]
        assert there["processes"] == (there["agents"] if processes == "per-agent" else processes)
        assert (there.folder / "detail.json").read_text() == (here.folder / "detail.json").read_text()


def test_the_hash_seed_changes_nothing_and_the_seed_does(command):
    out, _ = command("run", "small", "--json", PYTHONHASHSEED="123")
    assert json.loads(out)["processes"] == 2
    assert json.loads(out)["digest"] == run("small", processes=1).summary["digest"]
    assert json.loads(out)["digest"] != run("small", seed=2, processes=1).summary["digest"]


def test_the_stored_scenario_repeats_the_run(emulate):
    first = emulate("faulty", {"gops": 6, "control.latency": "33.3 us"}, seed=7)
    assert emulate(first.folder / "scenario.toml")["digest"] == first["digest"]


@pytest.mark.parametrize("processes", [1, 2])
async def test_inside_a_running_event_loop(processes):
    assert run("small", {"gops": 2}, processes=processes).summary["slots"] == 10
