"""Whole runs of the hop-by-hop protocol."""

import ast
import gc
import itertools
import json
from contextlib import closing
from pathlib import Path

import pytest

from crvideo.agents import Agent, DataNode, DataSource, hop_by_hop
from crvideo.agents.hop_by_hop import sensing
from crvideo.agents.hop_by_hop.source import BiddingSource
from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.launch.workers.host import Host
from crvideo.results.session_cells import paths_in

PERFECT = {"sensing": {"false_alarm": 0, "miss": 0}, "report": {"fault_costs": False}}


def on_roads(roads, sessions, channels=4, **algorithm):
    """A network of lossless links along these strings of one-letter nodes, on channels that are always idle."""
    links = {tuple(sorted(link)) for road in roads for link in itertools.pairwise(road)}
    graph = {
        "nodes": [{"id": node} for node in sorted(set("".join(roads)))],
        "links": [{"source": a, "target": b, "loss": 0} for a, b in sorted(links)],
    }
    return PERFECT | {
        "gops": 6,
        "topology": {"graph": json.dumps(graph)},
        "spectrum": {"networks": 1, "channels": channels, "utilization": 0, "rate": "400 kb/s"},
        "algorithm": {"protocol": "hop-by-hop", **algorithm},
        "sessions": [{"source": ends[0], "destination": ends[1], "video": video} for ends, video in sessions],
    }


def steady(done):
    return done.table("sessions").query("gop >= 2")


# The richer session's shortest way crosses the only relay that the other has.
CROSSING = ["axb", "apqb", "cxd"], [("ab", "bus"), ("cd", "mother-daughter")]


def test_a_price_sends_the_richer_session_round_the_relay_that_the_other_needs(emulate):
    scenario = on_roads(*CROSSING, channels=2)
    scenario["topology"]["graph"] = scenario["topology"]["graph"].replace('"q", "loss": 0', '"q", "loss": 0.03')
    done = emulate(scenario)
    assert set(steady(done).path) == {"a > p > q > b", "c > x > d"}
    assert done["selection.optimality"] == done["selection.contested_share"] == done["selection.converged_share"] == 1


def test_without_rounds_no_bid_or_price_moves(emulate):
    done = emulate(on_roads(*CROSSING, channels=2, lease_deadline=0))
    assert "bid" not in done["messages.sent_by_kind"] and done["selection.converged_share"] == 0
    assert done["delivered_bits"] > 0


def test_rivals_for_one_relay_take_turns(emulate):
    done = emulate(on_roads(["axb", "cxd"], [("ab", "bus"), ("cd", "foreman")], channels=2) | {"gops": 12})
    sending = steady(done).query("packets > 0")
    assert sending.slot.is_unique and sending.video.value_counts().min() >= 20
    assert done["selection.double_booked_nodes"] == 0


def test_two_paths_carry_twice_the_bits_of_one(emulate):
    one, two = (
        steady(emulate(on_roads(["sabd", "sefd", "sghd"], [("sd", "foreman")], paths_at_once=count))).carried_bits.sum()
        for count in (1, 2)
    )
    assert two / one == pytest.approx(2, rel=0.01)


def test_a_route_is_mended_within_a_few_slots_of_a_crash(emulate):
    scenario = on_roads(["sad", "spqd"], [("sd", "foreman")], channels=2)
    rows = emulate(scenario | {"fault": [{"kind": "crash", "target": "node:a", "at": "540 ms"}]}).table("sessions")
    assert set(rows.query("20 <= slot < 27").path) == {"s > a > d"}
    assert set(rows.query("slot >= 33").path) == {"s > p > q > d"} and rows.query("slot >= 33").arrived.min() == 1


def test_a_route_follows_a_relay_that_arrives_after_the_first_has_left(emulate, tmp_path):
    tracks = ["0 0 0", "0 70 0", "0 35 0 0.5 35 0 1 35 300", "0 35 -300 0.5 35 -300 1 35 0"]
    (tmp_path / "swap.movements").write_text("\n".join(tracks) + "\n")
    scenario = on_roads([], [("01", "foreman")], channels=2) | {"gops": 12}
    del scenario["topology"]
    scenario["field"] = {"mobility": tmp_path / "swap.movements"}
    scenario["control"] = {"radio": "802.11a", "reach": "range"}
    rows = emulate(scenario).table("sessions").query("arrived > 0")
    assert set(rows.query("time_s < 0.6").path) == {"0 > 2 > 1"}
    assert set(rows.query("time_s > 1").path) == {"0 > 3 > 1"} and len(rows.query("time_s >= 1.8")) == 30


