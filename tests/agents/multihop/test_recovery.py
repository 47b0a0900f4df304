"""Deputies, relays that come and go, and discovered paths."""

import pytest

from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare

RECOVERY = {"algorithm.recovery": True}
CHANNELS = {
    "ideal": {},
    "tdma": {"control.radio": "802.11a", "control.mac": "tdma", "slot.deadline": "auto"},
    "csma": {"control.radio": "802.11a", "slot.deadline": "auto"},
    "lossy": {"control.loss": 0.1},
}
everywhere = pytest.mark.parametrize(
    "settings",
    [RECOVERY | channel | {"algorithm.protocol": p} for channel in CHANNELS.values() for p in ("per-slot", "leased")],
    ids=[f"{name} {protocol}" for name in CHANNELS for protocol in ("per-slot", "leased")],
)


def crash(target, at="0 s", until=None):
    return {"kind": "crash", "target": target, "at": at} | ({"until": until} if until else {})


@pytest.fixture
def ring(line, tmp_path):
    """From a to z through x, or the long way round. The one candidate path is the short one."""
    links = ["ax", "xz", "ap", "pq", "qr", "rs", "st", "tz"]
    (tmp_path / "line.csv").write_text("source,target,loss\n" + "".join(f"{a},{b},0\n" for a, b in links))
    return line | {
        "gops": 10,
        "spectrum": line["spectrum"] | {"channels": 2},
        "topology": line["topology"] | {"paths": 1, "delay": "100 us"},
        "sessions": [{"name": "only", "source": "a", "destination": "z", "video": "bus"}],
    }


def paths_used(done, gop):
    rows = done.table("sessions").query("gop == @gop and arrived > 0")
    return {path.replace(" > ", "") for path in rows.path}


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_healing_costs_nothing_without_faults_and_a_dead_head_little(emulate, protocol):
    settings = {"gops": 5, "algorithm.protocol": protocol}
    dead_head = {"fault": [crash("head:1")]}
    plain, healing, deputising, headless = (
        emulate("multihop", settings | more)["delivered_bits"]
        for more in ({}, RECOVERY, RECOVERY | dead_head, dead_head)
    )
    assert healing > 0.98 * plain
    assert deputising > 0.9 * plain > 1.3 * headless


@everywhere
def test_a_deputy_takes_over_and_hands_back(emulate, ring, settings):
    done = emulate(ring, settings | {"fault": [crash("head:0", "400 ms", "1 s")]})
    informed = done.table("sessions").set_index("slot").informed
    assert not informed[20:23].any()
    assert informed[23:].mean() > 0.95
    assert done["recovery.0.noticed_s"] < 0.07
    if "control.loss" not in settings:
        # Three slots have no verdict, and in at most one both speak.
        assert 97 <= done["messages.sent_by_kind.verdict"] <= 98


@pytest.mark.parametrize("rule", ["bayes", "trust"])
@pytest.mark.parametrize("loss", [0, 0.05])
def test_a_head_and_a_deputy_that_both_speak_keep_the_limit_together(emulate, rule, loss):
    halves = {"kind": "partition", "target": ["head:0", "source:0", "50% of nodes"]}
    settings = {"gops": 60, "topology.nodes": 24, "spectrum.utilization": 0.6, "algorithm.selection": "exact"}
    done = emulate("small", RECOVERY | settings | {"sensing.rule": rule, "control.loss": loss, "fault": [halves]})
    assert done["selection.participation"] > 0.97  # so each source had its own side's verdict
    assert 0.02 < done["primary.exposure"] < 0.2 + 3 * (0.16 / done["primary.busy_channel_slots"]) ** 0.5


@everywhere
def test_a_source_discovers_a_way_round_and_takes_the_relay_back(emulate, ring, settings):
    fault = {"fault": [crash("node:x", "300 ms", "1.2 s")], "report.fault_costs": True}
    done = emulate(ring, settings | fault)
    assert [paths_used(done, gop) for gop in (0, 4, 9)] == [{"axz"}, {"apqrstz"}, {"axz"}]
    assert done["recovery.0.noticed_s"] < 0.1
    assert {"probe", "alive", "survey", "neighbours", "paths"} <= done["messages.sent_by_kind"].keys()
    assert not paths_used(emulate(ring, settings | fault | {"algorithm.recovery": False}), 4)


def test_discovery_knows_only_what_its_messages_bring(emulate, ring):
    unheard = {"kind": "loss", "messages": "neighbours", "loss": 1}
    assert emulate(ring, RECOVERY | {"fault": [crash("node:x"), unheard]})["delivered_bits"] == 0


def test_a_detour_keeps_the_delay_bound(emulate, ring):
    tight, wide = (
        emulate(ring, RECOVERY | {"fault": [crash("node:x")], "topology.delay_bound": bound})
        for bound in ("599 us", "600 us")
    )
    assert tight["delivered_bits"] == 0 < wide["delivered_bits"]


def test_a_source_that_is_cut_off_stops_surveying(emulate, ring):
    short, long = (emulate(ring, RECOVERY | {"gops": gops, "fault": [crash(["node:x", "node:r"])]}) for gops in (3, 6))
    assert short["messages.sent_by_kind.survey"] == long["messages.sent_by_kind.survey"]


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
@pytest.mark.parametrize(
    "restarts", [[], [crash("source:0", "500 ms", "600 ms")], [crash("source:1", "0 s", "600 ms")]]
)
def test_rivals_negotiate_over_a_discovered_path(emulate, ring, tmp_path, protocol, restarts):
    with (tmp_path / "line.csv").open("a") as file:
        file.write("b,r,0\nr,c,0\n")
    rival = {"name": "rival", "source": "b", "destination": "c", "video": "bus"}
    settings = RECOVERY | {"algorithm.protocol": protocol, "fault": [crash("node:x"), *restarts]}
    done = emulate(ring | {"sessions": [*ring["sessions"], rival]}, settings)
    late = done.table("slots").query("gop >= 6 and ending != 'leased'")
    assert set(late.ending) == {"closed"}
    assert late.refused.sum() == 0
    assert late.value.tolist() == pytest.approx(late.optimum.tolist())
    assert done.table("gops").query("gop >= 6").groupby("video").delivered_bits.sum().min() > 0


def test_a_detour_keeps_its_distance_from_other_sessions(emulate, ring, tmp_path):
    with (tmp_path / "line.csv").open("a") as file:
        file.write("b,r,0\nb,c,0\n")
    neighbour = {"name": "neighbour", "source": "b", "destination": "c", "video": "bus"}
    settings = {"topology.interference": 1, "algorithm.avoid_interference": True, "spectrum.channels": 4}
    done = emulate(
        ring | {"sessions": [*ring["sessions"], neighbour]}, RECOVERY | settings | {"fault": [crash("node:x")]}
    )
    assert paths_used(done, 9) == {"apqrstz", "bc"}
    assert done["air.jammed_share"] == 0


def test_healing_has_one_digest(emulate):
    relays = [f"node:{route.nodes[2]}" for route in prepare(load("realistic")).world.routes[0]]
    faults = [crash(relays, "50 ms", "500 ms"), crash("head:1", "100 ms", "300 ms")]
    faults += [{"kind": "lie", "target": "20% of nodes", "says": "idle"}, {"kind": "jam", "channels": 2}]
    settings = {"gops": 3, "sensing.rule": "trust", "fault": faults}
    here, there = (emulate("realistic", settings, processes=processes) for processes in (1, 3))
    assert "paths" in here["messages.sent_by_kind"]
    assert (here["digest"], here["recovery"]) == (there["digest"], there["recovery"])
