import json
import math

import networkx as nx
import pytest

from crvideo.configs.topology import listing as topology_listing
from crvideo.configs.topology.reading import read_topology
from crvideo.model.errors import BadInput

EDGE_LIST = "Source,Target,Loss\nn10,Zoë,0.5\nn2,n10,0.25\n"
LOSSES = [("Zoë", "n10", 0.5), ("n2", "n10", 0.25)]

SAME_NETWORK = {
    "graphml": """
        <?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
        <key id="d0" for="edge" attr.name="loss" attr.type="double"><default>0.25</default></key>
        <graph edgedefault="undirected"><node id="n2"/><node id="n10"/><node id="Zoë"/>
        <edge source="n10" target="n2"/><edge source="n10" target="Zoë"><data key="d0">0.5</data></edge>
        </graph></graphml>""",
    "gml": """Creator "igraph"\ngraph\n[ # roof nodes
        node [ id "n10" ] node [ id "n2" ] node [ id "Zo&#235;" ]
        edge [ source "n2" target "n10" quality 0.75 ] edge [ source "Zoë" target "n10" quality 5e-1 ] ]""",
    "node-link": """{"nodes": [{"id": "n2"}, {"id": "n10"}, {"id": "Zoe\\u0308"}], "edges": [
        {"source": "n2", "target": "n10", "loss": "25%"}, {"source": "n10", "target": "Zoë", "etx": 2}]}""",
    "d3 by index": """{"nodes": [{"id": "n2"}, {"id": "n10"}, {"id": "Zoë"}], "links": [
        {"source": 0, "target": 1, "loss": 0.25}, {"source": 2, "target": 1, "loss": 0.5}]}""",
    "d3 after layout": """{"nodes": [{"name": "n2"}, {"name": "n10"}, {"name": "Zoë"}], "links": [
        {"source": {"name": "n2"}, "target": "n10", "loss": 0.25},
        {"source": "Zoë", "target": "n10", "loss": 0.5}]}""",
    "meshviewer": """{"nodes": [{"node_id": "n2"}, {"node_id": "n10"}, {"node_id": "Zoë"}], "links": [
        {"source": "n2", "target": "n10", "source_tq": 0.75, "target_tq": 1},
        {"source": "n10", "target": "Zoë", "source_tq": 0.9, "target_tq": 0.5}]}""",
    "batadv": """{"batadv": {"nodes": [{"id": "a", "node_id": "n2"}, {"id": "n10"}, {"node_id": "Zoë"}],
        "links": [{"source": 0, "target": 1, "tq": 1.3333333333333},
                  {"source": 1, "target": 2, "tq": 2}]}}""",
    "cytoscape": """{"elements": {"nodes": [{"data": {"id": "n2"}}, {"data": {"id": "n10"}},
        {"data": {"id": "Zoë"}}], "edges": [{"data": {"source": "n2", "target": "n10", "loss": 0.25}},
        {"data": {"source": "Zoë", "target": "n10", "loss": 0.5}}]}}""",
    "collection": """{"type": "NetworkCollection", "collection": [{"type": "DeviceConfiguration"},
        {"type": "NetworkGraph", "metric": "ETX", "nodes": [{"id": "n10"}, {"id": "Zoë"}],
         "links": [{"source": "n10", "target": "Zoë", "cost": 2}]},
        {"type": "NetworkGraph", "metric": "hop", "nodes": [{"id": "n2"}, {"id": "n10"}],
         "links": [{"source": "n2", "target": "n10", "cost": 1, "properties": {"link_quality": 0.75}}]}]}""",
    "percent column": "Loss (%);To;From\n25;n2;n10\n50;n10;Zoë\n",
    "commented header": "# FromNodeId\tToNodeId\tPDR\nn2\tn10\t0.75\nn10\tZoë\t0.5\n",
    "spaces and decimal commas": "src dst loss\nn2  n10 0,25\nn10 Zoë 0,5\n",
    "networkx edge list": "n2 n10 {'loss': 0.25, 'type': 'wifi'}\nn10 Zoë {'loss': 0.5}\n",
}


