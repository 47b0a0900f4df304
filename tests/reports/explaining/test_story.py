import re
import shutil
from pathlib import Path

import pytest

from crvideo.model import BadInput
from crvideo.reports.explaining import capacity, causes
from crvideo.reports.explaining.stored_gop import StoredGop
from crvideo.reports.explaining.story import explain

OLD = Path(__file__).parents[2] / "fixtures" / "format-1"
GOP_2 = {"at": "0.4 s", "until": "0.6 s"}
LINKS = "source,target,loss\na,x,{0}\nx,b,{0}\nc,x,0.01\nx,d,0.01\nc,y,0.01\ny,e,0.01\ny,b,0.9\n"


def session(name, source, destination, video="bus"):
    return {"name": name, "source": source, "destination": destination, "video": video}


def planted(folder, cause):
    """Overrides of a network that serves `mine` well, in spite of some primary users, link loss and sensing errors."""
    (folder / "links.csv").write_text(LINKS.format(0.8 if cause == "link loss" else 0.02))
    mine, hungry = session("mine", "a", "b"), session("rival", "c", "d", "hungry")
    greedy = {"base_rate": "50 kb/s", "base_psnr": 2, "slope": 400, "max_rate": "100 Mb/s", "outage_psnr": 1}
    return {
        "none": {},
        "primary users": {"spectrum.utilization": 0.9},
        "link loss": {},
        "lost contest": {"sessions": [mine, hungry], "videos.hungry": greedy},
        "late verdict": {"fault": [{"kind": "delay", "messages": "verdict", "delay": "30 ms", **GOP_2}]},
        "slow verdict": {"slot.retry": "4 ms", "fault": [{"kind": "delay", "messages": "verdict", "delay": "18 ms"}]},
        "source crash": {"fault": [{"kind": "crash", "target": "source:0", **GOP_2}]},
        "relay crash": {"fault": [{"kind": "crash", "target": "node:x", **GOP_2}]},
        "head crash": {"fault": [{"kind": "crash", "target": "head:0", **GOP_2}]},
        "pause": {"fault": [{"kind": "pause", "target": "source:0", **GOP_2}]},
        "interference": {"sessions": [mine, session("rival", "c", "e")], "topology.interference": 2},
        "jammer": {"fault": [{"kind": "jam", "target": "nodes", **GOP_2}]},
        "hidden jammer": {"fault": [{"kind": "jam", "target": "node:b", "reach": 0, **GOP_2}]},
        "no way round": {"algorithm.recovery": True, "fault": [{"kind": "crash", "target": "node:x", "at": "0.1 s"}]},
        "crowding": {
            "sessions": [mine, session("rival", "c", "e", "hungry")],
            "videos.hungry": greedy,
            "topology.interference": 2,
            "algorithm.avoid_interference": True,
            "spectrum.utilization": 0.02,
            "spectrum.rate": "280 kb/s",
        },
        "lost claims": {"fault": [{"kind": "loss", "messages": "claim", "loss": 1}]},
        "caution": {"spectrum.collision_limit": 0.001, "sensing.false_alarm": 0.45, "sensing.miss": 0.45},
        "narrow": {"spectrum.rate": "100 kb/s"},
    }[cause]


def network(folder, protocol):
    return {
        "gops": 3,
        "spectrum": {"networks": 1, "channels": 6, "utilization": 0.15, "rate": "600 kb/s"},
        "sensing": {"false_alarm": 0.05, "miss": 0.05},
        "topology": {"file": folder / "links.csv", "paths": 1},
        "algorithm": {"protocol": protocol},
        "sessions": [session("mine", "a", "b")],
    }


def main_causes(story):
    return re.findall(r"The main cause was ([^,:]+)", " ".join(story))


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
@pytest.mark.parametrize(
    ("cause", "named"),
    [
        ("primary users", "primary users"),
        ("link loss", "link loss"),
        ("lost contest", "a lost contest"),
        ("late verdict", "late or lost verdicts"),
        ("slow verdict", "late or lost verdicts"),
        ("source crash", "a crash"),
        ("relay crash", "a crash"),
        ("head crash", "a crash"),
        ("pause", "a pause"),
        ("interference", "interference"),
        ("jammer", "interference"),
        ("hidden jammer", "interference"),
        ("crowding", "interference"),
        ("no way round", "a crash"),
        ("lost claims", "the control channel"),
        ("caution", "cautious sensing"),
        ("narrow", "too little spectrum"),
    ],
)
def test_a_planted_outage_is_put_down_to_its_cause(emulate, tmp_path, protocol, cause, named):
    done = emulate(network(tmp_path, protocol), planted(tmp_path, cause))
    story = explain(done.folder, "mine", 2)
    print(*story, sep="\n")
    assert "was an outage" in story[0]
    assert main_causes(story) == [named]


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_with_nothing_planted_there_is_no_outage_and_the_numbers_are_the_tables(emulate, tmp_path, protocol):
    done = emulate(network(tmp_path, protocol), planted(tmp_path, "none"))
    story, rows = explain(done.folder, "mine", 2), done.table("sessions").query("gop == 2")
    gop = done.table("gops").iloc[2]
    assert not main_causes(story)
    assert (
        f"94,400 bits and {gop.delivered_bits - 94_400:,} bits more, so the viewer saw {gop.psnr_db:.2f} dB" in story[0]
    )
    assert f"along a > x > b, and {rows.arrived.sum()} of its {rows.packets.sum()} packets arrived" in story[1]
    assert story[2].startswith("What limited it most was ")


