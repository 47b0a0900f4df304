"""Every piece of advice in a reader's errors and notes works when it is followed."""

import ast
import gzip
import json
import re
from pathlib import Path
from typing import NamedTuple

import pytest

from crvideo import configs
from crvideo.configs.curves.reading import read_curve_points
from crvideo.configs.spectrum.reading import read_spectrum
from crvideo.configs.topology.networks import assign_networks
from crvideo.configs.topology.places import read_places
from crvideo.configs.topology.reading import read_topology
from crvideo.model.errors import BadInput


def network(path, link_types=(), reach=None):
    found = read_topology(path, link_types, reach=reach)
    return {a + b: loss for a, b, loss in found.graph.edges(data="loss")}, found.notes


def places(path):
    notes = []
    return dict(read_places(path, None, notes).nodes(data="position")), notes


def spectrum(path, **settings):
    found = read_spectrum(path, **{"busy_value": None, "threshold": None, "band": None, "channels": 2} | settings)
    return found.busy.tolist(), found.notes


def curve(path):
    found = read_curve_points(path)
    return list(zip(found.rates, found.psnrs)), found.notes


class Case(NamedTuple):
    """`follow` is the mended file, an (old, new) edit, the mended settings, or a function of the file and message."""

    read: object
    text: object
    advice: str
    follow: object
    expected: object
    settings: dict
    limits: dict


def cases(read, expected, *rows):
    def case(text, advice, follow, settings=None, limits=None):
        return Case(read, text, advice, follow, expected, settings or {}, limits or {})

    return [case(*row) for row in rows]


def quoted(which=0, above=1, replacing=0):
    """Put what the message has in backticks above a line of the file, in place of that many lines."""

    def follow(text, message):
        lines = text.split("\n")
        lines[above - 1 : above - 1 + replacing] = [re.findall(r"`([^`]*)`", message)[which]]
        return "\n".join(lines)

    return follow


def advised_range(text, message):
    return {"reach": float(re.search(r"([\d.]+) connects them all", message)[1])}


def graphml(inner=""):
    nodes = '<node id="1"/><node id="2"/><node id="3"/>'
    edges = '<edge source="1" target="2"/><edge source="2" target="3"/>'
    return f"<graphml><graph>{nodes}{inner}{edges}</graph></graphml>"


def jsvm(*frames, rate=20):
    lines = [f"AU 0: I T0 L0 Q{layer} QP 30 Y {psnr} U 40 V 40 10000 bit\n" for layer, psnr in frames]
    return "JSVM 9.19 Encoder\n" + "".join(lines) + f"SUMMARY:\n 176x144 @ 1.0 {rate}\n"


CHAIN, LOSSES = {"12": None, "23": None}, {"12": 0.1, "23": 0.2}
LINKS, LOSSY = "source,target\n1,2\n2,3\n", "source,target,loss\n1,2,0.1\n2,3,0.2\n"
PLACES, NEAR = "id,x,y\n1,0,0\n2,30,40\n3,60,80\n", {"reach": 50}
JSON = json.dumps({"nodes": [1, 2, 3], "links": [[1, 2], [2, 3]]})
GML = "graph [ edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]"
TXTINFO = "Table: Topology\nDest. IP\tLast hop IP\tLQ\tNLQ\tCost\n2\t1\t1\t1\t2\n3\t2\t1\t1\t1\n"
VIS = '{"router": "1", "neighbor": "2", "label": "2"}\n{"router": "2", "neighbor": "3", "label": "1"}\n'
NS2 = "".join(f"$node_({n + 1}) set X_ {30 * n}\n$node_({n + 1}) set Y_ {40 * n}\n" for n in range(3))
MATRIX = ",1,2,3\n1,0,{0},{2}\n2,{0},0,{1}\n3,{2},{1},0\n".format