def losses(topology):
    return list(topology.graph.edges(data="loss"))


def chain_of(nodes, **link):
    links = [{"source": at, "target": at + 1, **link} for at in range(len(nodes) - 1)]
    return json.dumps({"nodes": [{"id": at, **node} for at, node in enumerate(nodes)], "links": links})


def metres_apart(graph, first, second):
    return math.dist(graph.nodes[first]["position"], graph.nodes[second]["position"])


@pytest.mark.parametrize("dialect", SAME_NETWORK)
def test_every_format_gives_the_same_graph_in_the_same_order(write, dialect):
    topology = read_topology(write(SAME_NETWORK[dialect], "network"))
    assert list(topology.graph) == ["Zoë", "n2", "n10"]
    assert losses(topology) == LOSSES


def test_an_edge_list_reads_the_same_however_it_is_saved(write_as_people_do):
    assert losses(read_topology(write_as_people_do(EDGE_LIST))) == LOSSES


def test_a_headerless_list_keeps_its_first_link_and_guesses_no_loss(write):
    topology = read_topology(write("% sym\n1 2 0.5\n3 4 0.5\n"))
    assert losses(topology) == [("1", "2", None), ("3", "4", None)]
    assert any("have no names and were ignored" in note for note in topology.notes)


def test_zoo_gml_may_repeat_labels_and_links(write):
    text = """graph [ label "Zoo [draft]"
        node [ id 0 label "None" Latitude 60 Longitude 10 ]
        node [ id 1 label "None" Latitude 60 Longitude 11 ]
        node [ id 2 label "AT&amp;T" hyperedge 1 ]
        edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 1 target 2 id "e2" ] ]"""
    graph = read_topology(write(text, "zoo.gml")).graph
    assert dict(graph.nodes(data="label")) == {"0": "None", "1": "None", "2": "AT&T"}
    assert list(graph.edges(data=True)) == [("0", "1", {}), ("1", "2", {})]
    assert metres_apart(graph, "0", "1") == pytest.approx(55_600, rel=1e-3)
    assert "position" not in graph.nodes["2"]


def test_yed_shapes_give_labels_and_positions(write):
    shape = '<node id="{}"><data key="d6"><y:ShapeNode><y:Geometry x="{}" y="40"/>'
    shape += "<y:NodeLabel>Mast\n A</y:NodeLabel></y:ShapeNode></data></node>"
    text = f"""<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="d6" for="node"/>
        <graph edgedefault="directed"><node id="group"><graph>{shape.format("a", 300)}</graph></node>
        {shape.format("b", 500)}<edge source="a" target="b"/></graph></graphml>"""
    graph = read_topology(write(text)).graph
    assert list(graph) == ["a", "b"]
    assert graph.nodes["a"] == {"label": "Mast A", "position": (300, -40)}


def test_d3_nodes_without_ids_are_numbered(write):
    text = '{"nodes": [{"name": "x"}, {"name": "x"}], "links": [{"source": 1, "target": 0, "value": 3}]}'
    topology = read_topology(write(text))
    assert losses(topology) == [("0", "1", None)]
    assert any("Ignored 'value'" in note for note in topology.notes)


def test_repeated_measurements_are_averaged_and_the_worse_direction_counts(write):
    topology = read_topology(write("from,to,loss\na,b,0.1\na,b,0.9\nb,a,0.3\nc,c,0\n"))
    assert losses(topology) == [("a", "b", 0.5)]
    assert "Dropped 1 link from a node to itself." in topology.notes


def test_each_channel_counts_once_and_the_best_of_parallel_links_counts(write):
    channels = read_topology(write("src,dst,channel,pdr\na,b,11,1\na,b,11,1\na,b,11,0.4\na,b,26,0.2\n"))
    assert losses(channels) == [("a", "b", 0.5)]
    assert "the mean over the file's channels" in str(channels.notes)
    assert losses(read_topology(write("u,v,type,loss\na,b,wifi,0.4\na,b,cable,0.1\n"))) == [("a", "b", 0.1)]


