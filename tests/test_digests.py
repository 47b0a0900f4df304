"""Pinned results. A pin changes only for a corrected result, in a commit of its own that says why.

`python tests/test_digests.py` writes the pins again.
"""

import json
from pathlib import Path

import pytest

from crvideo.configs.layers import builtin_names
from crvideo.launch import run

PINS = Path(__file__).with_name("digests.json")

MESH = {
    "gops": 3,
    "topology": {"nodes": 40, "degree": 12, "paths": 4},
    "spectrum": {"networks": 2, "channels": 6, "utilization": 0.3},
    "sessions": {"count": 4, "hops": [2, 3]},
    "slot": {"deadline": "auto"},
}
CELL = {
    "extends": "multicast",
    "gops": 3,
    "multicast": {"groups": [{"users": [5, 5, 4, 3, 2, 1]}, {"users": [4, 3, 3, 2, 2, 0]}]},
    "sessions": {"video": ["foreman", "mother-daughter"]},
    "slot": {"gop": "400 ms", "deadline": "auto"},
}
PROTOCOLS = {
    "per-slot": (MESH, {}),
    "leased": (MESH, {"algorithm.protocol": "leased"}),
    "multicast": (CELL, {}),
}
RADIOS = {
    "ideal": {},
    "ideal with a bit rate": {"control.bitrate": "20 Mb/s"},
    "ideal with impairments": {
        "control": {"loss": 0.1, "burst": 2, "jitter": "60 us", "duplicate": 0.05, "corrupt": 0.02}
    },
    "802.11a csma": {"control.radio": "802.11a"},
    "802.11a tdma": {"control.radio": "802.11a", "control.mac": "tdma"},
    "802.11p csma": {"control.radio": "802.11p", "slot.duration": "40 ms"},
    "802.15.4 csma": {"control.radio": "802.15.4", "slot.duration": "400 ms", "slot.gop": "1.2 s"},
    "802.15.4 tdma": {
        "control": {"radio": "802.15.4", "mac": "tdma"},
        "slot": {"duration": "400 ms", "gop": "1.2 s"},
    },
}
FAULTS = {
    "crash": {"target": "30%"},
    "pause": {"target": "50%"},
    "partition": {"target": "40%"},
    "delay": {"delay": "3 ms"},
    "loss": {"loss": 0.4},
    "skew": {"target": "all", "skew": "-700 us", "drift": "-10%"},
    "lie": {"target": "all", "says": "opposite", "chance": 0.5},
    "jam": {"target": "30%", "channels": [0, 1, "control"]},
}
RELAYS_CRASH = {
    "gops": 6,
    "algorithm.recovery": True,
    "fault": [
        {"kind": "crash", "target": ["35% of nodes", "head:0"], "at": "110 ms", "until": "830 ms"},
        {"kind": "crash", "target": "source:1", "at": "500 ms", "until": "530 ms"},
    ],
}
INTERFERENCE = {"topology.interference": 1, "algorithm.avoid_interference": True}
WRONG_SNR = {"sensing.time": "1 ms", "sensing.snr": [-18, -12], "sensing.snr_error": -3, "sensing.margin": 1}
MULTIHOP_OPTIONS = {
    "hops": {"control.reach": "hops", "control.loss": 0.02, "algorithm.recovery": True},
    "local fusion": {"sensing.fusion": "local", "sensing.reporters": 2, "control.loss": 0.1},
    "trust": {"sensing.rule": "trust", "algorithm.recovery": True, "control.radio": "802.11a"},
    "local trust": {"sensing.rule": "trust", "sensing.fusion": "local"},
    "majority": {"sensing.rule": "majority", "algorithm.selection": "heuristic"},
    "bounds": {"algorithm.bound": True, "algorithm.selection": "sf"},
    "computing time": {"algorithm.step_cost": "30 ns", "algorithm.selection": "exact"},
    "continuous time": {"spectrum.mean_idle": "80 ms", "sensing.time": "1 ms", "sensing.snr": [-18, -12]},
    "wrong SNR": WRONG_SNR,
    "next-slot repair": {"algorithm.repair": "next-slot"},
    "next-slot repair in continuous time": {"algorithm.repair": "next-slot", "spectrum.mean_idle": "80 ms"},
    "interference": {"topology.interference": 1},
    "interference avoided under csma": INTERFERENCE | {"control.radio": "802.11a"},
    "healing": RELAYS_CRASH,
    "healing under tdma": RELAYS_CRASH | INTERFERENCE | {"control.radio": "802.11a", "control.mac": "tdma"},
}
CELL_OPTIONS = {
    "trust": {"sensing.rule": "trust", "algorithm.bound": True},
    "majority": {"sensing.rule": "majority"},
    "continuous time": {"spectrum.mean_idle": "80 ms", "sensing.time": "1 ms"},
    "wrong SNR": WRONG_SNR,
}
FIELD = {"field.size": ["160 m", "160 m"], "field.shadowing": "3 dB"}
TRANSMITTERS = [{"position": ["-150 m", "0 m"], "power": "10 dBm"}, {"position": ["80 m", "80 m"], "channels": [0, 1]}]
WAYPOINT = {"field.mobility": "waypoint", "field.moving": "30% of nodes", "field.speed": ["5 m/s", "20 m/s"]}
MULTIHOP_OPTIONS |= {
    "field": FIELD,
    "transmitters": FIELD | {"primary": TRANSMITTERS},
    "motion and faults": FIELD
    | WAYPOINT
    | RELAYS_CRASH
    | MULTIHOP_OPTIONS["continuous time"]
    | {"primary": TRANSMITTERS, "algorithm.repair": "next-slot", "control.loss": 0.05},
}
RANGE = {"control.radio": "802.11a", "control.reach": "range", "slot.duration": "100 ms", "slot.gop": "300 ms"}
MULTIHOP_OPTIONS["range, motion and faults"] = FIELD | WAYPOINT | RELAYS_CRASH | RANGE | {"gops": 4}
CELL_OPTIONS["field"] = WAYPOINT | {"field.size": ["80 m", "80 m"], "multicast.changes": []}


