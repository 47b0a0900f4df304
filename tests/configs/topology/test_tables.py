"""Tables that are no edge lists: read as what they are, or refused with the doubt."""

import json
import random

import networkx as nx
import pytest

from crvideo.configs.topology.reading import read_topology
from crvideo.model.errors import BadInput

CHAIN = [("a", "b"), ("b", "c")]
NUMBERED = [("0", "1"), ("1", "2")]


@pytest.mark.parametrize(
    ("text", "links"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", CHAIN),
        ("node;c;b;a\na;0;1;0\nb;1;0;1\nc;0;1;0\n", CHAIN),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', CHAIN),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", CHAIN),
        ("a,0,1,0\nb,1,0,1\nc,0,1,0\n", CHAIN),
        ("\ta\tb\tc\na\t\t1\nb\t\t\t1\nc\n", CHAIN),
        (",a,b,c\na,False,True,False\nb,True,False,True\nc,False,True,False\n", CHAIN),
        (",u,v,w\nu,0,1,0\nv,1,0,1\nw,0,1,0\n", [("u", "v"), ("v", "w")]),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", NUMBERED),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", NUMBERED),
        ("0 1 0\n1 0 1\n0 1 0\n", NUMBERED),
        ("3\n1 1 0\n1 1 1\n0 1 1\n", NUMBERED),
        ("0.0e+00 1.0e+00 0.0e+00\n1.0e+00 0.0e+00 1.0e+00\n0.0e+00 1.0e+00 0.0e+00\n", NUMBERED),
        ("0 7 inf\n7 0 12\ninf 12 0\n", NUMBERED),
        ("0 7 -1\n7 0 12\n-1 12 0\n", NUMBERED),
    ],
)
def test_adjacency_matrices(write, text, links):
    topology = read_topology(write(text))
    assert list(topology.graph.edges) == links
    assert "as an adjacency matrix" in topology.notes[0]


def test_a_matrix_reads_the_same_however_it_is_saved(write_as_people_do):
    topology = read_topology(write_as_people_do("pdr,a,b,c\na,1,0.9,0\nb,0.8,1,0.5\nc,0,0.5,1\n"))
    assert list(topology.graph.edges(data="loss")) == [("a", "b", 0.2), ("b", "c", 0.5)]


def test_a_caption_or_a_range_says_what_a_matrix_holds(write):
    losses = read_topology(write("# loss\n0 0.1 1\n0.2 0 0\n1 0 0\n")).graph.edges(data="loss")
    assert list(losses) == [("0", "1", 0.2), ("1", "2", 0)]
    assert list(read_topology(write("0 30 60\n30 0 40\n60 40 0\n"), reach=40).graph.edges) == NUMBERED


POSITIONS = {
    "header": "id,x,y\n0,0,0\n1,30,40\n2,60,80\n",
    "units": "Pos Y (m);Pos X (m);Node\n0;0;0\n40;30;1\n80;60;2\n",
    "long names": "mote x_location y_location\n0 0 0\n1 30 40\n2 60 80\n",
    "no ids": "x y\n0 0\n30 40\n60 80\n",
    "heights": "id,x,y,z\n0,0,0,0\n1,0,0,50\n2,0,0,100\n",
    "degrees": "id,lat,lon\n0,60,10\n1,60,10.0008\n2,60,10.0016\n",
    "moving": "time,id,x,y\n0,0,0,0\n0,1,30,40\n0,2,60,80\n1,2,0,1\n",
    "headerless": "0 0.5 0\n1 30.5 40\n2 60.5 80\n",
    "bare pairs": "0.5,0.5\n30.5,40.5\n60.5,80.5\n",
    "ns-2": "".join(f"$node_({n}) set X_ {30 * n}.0\n$node_({n}) set Y_ {40 * n}\n" for n in range(3))
    + '$god_ set-dist 0 1 1\n$ns_ at 2.0 "$node_(2) setdest 1 1 5"\n$ns_ at 3 "$node_(2) set X_ 0"\n',
    "json list": json.dumps([{"id": n, "x": 30 * n, "y": 40 * n} for n in range(3)]),
    "node-link": json.dumps({"nodes": [{"id": n, "pos": [30 * n, 40 * n]} for n in range(3)], "links": []}),
}