BUSY = [[0, 1], [1, 1], [0, 0]]
BITS, LEVELS = "a,b\n0,1\n1,1\n0,0\n", "a,b\n-99,-50\n-50,-50\n-99,-99\n"
TIMED = "slot,a,b\n1,0,1\n2,1,1\n3,0,0\n"
CAPTURE = "".join(
    f"2024-05-01, 12:00:0{sweep}, {100 + hop}e6, {101 + hop}e6, 1e6, 8, {-50 if is_busy else -99}\n"
    for sweep, row in enumerate(BUSY)
    for hop, is_busy in enumerate(row)
)
BINS = "".join(f"2024-05-01, 12:00:0{at}, 100e6, 102e6, 1e6, 8, {row}\n" for at, row in enumerate(LEVELS.split()[1:]))
POINTS, TABLE = [(10e3, 30), (20e3, 35)], "rate_kbps,psnr\n10,30\n20,35\n"
LOG = jsvm((0, 30), (1, 35))

CASES = [
    *cases(
        network,
        CHAIN,
        ("", "check that it was saved", LINKS),
        (gzip.compress(LINKS.encode(), mtime=0), "unpack it first", lambda text, _: gzip.decompress(text)),
        (b"PK\x03\x04", "unpack it, or save the sheet as CSV", LINKS),
        (b"\x93NUMPY", "save it as CSV", LINKS),
        (b"a\0\0\0\0bcd" * 9, "give a plain text file", LINKS),
        (LINKS.encode("utf-16")[:-1], "save it again as UTF-8", LINKS),
        (f"# Москва\n{LINKS}".encode("cp1251"), "save the file as UTF-8", f"# Москва\n{LINKS}"),
        (f"# Köln\n{LINKS}".encode("cp1252"), "if names look wrong, save it as UTF-8", f"# Köln\n{LINKS}"),
        (LINKS + "3,4\n", "give a smaller file", LINKS, {}, {"topology.reading.MAX_TOPOLOGY_BYTES": len(LINKS)}),
        (LINKS + "3,4\n", "give a part of it", LINKS, {}, {"topology.listing.MAX_NODES": 3}),
        ("*Vertices 3\n*Edges\n1 2\n2 3\n", "export it as GraphML, GML, node-link JSON, or an edge list", GML),
        ("1\n2\n", "export it as one", JSON),
        ("source,target\n", "give a network with at least one, or two nodes with positions", LINKS),
        ("source,target\n1,1\n", "give links between different nodes", LINKS),
        (LINKS, "remove that key", {}, NEAR),
        (LINKS, "its links have no types, so remove that key", {}, {"link_types": ["wifi"]}),
        ('source,target\n"1,2\n2,3\n', "check its quotation marks and separators", ('"', "")),
        ("source,target\n1,2\n2,\n", "supply one", ("2,\n", "2,3\n")),
        ("source,target\n1,2\n2,3\a\n", "remove it", ("\a", "")),
        ("source,target,target\n1,2\n2,3\n", "keep one", (",target\n", "\n")),
        ("1 2 {}\n2 3 {\n", "mend it", ("{\n", "{}\n")),
        ("mast client\n1 2\n2 3\n", "in its place, or above it if it is a link", quoted(replacing=1)),
        ("n1;n2;km\n1 2 7\n2 3 9\n", "`source,target,weight` (for links)", quoted(replacing=1)),
        ("Roof\n1\t2\t7\t8\n2\t3\t5\n", "mend it, or put the header", quoted(above=2)),
        ("3 2\n1 2\n2 3\n", "in its place, or above it if it is data after all", quoted(replacing=1)),
        ("3 2\n2\n1 3\n2\n", "give a link a row, with the header `source,target` in place of this line", LINKS),
        ("3 2\n1 50 70\n2 80 10\n3 20 20\n1 2 57\n2 3 52\n", "in place of lines 1 to 4", quoted(replacing=4)),
        (MATRIX(1, "yes?", 0), "mend that row", ("yes?", "1")),
        (MATRIX(1, 1, 0) + "Total,1,2,1\n", "give each node both", ("Total,1,2,1\n", "")),
        (MATRIX(-60, -70, -99), "give a matrix of 0 and 1", MATRIX(1, 1, 0)),
        (MATRIX(0.9, 0.8, 0), "or `# weight` to ignore them", quoted(2)),
        (MATRIX(30, 40, 60), "if they are distances, set topology.range", NEAR),
        (MATRIX(1, 1, 0), "list a link a row", LINKS, {}, {"topology.matrix.MAX_MATRIX_NODES": 2}),
        ("1 2 3 8\n2 3 4 5\n3 1 7 2\n4 1 2 9\n", "label its rows and columns if it is one", MATRIX(1, 1, 0)),
        (PLACES, "set topology.range to the distance", advised_range),
        (PLACES, "no node hears another; raise topology.range", advised_range, {"reach": 1}),
        (PLACES, "lower topology.range", advised_range, {"reach": 999}, {"topology.ranges.MAX_LINKS": 2}),
        (MATRIX(30, 40, 60), "raise topology.range", NEAR, {"reach": 1}),
        ("n east north\n1 0 0\n2 30 40\n3 60 80\n", "`id,x,y` (for positions)", quoted(1, replacing=1), NEAR),
        ("1 48.1 11.5\n2 48.1004 11.5\n3 48.1008 11.5\n", "put `id,lat,lon` or", quoted(), NEAR),
        ("1;11.5;48.1;9\n2;11.5006;48.1;9\n3;11.5012;48.1;9\n", "`id,lon,lat,z` above this line", quoted(1), NEAR),
        (PLACES.replace("3,60", "2,60"), "give each node its own", ("2,60", "3,60"), NEAR),
        (PLACES.replace("60", "sixty"), "give a plain number", ("sixty", "60"), NEAR),
        ("t,x,y\n0,0,0\n0,30,40\n", "add a column called `id`", "t,x,y,id\n0,0,0,1\n0,30,40,2\n0,60,80,3\n", NEAR),
        ("t,id,x,y\n0,1,0,0\n9,2,0,0\n", "give the positions at one moment as `id,x,y`", PLACES, NEAR),
        (NS2.replace("60", "[expr 60]"), "give each position as a number", ("[expr 60]", "60"), NEAR),
        ("<svg/>", "export it as GraphML", graphml()),
        (graphml()[:-3], "mend or export it again", graphml()),
        (graphml("<hyperedge/>"), "replace each with edges between two nodes", graphml()),
        ('<!DOCTYPE g [<!ENTITY a "b">]>' + graphml("&a;"), "write their text in place", graphml("b")),
        (graphml("<a>" * 70), "export a flat graph", graphml()),
        (GML + GML, "give a file with one `graph [ ... ]`", GML),
        (GML + "]", "check the brackets and quotes above", GML),
        (GML[:-1], "the file is cut short, so export it again", GML),
        ('{"nodes": []}', "export it as node-link JSON or NetJSON", JSON),
        (JSON.replace("[1, 2, 3]", "3"), "make it a list of nodes", JSON),
        (JSON.replace("[2, 3]]", "[2]]"), "give it both", JSON),
        (JSON.replace("[2, 3]]", f"[2, 3, {'9' * 5000}]]"), "shorten it", ("9" * 5000, "9")),
        (JSON.replace("[1, 2, 3]", "[1]"), "add it or remove the link", JSON),
        (JSON.replace("[1, 2, 3]", "[0, 1, 2]"), "count nodes and links' ends from the same number", JSON),
    ),
    *cases(
        network,
        LOSSES,
        ("1 2 0.1\n2 3 0.2\n", "to use a `loss`, `pdr` or `etx` among them, name it in a header", quoted(-1)),
        ("Roof\n1\t2\t0.1\t-70\n2\t3\t0.2\t-80\n", "`source,target,loss,column4` above line 2", quoted(-1, above=2)),
        ("source,target,loss\n1,2,0,1\n2,3,0.2\n", "name every column, and quote any cell", ("0,1", '"0,1"')),
        ("u -> v loss\n1,2,0.1\n2,3,0.2\n", "separate the names as the rows are", ("u -> v ", "u,v,")),
        ("u v loss\n1 2 10\n2 3 20\n", "in their column's name, as in `loss%`", ("loss", "loss%")),
        ("u v loss\n1 2 10\n2 3 0.2\n", "give a number from 0 to 1, or put % after percentages", ("10", "10%")),
        (LOSSY.replace("loss", "cost"), "if one is a loss, a delivery ratio or an ETX, rename it", ("cost", "loss")),
        ("u,v,pdr\n1,2,0\n", "check its link qualities", LOSSY),
        ("u,v,loss,type\n1,2,.1,a\n2,3,.2,a\n1,3,0,b\n", "topology.link_types picks some", {"link_types": ["a"]}),
        ("u,v,loss,type\n1,2,.1,a\n2,3,.2,a\n", "choose from 'a'", {"link_types": ["a"]}, {"link_types": ["b"]}),
        (MATRIX(0.9, 0.8, 0), "start the file with a line that says what they are", quoted(0)),
        (MATRIX(0.1, 0.2, 1), "`# loss`", quoted(1)),
        (MATRIX(90, 80, 0), "if the sizes matter", quoted(1)),
        (MATRIX(10, 20, 100), "`# loss%`", quoted(2)),
        (MATRIX(-60, -70, -99), "delivery ratios under the line `# pdr`", "# pdr\n" + MATRIX(0.9, 0.8, 0)),
        ("# loss\n" + MATRIX(10, 20, 100), "give numbers from 0 to 1, or call them `loss%`", ("loss", "loss%")),
        ("# loss\n" + MATRIX(0.1, 0.2, 0), "write 1 where there is no link", "# loss\n" + MATRIX(0.1, 0.2, 1)),
    ),
    *cases(
        network,
        {"12": 0.5, "23": 0},
        ("u,v,etx\n1,2,2\n2,3,0.5\n", "give a number of at least 1", ("0.5", "1")),
        (MATRIX(2, 1, 0), "`# etx`", quoted(0)),
        (
            "u,v,ch,loss\n1,2,1,0\n2,3,1,0\n2,3,6,0\n",
            "if nothing arrived on one, add its row",
            ("loss", "loss\n1,2,6,100%"),
        ),
        ("Table: Links\n", "ask olsrd's txtinfo for /topology or /all", TXTINFO),
        (TXTINFO[:-3], "mend it", TXTINFO),
        (VIS + "{\n", "export it again", VIS),
    ),
    *cases(network, {"12": 0, "23": 0}, ("gain 1 2 -60\ngain 2 3\n", "mend that row", ("2 3\n", "2 3 -60\n"))),
    *cases(
        network,
        {"12": None, "13": None, "23": None},
        ("3 2\n2 1\n1 3\n", "or above it if it is data after all", quoted()),
        ("1 2 0\n2 3 1\n1 3 1\n1 3 2\n2 1 2\n", "above this line", quoted()),
    ),
    *cases(
        spectrum,
        BUSY,
        (BITS, "set it to 2, or give a wider table", {}, {"channels": 3}),
        (BITS, "remove that key", {}, {"threshold": -70}),
        (BITS, "choose one of those", {"busy_value": 1}, {"busy_value": 2}),
        ("1,0\n0,0\n1,1\n", "if 1 means usable, set spectrum.busy_value = 0", {"busy_value": 0}),
        (LEVELS, "remove that key", {}, {"busy_value": 1}),
        (LEVELS, "remove that key", {}, {"band": (1e6, 2e6)}),
        (LEVELS, "give a level in dB on the scale of", {"threshold": -70}, {"threshold": float("inf")}),
        ("a,b\n.1,.9\n.8,.7\n.2,.3\n", "set spectrum.threshold to the value above which", {"threshold": 0.5}),
        ("a,b\nlow,high\n", "give a 0/1 table with a row for each moment", BITS),
        (BITS.replace("1,1", "1,2"), "give a table of 0 and 1 or of dB with", BITS),
        (BITS + "1,1,1\n", "mend the row", BITS),
        ("ch0,0,1,0\nch1,1,1,0\n", "give it a row for each moment", BITS),
        ("0,1,0\n1,1,0\n", "check that it has a row for each moment", BITS),
        (TIMED + "Total,1,1\n", "mend or remove the row", TIMED),
        ("slot,a,b\n3,0,0\n2,1,1\n1,0,1\n", "sort it with the oldest row first", TIMED),
        (TIMED.replace("slot", "time"), "name it `time_s` or `time_ms`", ("time", "time_ms")),
        ("470,-99\n471,-50\n472,-99\n", "capture many sweeps, and give them with", LEVELS),
        ("70 -99 -50\n71 -50 -50\n72 -99 -99\n", "name it `time_s` or `slot` in a header", ("70", "time_s,a,b\n70")),
        ("a,b\n-99,-50\n-50,loud\n-99,-99\n", "mend it, or write nan for a lost reading", ("loud", "nan")),
        ("ch1,ch2,ch3\nnan,-99,-50\nnan,-50,-50\nnan,-99,-99\n", "remove its column", LEVELS),
        (LEVELS + "-99,-99\n", "shorten it", LEVELS, {}, {"spectrum.power_table.MAX_CHANNEL_READINGS": 6}),
        ("# soapy_power output\n470e6 -99\n", "give a table with a row for each moment", LEVELS),
        (b"SDRFF\2", "capture with `soapy_power -F rtl_power`", CAPTURE),
        (CAPTURE, "give a rising range inside the capture", {"band": (100e6, 102e6)}, {"band": (90e6, 102e6)}),
        (CAPTURE, "widen spectrum.band or lower spectrum.channels", {}, {"channels": 8}),
        (CAPTURE, "shorten the capture or lower", {}, {"channels": 3}, {"spectrum.power.MAX_CHANNEL_READINGS": 6}),
        (CAPTURE + "2024-05-01, 12:00:03\n" * 2, "remove or mend it", CAPTURE),
        (BINS.replace("-50,-50", "-50"), "remove or mend the row", BINS),
        (BINS.replace("1e6", "1e5"), "give the capture as the tool wrote it", BINS),
        (CAPTURE + CAPTURE.replace(", 10", ", 20"), "give one capture of one range", CAPTURE),
        (BINS.replace("-99", "-inf").replace("-50", "-inf"), "set spectrum.threshold", BINS),
        (
            "".join(f"{row}\n{row.replace(', 10', ', 90')}\n" for row in BINS.splitlines()),
            "set spectrum.band to a range that the capture covers without gaps",
            {"band": (100e6, 102e6)},
        ),
    ),
    *cases(
        curve,
        POINTS,
        ("10 30\n20 35\n", "put a header that gives the unit", quoted()),
        ("Bus\nx;y\n10;30,0\n20;35,0\n", "in place of any other", quoted(above=2, replacing=1)),
        ("rate\tpsnr\n10\t30\n20\t35\n", "put b/s, kb/s or Mb/s in the header", quoted(replacing=1)),
        ("rate,psnr\n10,30\n20,35\n", "or in each cell", ("0,", "0 kb/s,")),
        ('{"rates": [10, 20]}', "give a table under the header `rate_kbps,psnr_db`", TABLE),
        (TABLE.replace("kbps", "kB/s"), "give rates in bits, as kb/s or Mb/s", ("kB/s", "kb/s")),
        (TABLE.replace("_kbps", " (1000 b/s)"), "give rates in plain b/s, kb/s or Mb/s", ("1000 b/s", "kb/s")),
        (TABLE.replace("10,", "10 Mb/s,"), "give the unit in one place", (" Mb/s", "")),
        ("rate_bps;psnr\n10.000;30\n20000;35\n", "write 10000 or 10.0000", ("10.000", "10000")),
        ("rate_kbps;psnr\n10.000;30\n20;35\n", "write 10000 or 10.0000", ("10.000", "10.0000")),
        ("kbps,psnr,clip\n10,30,a\n20,35,b\n", "give each curve its own file", (",b", ",a")),
        (TABLE + "30,36\n", "give fewer points", TABLE, {}, {"curves.reading.MAX_POINTS": 2}),
        (TABLE[:-6], "give the base layer and at least one more", TABLE),
        (TABLE.replace("kbps", "bps"), "check the unit, and give total rates", TABLE),
        (TABLE + "30,300\n", "mend or remove it", TABLE),
        (TABLE + "20,36\n", "keep one of them", TABLE),
        (TABLE + "30,20\n", "give one clip's total rates, and remove or mend the wrong point", TABLE),
        (LOG.partition("SUMMARY")[0], "give the encoder's whole output", LOG),
        (LOG + LOG, "give each its own file", LOG),
        (jsvm((0, 30), (0, 30), (1, 35)), "give the whole log", LOG),
        (jsvm((0, 30), (1, 35), rate=90), "give the whole log, or the points as a CSV file", TABLE),
        (LOG.replace(" bit", ""), "give the log as the encoder wrote it", LOG),
        (jsvm((0, 30), rate=10), "give the log of a scalable encoding", LOG),
    ),
    *cases(places, {"a": (0, 0), "b": (3, 4)}, ("source,target\na,b\n", "give a list of", "id,x,y\na,0,0\nb,3,4\n")),
]