@pytest.mark.parametrize("odd", ["New\u00a0York", "New  York ", "\u200bNew York\u2060", "New\tYork", "New York\ufeff"])
def test_odd_white_space_does_not_split_a_node(write, odd):
    links = [{"source": "a", "target": "New York"}, {"source": odd, "target": "b"}]
    for text in (json.dumps(links), f"source,target\na,New York\n{odd},b\n"):
        assert list(read_topology(write(text)).graph) == ["New York", "a", "b"]


def test_no_break_spaces_may_separate_columns(write):
    assert list(read_topology(write("a\u00a0b\nb\u00a0 c\u200b\nc d\n")).graph) == list("abcd")


def test_links_that_pass_nothing_join_no_components(write):
    topology = read_topology(write("u,v,source_tq,target_tq\na,b,1,0\nb,c,0.5,1\n"))
    assert (losses(topology), topology.unusable) == ([("b", "c", 0.5)], [("a", "b")])
    assert "1 link is unusable because one side reports 0" in topology.notes[-2]
    assert "in 2 parts" in topology.notes[-1]


@pytest.mark.parametrize("key", ["id", "name"])
def test_a_few_links_to_missing_nodes_are_dropped(write, key):
    document = {"nodes": [{key: name} for name in "abc"], "links": [list(ends) for ends in ("ab", "bc", "cz")]}
    topology = read_topology(write(json.dumps(document)))
    assert list(topology.graph.edges) == [("a", "b"), ("b", "c")]
    assert "Dropped 1 link to nodes that the file lacks: 'z'." in topology.notes


def test_link_types_pick_by_status_too(write):
    path = write("from,to,type,status\n1,2,wifi,active\n2,3,wifi,planned\n3,4,fibre,active\n")
    assert "Links of every status were kept ('active', 'planned')" in str(read_topology(path).notes)
    assert list(read_topology(path, ["active"]).graph.edges) == [("1", "2"), ("3", "4")]
    assert list(read_topology(path, ["Active", "wifi"]).graph.edges) == [("1", "2")]


def test_raw_batman_quality_is_scaled(write):
    assert losses(read_topology(write("u,v,tq\na,b,255\nb,c,51\n"))) == [("a", "b", 0), ("b", "c", 0.8)]


def test_link_types_drop_links_and_nodes_but_keep_every_component(write):
    path = write("source,target,type\na,b,WiFi\nb,c,vpn\nd,e,wifi\n")
    topology = read_topology(path, ["wifi"])
    assert list(topology.graph.edges) == [("a", "b"), ("d", "e")]
    assert "Dropped 1 node with no link." in topology.notes
    with pytest.raises(BadInput, match="'fibre'; choose from 'wifi', 'vpn'"):
        read_topology(path, ["fibre"])


@pytest.mark.parametrize(
    ("nodes", "link", "distance"),
    [
        ([{"x": 60, "y": 10}, {"x": 60, "y": 10.01}], {"source_tq": 1}, 556),
        ([{"x": 10, "y": 60}, {"x": 10.01, "y": 60}], {}, 556),
        ([{"x": 60, "y": 120}, {"x": 60, "y": 120.01}], {}, 556),
        ([{"location": {"lat": 60, "lng": 179.995}}, {"lat": "60", "lon": "-179.995"}], {}, 556),
        ([{"pos": [0.1, 0.2]}, {"pos": [0.4, 0.6]}], {}, 0.5),
        ([{"x": 10, "y": 20}, {"x": 40, "y": 60}], {}, 50),
    ],
)
def test_degrees_become_metres_and_plain_coordinates_stay(write, nodes, link, distance):
    graph = read_topology(write(chain_of(nodes, **link))).graph
    assert metres_apart(graph, "0", "1") == pytest.approx(distance, rel=1e-3)