@pytest.mark.parametrize("form", POSITIONS)
def test_positions_are_linked_by_range_and_ask_for_one(write, form):
    path = write(POSITIONS[form])
    topology = read_topology(path, reach=50)
    assert list(topology.graph.edges) == NUMBERED
    assert ("movements are ignored" in str(topology.notes)) == (form in ("moving", "ns-2"))
    with pytest.raises(BadInput, match=r"positions of 3 nodes but no links; set topology.range .* (50|44.5) connects"):
        read_topology(path)
    with pytest.raises(BadInput, match="no node hears another; raise topology"):
        read_topology(path, reach=10)


def test_a_range_settles_whole_numbers_and_is_refused_beside_links(write):
    assert list(read_topology(write("0 5 0\n1 35 40\n2 65 80\n"), reach=50).graph.edges) == NUMBERED
    with pytest.raises(BadInput, match="lists its own links"):
        read_topology(write("source,target\na,b\n"), reach=50)


def rows(cells):
    return "".join(" ".join(map(str, row)) + "\n" for row in cells)


SCATTER = [divmod(number, 100) for number in random.Random(1).sample(range(10_000), 40)]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (rows((n, x, y) for n, (x, y) in enumerate(SCATTER)), "only counts the rows"),
        (rows(SCATTER), "pieces"),
        (rows((x, y) for x in (0, 50, 100) for y in (0, 50, 100)), "linked to themselves"),
        ("0.5 1 2\n1.5 2 3\n2.5 1 3\n4.5 1 2\n", "holds '0.5', which is more like a measurement"),
        ("1 -80\n2 -75\n3 -90\n", "holds '-80'"),
        ("2021-05-04 7\n2021-05-05 8\n", "or a time"),
        ("e 1 2\ne 2 3\ne 3 4\ne 4 5\n", "words such as 'e'"),
        ("140 1 2\n140 2 3\n160 1 3\n180 1 2\n", "no number is in both"),
        (rows((a, b, a * b / 20) for a in range(5) for b in range(5) if a != b), "nearly every pair"),
        ("1 2 0.9\n2 3 0\n1 4 0.5\n4 5 1\n", "column 3 holds zeros"),
        ("0 1 0 1 1\n1 0 0 0 1\n0 1 1 0 0\n", "only 0 and 1"),
        ("1 2 3 8\n2 3 4 5\n3 1 7 2\n4 1 2 9\n", "square table"),
        (",a,b,c\na,0,1,0\nb,1,0,yes?\nc,0,1,0\n", "line 3: .* is not a label and 3 numbers"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nTotal,1,2,1\n", "'Total' lacks a row or a column"),
        ("about 0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "matrix that is damaged"),
        ("source,target\n1,2\n2,#N/A\n", "stands for a missing value"),
        ("0 0.9 0\n0.9 0 0.5\n0 0.5 0\n", "losses or delivery ratios"),
        ("0 30 60\n30 0 40\n60 40 0\n", "if they are distances"),
        ("0 -60 -90\n-60 0 -70\n-90 -70 0\n", "signal strengths"),
        ("1 48.101 11.502\n2 48.102 11.503\n3 48.104 11.501\n4 48.103 11.5\n", "look like degrees"),
        ("id,x,y\n1,0,0\n1,5,5\n", "used twice"),
        ("id,x,y\n1,0,0\n2,five,5\n", "line 3: x is 'five'"),
        ("$node_($i) set X_ [expr $i*10]\n", "Tcl that would have to be run"),
    ],
    ids=lambda value: value[:20],
)
def test_a_table_is_never_guessed_into_a_network(write, text, doubt):
    with pytest.raises(BadInput, match=doubt):
        read_topology(write(text))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(8), nx.cycle_graph(6), nx.star_graph(6), nx.karate_club_graph(), nx.balanced_tree(2, 3)],
    ids=["chain", "ring", "star", "club", "tree"],
)
def test_real_edge_lists_need_no_header(write, graph, weighted):
    text = rows((a, b, 1 + at % 3)[: 2 + weighted] for at, (a, b) in enumerate(graph.edges))
    assert nx.utils.edges_equal(read_topology(write(text)).graph.edges, nx.relabel_nodes(graph, str).edges)


def test_node_numbers_that_pandas_made_floats_are_the_same_nodes(write):
    assert list(read_topology(write("source,target\n0,1.0\n1,2.0\n")).graph.edges) == NUMBERED
    assert list(read_topology(write("source,target\n1.0,1.1\n1.1,1.0\n")).graph) == ["1.0", "1.1"]


def test_a_short_edge_list_under_a_header_is_no_matrix(write):
    assert len(read_topology(write("source,target,loss\n0,1,0.1\n1,0,0.2\n1,2,0\n")).graph.edges) == 2
