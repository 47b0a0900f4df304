"""Sessions that may use several paths in a slot, the paper's ξ."""

import itertools
import json
import random

import networkx as nx
import pytest

from crvideo.agents.routing.path_sets import MOST_SETS_OF_A_SIZE, offered_nodes, path_sets, separated
from crvideo.model.disjoint_paths import disjoint_paths
from crvideo.reports.explaining.story import explain
from crvideo.results.session_cells import paths_cell, paths_in, tunnels_by_path_in
from crvideo.solvers.context import Context
from crvideo.solvers.selection.base import Contest
from crvideo.solvers.selection.exact import Exact
from crvideo.solvers.selection.methods import negotiate

ROADS = ["sabd", "sefd", "sghd"]


def roads(**algorithm):
    """Three paths of three hops, on four channels that are always idle. One path has room for two tunnels."""
    links = [{"source": a, "target": b, "loss": 0} for road in ROADS for a, b in itertools.pairwise(road)]
    return {
        "extends": "multihop",
        "gops": 3,
        "topology": {"graph": json.dumps({"nodes": [{"id": node} for node in "sabefghd"], "links": links}), "paths": 1},
        "spectrum": {"networks": 1, "channels": 4, "utilization": 0, "rate": "400 kb/s"},
        "sensing": {"false_alarm": 0, "miss": 0},
        "algorithm": {"paths_at_once": 2, **algorithm},
        "sessions": [{"source": "s", "destination": "d", "video": "foreman"}],
    }


@pytest.mark.parametrize(
    "algorithm",
    [
        *({"selection": selection} for selection in ("accelerated", "exact", "paper", "sf", "heuristic")),
        {"protocol": "leased", "repair": "next-slot", "scheduling": "greedy"},
    ],
)
def test_two_paths_carry_twice_the_bits_of_one(emulate, algorithm):
    one, two = (emulate(roads(**algorithm, paths_at_once=count, bound=True)) for count in (1, 2))
    assert two["delivered_bits"] / one["delivered_bits"] == pytest.approx(2, rel=0.01)
    assert two["mean_psnr_db"] <= two["bound.mean_psnr_db"] < two["mean_psnr_db"] + 0.3
    sent = two.table("sessions").query("packets > 0")
    assert set(sent.arrived) == set(sent.tunnels_possible) == {4} and two["selection.optimality"] == 1
    assert " at once, and " in explain(two.folder)[1]


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_a_second_path_that_breaks_is_replaced_by_a_discovered_one(emulate, protocol):
    scenario = roads(protocol=protocol, recovery=True) | {"gops": 5}
    dead = paths_in(emulate(scenario, {"gops": 1}).table("sessions").path.iloc[-1])[1][1]
    done = emulate(scenario | {"fault": [{"kind": "crash", "target": f"node:{dead}", "at": "250 ms"}]})
    last = done.table("sessions").query("gop == 4")
    assert set(last.arrived) == {4} and not any(dead in path for path in last.path)


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_rivals_with_several_paths_share_no_node_and_avoid_each_others_channels(emulate, protocol):
    mesh = {"gops": 3, "topology": {"nodes": 60, "interference": 1, "paths": 3}, "sessions": {"hops": [2, 3]}}
    mesh["spectrum"] = {"networks": 1, "channels": 12, "utilization": 0.1, "rate": "100 kb/s"}
    settings = {"protocol": protocol, "paths_at_once": 3, "avoid_interference": True}
    done = emulate(mesh | {"algorithm": settings, "sensing": {"rule": "trust"}})
    sent = done.table("sessions").query("packets > 0")
    assert done["air.jammed_share"] == done["selection.double_booked_nodes"] == sent.lost_relay.sum() == 0
    assert sum(len(list(filter(None, tunnels_by_path_in(cell)))) > 1 for cell in sent.channels) > 10
    for _, slot in sent.groupby("slot"):
        nodes = [
            node
            for own in map(paths_in, slot.path)
            for node in itertools.chain(own[0], *(path[1:-1] for path in own[1:]))
        ]
        assert len(nodes) == len(set(nodes))


@pytest.mark.parametrize("seed", range(40))
def test_selection_among_sets_of_two_equals_brute_force(seed):
    draw = random.Random(seed)
    paths = [
        list({(100 + session, *draw.sample(range(9), draw.randint(1, 2)), 200 + session) for _ in range(4)})
        for session in range(3)
    ]
    packets = {path: draw.random() for own in paths for path in own}

    def utility(used):
        return sum(packets[path] for path in used) ** 0.5

    def is_feasible(choice):
        relays = [node for used in choice for path in used for node in path[1:-1]]
        return len(relays) == len(set(relays))

    subsets = [[used for size in range(3) for used in itertools.combinations(own, size)] for own in paths]
    best = max(sum(map(utility, choice)) for choice in itertools.product(*subsets) if is_feasible(choice))
    contest = Contest([offered_nodes(own, (), 2) for own in paths])
    selectors = [
        Context().create(Exact, contest, session, [utility(separated(nodes)) for nodes in offered])
        for session, offered in enumerate(contest.paths)
    ]
    list(negotiate(selectors))
    chosen = [separated(contest.paths[one.session][one.choice]) for one in selectors if one.choice is not None]
    assert is_feasible(chosen) and sum(map(utility, chosen)) == pytest.approx(best)


def test_the_number_of_sets_is_bounded_and_favours_the_earliest_paths():
    sets = path_sets([(-1, relay, -2) for relay in range(64)], 3)
    assert len(sets) == 64 + 2 * MOST_SETS_OF_A_SIZE and {(0, 1), (0, 1, 2)} < set(sets)


def test_disjoint_paths_are_found_when_the_quickest_path_cuts_across_them():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("s", "a", 1), ("a", "b", 1), ("b", "d", 1), ("s", "b", 5), ("a", "d", 6)], "delay")
    assert disjoint_paths(graph, "s", "d", 2, 7) == [list("sbd"), list("sad")]
    assert disjoint_paths(graph, "s", "d", 2, 6) == [list("sabd")]


def test_a_cell_keeps_paths_apart_whatever_their_nodes_are_called():
    paths = [["a | b", "\\", "| c"], ["a | b", "x > y |", "| c"]]
    assert paths_in(paths_cell(paths)) == paths
