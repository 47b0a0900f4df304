import random
from collections import Counter

import networkx as nx
import pytest

from crvideo.configs.topology.networks import assign_networks
from crvideo.model.errors import BadInput


def named(graph):
    return nx.relabel_nodes(graph, str)


def regions(graph, count):
    networks, _ = assign_networks(graph, count)
    assert list(networks) == list(graph)
    return [{node for node in graph if networks[node] == network} for network in range(count)]


def street(length):
    graph = named(nx.path_graph(length))
    nx.set_node_attributes(graph, {node: (float(node), 0.0) for node in graph}, "position")
    return graph


def test_positions_cut_a_street_into_blocks_despite_an_outlier():
    graph = street(12)
    graph.nodes["5"]["position"] = (5.0, 1e7)
    assert regions(graph, 3) == [set(map(str, range(start, start + 4))) for start in (0, 4, 8)]


def test_nodes_without_a_position_follow_their_neighbours():
    graph = street(8)
    graph.add_edges_from([("0", "west"), ("west", "far west"), ("7", "east"), ("6", "south")])
    west, east = regions(graph, 2)
    assert west == {"0", "1", "2", "3", "west", "far west"}
    assert {"east", "south"} < east


def test_parts_with_no_position_even_out_the_sizes():
    graph = street(7)
    nx.add_path(graph, "abcde")
    assert list(map(len, regions(graph, 3))) == [4, 4, 4]


@pytest.mark.parametrize("count", [2, 3, 7])
@pytest.mark.parametrize(
    "graph",
    [nx.grid_2d_graph(20, 15), nx.cycle_graph(100), nx.random_geometric_graph(200, 0.14, seed=1)],
    ids=["grid", "ring", "mesh"],
)
def test_structure_gives_contiguous_regions_of_like_size(graph, count):
    graph = named(graph)
    for region in regions(graph, count):
        assert nx.is_connected(graph.subgraph(region))
        assert len(region) == pytest.approx(len(graph) / count, rel=0.2)


@pytest.mark.parametrize("graph", [nx.star_graph(11), nx.empty_graph(12), street(12)])
@pytest.mark.parametrize("count", [1, 3, 12])
def test_awkward_graphs_still_fill_every_network(graph, count):
    assert Counter(map(len, regions(named(graph), count))) == {12 // count: count}


def test_the_order_of_insertion_does_not_matter():
    graph = named(nx.gnm_random_graph(80, 100, seed=2))
    nodes, edges = list(graph), list(graph.edges)
    random.Random(3).shuffle(nodes)
    shuffled = nx.empty_graph(nodes)
    shuffled.add_edges_from(reversed(edges))
    assert regions(shuffled, 5) == regions(graph, 5)


def test_more_networks_than_nodes_are_refused():
    with pytest.raises(BadInput, match="2 nodes cannot form 3 primary networks"):
        assign_networks(street(2), 3)