def test_invalid_coordinates_give_no_position(write):
    nodes = [{"lat": lat, "lon": lon} for lat, lon in [(51, 12), (0, 0), (512, 12), (None, 12), (math.nan, 1)]]
    assert list(nx.get_node_attributes(read_topology(write(chain_of(nodes))).graph, "position")) == ["0"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,target,loss\na,b,25\n", "line 2 .* loss is '25'; give a number from 0 to 1"),
        ("source,target,loss\na,b,0,25\n", "line 2: 4 cells under a header of 3"),
        ("source,target,etx\na,b,0.5\n", "at least 1"),
        ("source,target,loss\na,b,0.1\nTotal,,0.1\n", "line 3: the target is missing"),
        ("source,target,loss,Loss\na,b,0,1\n", "appears twice"),
        ('source,target\n"a,b\nc,d\n', "line 2: .* quotation marks"),
        ("source,target\n", "has no links"),
        ("a,a\n", "only links nodes to themselves"),
        ("mast,client\na,b\nb,c\n", "could be a header"),
        ("1 2 3\n2 3\n", "line 2: 2 cells"),
        ("digraph G {\na -> b\n}", "Graphviz DOT format"),
        ('{"nodes": [1, 2], "links": [[0, 1]]}', "no node has the id '0'"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [[1, 2]]}', "no node has the id '2'"),
        ('{"nodes": [1, 2, 3, 4], "links": [[0, 1], [1, 2], [2, 3]]}', "count nodes and links' ends from the same"),
        ("u,v,pdr\na,b,0\n", "no usable link"),
        ('{"nodes": [{"id": 1, "x": 0}, {"id": 1, "x": 5}], "links": [[1, 1]]}', "used twice"),
        ('{"links": [], "links": [[1, 2]]}', "'links' twice"),
        ('{"nodes": []}', "no list called `links`"),
        ('{"nodes": [\n{"id": 1},', "line 2, column 11: not valid JSON"),
        ("graph [\nnode [ id 1", "line 2: this `\\[` is never closed"),
        ("<gexf/>", "export it as GraphML"),
        ("<graphml><graph>", "not well-formed"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities, which are not expanded"),
        ("[" * 5000, "nested deeper"),
        ("<a>" * 5000, "nested deeper"),
        ("graph [ " * 5000, "nested deeper"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_are_refused_with_the_cause(write, text, cause):
    with pytest.raises(BadInput, match=cause) as refusal:
        read_topology(write(text))
    assert "input.csv" in str(refusal.value)


@pytest.mark.parametrize("dialect", ["graphml", "gml", "node-link", "percent column", "networkx edge list"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_NODES", 2), ("MAX_LINKS", 1)])
def test_limits_hold_in_every_format(write, monkeypatch, dialect, limit, value):
    monkeypatch.setattr(topology_listing, limit, value)
    with pytest.raises(BadInput, match=f"than the limit of {value}"):
        read_topology(write(SAME_NETWORK[dialect]))


def test_the_leipzig_wifi_core(real_data):
    topology = read_topology(real_data / "topology/freifunk-leipzig.json", ["wifi"])
    core = topology.graph.subgraph(max(nx.connected_components(topology.graph), key=len))
    assert (len(core), core.number_of_edges()) == (87, 198)
    assert topology.graph.edges["0", "165"]["loss"] == pytest.approx(1 - 0.9372549)
    assert any("x was assumed to be latitude" in note for note in topology.notes)


def test_the_ninux_and_rnp_networks(real_data):
    ninux = read_topology(real_data / "topology/ninux-roma.netjson.json").graph
    assert sorted(map(len, nx.connected_components(ninux))) == [6, 141]
    assert max(loss for *_, loss in ninux.edges(data="loss")) == pytest.approx(1 - 1 / 4096)
    rnp = read_topology(real_data / "topology/Rnp.graphml").graph
    assert (len(rnp), rnp.nodes["1"]["label"]) == (31, "Maceio")
    assert metres_apart(rnp, "0", "1") == pytest.approx(202_000, rel=0.02)