@pytest.mark.parametrize("cause", ["none", "link loss", "slow verdict", "lost contest", "crowding", "hidden jammer"])
def test_the_stages_end_with_what_the_air_carried(emulate, tmp_path, cause):
    rows = StoredGop(emulate(network(tmp_path, "per-slot"), planted(tmp_path, cause)).folder, "mine", 2).rows(
        "sessions"
    )
    tunnel_bits = (280e3 if cause == "crowding" else 600e3) * 0.0196
    [*_, (_, left)] = capacity.stages(rows, capacity.Setting(0.0196, 0.001, tunnel_bits, "a crash", killed=False))
    assert left * tunnel_bits == pytest.approx(sum(row["carried_bits"] for row in rows), rel=1e-3)


def test_the_worst_gop_is_told_unless_one_is_named(emulate, tmp_path):
    done = emulate(network(tmp_path, "per-slot"), planted(tmp_path, "source crash") | {"gops": 4})
    story = explain(done.folder)
    assert story[0].startswith("GOP 2 of mine, from 0.4 to 0.6 s, was an outage")
    assert story[-1] == "Faults at the time: crash (source:0) from 0.4 s to 0.6 s."
    assert not any("Faults" in sentence for gop in (1, 3) for sentence in explain(done.folder, gop=gop))


def test_a_run_that_was_killed_is_explained_from_its_tables(emulate, tmp_path):
    folder = emulate(network(tmp_path, "per-slot"), planted(tmp_path, "relay crash")).folder
    story = explain(folder)
    for name in ("summary.json", "detail.json"):
        (folder / name).unlink()
    with (folder / "sessions.csv").open("a") as file:
        file.write("30,0.6,3,mi")
    assert explain(folder) == story


def test_the_main_cause_is_the_one_without_which_most_would_have_arrived():
    assert causes.ranked(50, [("early", 20), ("late", 2)], 4)[0] == ("late", 0.9)
    assert causes.ranked(50, [("twice", 20), ("once", 6), ("twice", 3)], 4)[0].name == "twice"
    # The last packet's bad luck is not why there was only one.
    assert [cause.name for cause in causes.ranked(50, [("busy", 1), ("luck", 0)], 4)] == ["busy", "luck"]


CELL = {
    "extends": "multicast",
    "gops": 2,
    "slot": {"gop": "400 ms"},
    "multicast": {
        "groups": [{"name": name, "video": "bus", "users": [4, 3, 2, 2, 1, 1]} for name in ("first", "mine")]
    },
}
GOP_1 = {"at": "0.4 s", "until": "0.8 s"}


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ({}, None),
        ({"spectrum.utilization": 0.9}, "primary users"),
        ({"spectrum.collision_limit": 0.005}, "cautious sensing"),
        ({"spectrum.channels": 2, "spectrum.utilization": 0.02}, "other groups' base layers"),
        ({"fault": [{"kind": "crash", "target": "station", **GOP_1}]}, "a crash"),
        ({"fault": [{"kind": "crash", "target": "source:mine", **GOP_1}]}, "a crash"),
        ({"fault": [{"kind": "crash", "target": "subscriber:5", **GOP_1}]}, "a crash"),
        ({"fault": [{"kind": "jam", **GOP_1}]}, "interference"),
        ({"fault": [{"kind": "jam", "target": "subscriber:7", **GOP_1}]}, "interference"),
        ({"fault": [{"kind": "loss", "messages": "layers", "loss": 1}]}, "the control channel"),
        ({"fault": [{"kind": "loss", "target": "group:1", "messages": "ack", "loss": 1}]}, "the control channel"),
    ],
)
def test_a_planted_outage_in_a_cell(emulate, overrides, named):
    story = explain(emulate(CELL, overrides).folder, "mine", 1)
    print(*story, sep="\n")
    assert main_causes(story) == ([named] if named else [])


def test_an_earlier_releases_folder_gets_an_outline_and_the_way_to_the_rest(emulate):
    story = explain(OLD / "run", "bus", 0)
    assert "347,527 bits were delivered, for 30.48 dB" in story[0]
    assert story[-1].endswith(f"crvideo run {OLD / 'run' / 'scenario.toml'}")
    assert "Faults at the time: crash (source:0) from 0.6 s to 0.8 s." in explain(OLD / "run", "bus", 1)
    assert "Its source sent in" in explain(emulate(OLD / "run" / "scenario.toml").folder, "bus", 0)[1]


@pytest.mark.parametrize(
    ("folder", "video", "gop", "problem"),
    [
        ("run", "tram", 0, "no video 'tram'; use bus, foreman"),
        ("run", "bus", 3, "no GOP 3; use 0 to 2"),
        ("run", "bus", -1, "no GOP -1; use 0 to 2"),
        ("sweep", None, None, "is a sweep; name one of the runs"),
        ("nowhere", None, None, "name a folder that"),
    ],
)
def test_bad_requests_are_refused_with_the_fix(folder, video, gop, problem):
    with pytest.raises(BadInput, match=problem):
        explain(OLD / folder, video, gop)


@pytest.mark.parametrize(
    "text", ["", "gop;video\n0;bus\n", "gop,video\n0,bus\n", "gop,video,slot\n0,bus,x\n", "gop\n0,1\n"]
)
def test_a_damaged_table_is_refused(tmp_path, text):
    folder = shutil.copytree(OLD / "run", tmp_path / "run")
    (folder / "sessions.csv").write_text(text)
    with pytest.raises(BadInput, match="has been changed"):
        explain(folder, "bus", 0)