def attempt(read, path, settings):
    """Return what was read, or None if it was refused, and the messages."""
    try:
        return read(path, **settings)
    except BadInput as error:
        return None, [str(error)]


def first_attempt(case, write, monkeypatch):
    for name, value in case.limits.items():
        monkeypatch.setattr(f"{configs.__name__}.{name}", value)
    return attempt(case.read, write(case.text), case.settings)[1]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.advice[:40])
def test_following_the_advice_gives_the_right_values(case, write, monkeypatch):
    messages = first_attempt(case, write, monkeypatch)
    message = next((message for message in messages if case.advice in message), None)
    assert message, messages
    mended = case.follow(case.text, message) if callable(case.follow) else case.follow
    if isinstance(mended, tuple):
        mended = case.text.replace(*mended)
    text, settings = (case.text, mended) if isinstance(mended, dict) else (mended, case.settings)
    found, messages = attempt(case.read, write(text), settings)
    assert found == case.expected, messages
    assert message not in messages


def advice_in_source():
    """Advice follows a semicolon. Give the first words after each one in the readers' strings."""
    folders = [Path(configs.__file__).with_name(name) for name in ("readers", "topology", "spectrum", "curves")]
    for path in (path for folder in folders for path in folder.glob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield from re.findall(r"; ([a-z]+ [^;.(]{0,24})", node.value)


def test_no_advice_is_left_without_a_case(write, tmp_path):
    said = []
    for case in CASES:
        with pytest.MonkeyPatch.context() as monkeypatch:
            said += first_attempt(case, write, monkeypatch)
    # These are about the path, and naming the right file is the whole fix.
    for name in ("absent", ".", "a\0b", "x" * 999):
        said += attempt(network, tmp_path / name, {})[1]
    with pytest.raises(BadInput) as refusal:
        assign_networks(graph := read_topology(write(LINKS)).graph, 4)
    said.append(str(refusal.value))
    assert len(set(assign_networks(graph, int(said[-1].rstrip(".").split()[-1]))[0].values())) == 3
    statements = ("the ", "what follows", "x was", "0 means", "movements are", "rows are used")
    advice = {words for words in advice_in_source() if not words.startswith(statements)}
    assert len(advice) > 80
    assert {words for words in advice if not any(words in message for message in said)} == set()