def test_a_session_that_stops_lets_go_of_its_relay_at_once(emulate):
    scenario = on_roads(["axb", "cxd"], [("ab", "bus"), ("cd", "foreman")], channels=2)
    scenario["sessions"][0]["stop"] = scenario["sessions"][1]["start"] = "600 ms"
    rows = emulate(scenario).table("sessions").query("arrived > 0")
    assert rows.query("video == 'bus'").slot.max() == 29 and rows.query("video == 'foreman'").slot.min() <= 32


# Many sources, each of which hears different sensors.
POOR_SENSORS = {
    "gops": 6,
    "topology": {"nodes": 24, "degree": 6},
    "spectrum": {"networks": 1, "channels": 6, "utilization": 0.6, "correlation": 0},
    "sensing": {"miss": 0.3, "false_alarm": 0.1},
    "sessions": {"count": 5, "hops": [1, 2]},
    "algorithm": {"protocol": "hop-by-hop"},
    "control": {"loss": 0.05, "latency": "200 us"},
}


def test_sources_that_hear_different_sensors_keep_the_limit_together(emulate, monkeypatch):
    done = emulate(POOR_SENSORS)
    assert done["primary.exposure"] < 0.2 and done["delivered_bits"] > 0
    # The planted fault is a rule that counts on only two sensors, as if the unheard ones did not exist.
    rule = sensing.weighted_admission
    monkeypatch.setattr(
        sensing,
        "weighted_admission",
        lambda detectors, access: (two := rule(detectors[:2], access))._replace(
            weights=two.weights[:1] * len(detectors), chances=[*two.chances, *[1.0] * 1000]
        ),
    )
    assert emulate(POOR_SENSORS)["primary.exposure"] > 0.25


def test_neighbouring_sessions_find_their_way_to_different_channels(emulate):
    scenario = on_roads(["ab", "cd", "ad", "cb"], [("ab", "foreman"), ("cd", "foreman")], avoid_interference=True)
    scenario["topology"]["interference"] = 1
    rows = steady(emulate(scenario | {"gops": 10}))
    assert rows.lost_interference.sum() < 0.1 * rows.packets.sum() and rows.groupby("video").arrived.mean().min() > 0.9


VILLAGE = {
    "extends": "town",
    "gops": 3,
    "slot": {"gop": "400 ms"},
    "field": {"size": ["130 m", "130 m"], "speed": ["5 m/s", "15 m/s"]},
    "topology": {"nodes": 30},
    "sessions": {"count": 3, "hops": [2, 3]},
    "algorithm": {"lease": "400 ms"},
}


def test_no_agent_knows_a_path_but_a_source_its_own():
    setup = prepare(load(VILLAGE))
    with closing(Host(setup.run_plan()).simulation()) as simulation:
        simulation.run_until(8 * setup.world.timing.slot)
        sources = [one for one in gc.get_objects() if type(one) is BiddingSource and one._port.hub is simulation.hub]
    assert len(sources) == 3
    for source in sources:
        first = setup.world.routes[source.session][0].nodes
        assert {(path[0], path[-1]) for path in source._candidates.chances} == {(first[0], first[-1])}


def test_every_message_goes_to_a_neighbour(emulate):
    done = emulate(VILLAGE)
    assert done["delivered_bits"] > 0 and paths_in(done.table("sessions").path.dropna().iloc[-1])
    # A forwarded message would take a frame for each hop. Only repeats add to these, and those within a node take none.
    assert done["control.frames"] < 1.2 * done["messages.sent"]


def test_the_agents_use_only_public_members():
    private = {name for kind in (Agent, DataNode, DataSource) for name in vars(kind) if name.startswith("_")}
    private |= {"_port", "_radio", "_listener", "_equipment", "_sender"}
    for path in Path(hop_by_hop.__path__[0]).glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        used = {node.attr for node in nodes if isinstance(node, ast.Attribute) and not node.attr.startswith("__")}
        assert not used & private and "send" not in used, path.name
        assert not [node for node in nodes if isinstance(node, ast.ImportFrom) and "controlchannel" in str(node.module)]