BUILT_IN_GOPS = {"town": 1}
VILLAGE = {
    "extends": "town",
    "gops": 2,
    "slot": {"gop": "400 ms"},
    "field": {"size": ["130 m", "130 m"], "speed": ["5 m/s", "15 m/s"]},
    "topology": {"nodes": 30},
    "sessions": {"count": 4, "hops": [2, 3]},
    "algorithm": {"lease": "400 ms"},
}
HOP_BY_HOP = {
    "motion": (VILLAGE, {}),
    "motion and faults": (
        VILLAGE,
        {"fault": [{"kind": kind, "at": "260 ms", "until": "570 ms", **fault} for kind, fault in FAULTS.items()]},
    ),
    "two paths": (VILLAGE, {"algorithm.paths_at_once": 2, "control.loss": 0.05}),
    "regions": (MESH, {"algorithm.protocol": "hop-by-hop", "gops": 2, "slot.deadline": "5%"}),
}


def cases():
    """Each pinned run's name, scenario and overrides."""
    for name in builtin_names():
        # Its faults come one after another, so a shorter run would miss them.
        yield name, name, {"gops": BUILT_IN_GOPS.get(name, 4)} if name != "faulty" else {}
    yield "40 sessions", "multihop", {"gops": 1, "slot.gop": "60 ms", "sessions.count": 40, "topology.paths": 3}
    for name, (scenario, overrides) in HOP_BY_HOP.items():
        yield f"hop-by-hop, {name}", scenario, overrides
    for protocol, (scenario, chosen) in PROTOCOLS.items():
        faults = {
            kind: {"fault": [{"kind": kind, "at": "130 ms", "until": "370 ms", **fault}]}
            for kind, fault in FAULTS.items()
        }
        for name, overrides in (RADIOS | faults | (CELL_OPTIONS if scenario is CELL else MULTIHOP_OPTIONS)).items():
            yield f"{protocol}, {name}", scenario, chosen | overrides


CASES = {name: (scenario, overrides) for name, scenario, overrides in cases()}
QUICK_ON_THREE = {
    "leased, motion and faults",
    "hop-by-hop, motion and faults",
    "realistic",
    "per-slot, 802.11a csma",
    "leased, healing under tdma",
    "multicast, crash",
}


def digest(name, processes):
    scenario, overrides = CASES[name]
    return run(scenario, overrides | {"report.fault_costs": False}, processes=processes).summary["digest"]


def placements():
    for name in CASES:
        yield pytest.param(name, 1, marks=[pytest.mark.slow] * (name in ("faulty", "town")))
        yield pytest.param(name, 3, marks=[pytest.mark.slow] * (name not in QUICK_ON_THREE))


@pytest.mark.parametrize(("name", "processes"), list(placements()))
def test_a_run_gives_its_pinned_digest(name, processes):
    assert digest(name, processes) == json.loads(PINS.read_text())[name]


def test_every_pin_has_a_run_and_every_setting_changes_its_run():
    pins = json.loads(PINS.read_text())
    assert pins.keys() == CASES.keys()
    varied = [pin for name, pin in pins.items() if name not in builtin_names()]
    assert len(set(varied)) == len(varied)


if __name__ == "__main__":
    PINS.write_text(json.dumps({name: digest(name, 1) for name in CASES}, indent=2) + "\n")
