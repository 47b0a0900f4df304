"""What routing daemons, testbeds and simulators write."""

import json

import pytest

from crvideo.configs.topology.reading import read_topology
from crvideo.model.errors import BadInput

A, B, B2, C = (f"02:00:00:00:00:0{digit}" for digit in "abdc")


def losses(topology):
    return list(topology.graph.edges(data="loss"))


def olsr(scale):
    entries = [("a", "b", 1.25 * scale), ("b", "a", scale), ("b", "c", 2 * scale), ("c", "d", 2**22)]
    return [{"lastHopIP": a, "destinationIP": b, "linkQuality": 1, "tcEdgeCost": cost} for a, b, cost in entries]


OLSR = {
    "jsoninfo": json.dumps({"links": [{"localIP": "x", "remoteIP": "y"}], "topology": olsr(1024)}),
    "unscaled": "HTTP/1.1 200 OK\nContent-Type: application/json\n\n" + json.dumps({"topology": olsr(1)}),
    "early": json.dumps({"data": [{"neighbors": []}, {"topology": olsr(1024)}]}),
    "netjson": json.dumps(
        {"type": "NetworkGraph", "metric": "ETX", "links": [link | {"cost": link["tcEdgeCost"]} for link in olsr(1024)]}
    ),
    "txtinfo": "Table: Links\nLocal IP\tRemote IP\tHyst.\tLQ\tNLQ\tCost\nx\ty\t0\t1\t1\t1\n\nTable: Topology\n"
    "Dest. IP\tLast hop IP\tLQ\tNLQ\tCost\nb\ta\t1\t0.8\t1.250\nc\tb\t1\t0.5\t2.000\nd\tc\t0\t1\tINFINITE\n\n"
    "Table: HNA\nDestination\tGateway\n0.0.0.0/0\ta\n",
}


@pytest.mark.parametrize("form", OLSR)
def test_olsrd(write, form):
    topology = read_topology(write(OLSR[form]))
    assert (losses(topology), topology.unusable) == ([("a", "b", 0.2), ("b", "c", 0.5)], [("c", "d")])
    assert ("times 1024" in str(topology.notes)) == (form not in ("unscaled", "txtinfo"))


HEARD = [(A, B, "1.000"), (B, A, "1.250"), (C, B2, "2.000")]
BATMAN = {
    "jsondoc": json.dumps(
        {
            "vis": [
                {"primary": own, "secondary": [B2] * (own == B), "clients": ["x"]}
                | {"neighbors": [{"router": own, "neighbor": other, "metric": metric}]}
                for own, other, metric in HEARD
            ]
        }
    ),
    "json": "\n".join(
        json.dumps(entry)
        for entry in (
            {"primary": A},
            {"router": A, "gateway": "x", "label": "TT"},
            *({"router": own, "neighbor": other, "label": metric} for own, other, metric in HEARD),
            {"secondary": B2, "of": B},
        )
    ),
    "dot": f'digraph {{\n\tsubgraph "cluster_{B}" {{\n\t\t"{B}"\n\t\t"{B2}" [peripheries=2]\n\t}}\n'
    + "".join(f'\t"{a}" -> "{b}" [label="{label}"]\n' for a, b, label in [*HEARD, (A, "ff" + A[2:], "TT")])
    + "}\n",
}


@pytest.mark.parametrize("form", BATMAN)
def test_batadv_vis_joins_a_nodes_interfaces_and_leaves_out_clients(write, form):
    assert losses(read_topology(write(BATMAN[form]))) == [(A, B, 0.2), (B, C, 0.5)]


def test_tossim_gains_become_losses_and_faint_pairs_no_links(write):
    gains = {(0, 1): -60, (1, 0): -61, (1, 2): -100, (2, 1): -70, (0, 2): -120, (2, 0): -118}
    text = "".join(f"gain\t{a}\t{b}\t{gain}\n" for (a, b), gain in gains.items())
    topology = read_topology(write(text + "".join(f"noise\t{node}\t-105.0\t4.0\n" for node in range(3))))
    # At 5 dB, a symbol is wrong with a chance of Q(0.9794 * 2.6149) = 0.00522.
    assert losses(topology) == [("0", "1", 0), ("1", "2", pytest.approx(1 - (1 - 0.00522) ** 46, abs=1e-3))]
    assert not topology.unusable
    with pytest.raises(BadInput, match=r"line 7: .* not like TOSSIM's"):
        read_topology(write(text + "gain 3 4\n"))


def test_a_k7_trace_counts_a_channel_with_no_row_as_lost(write):
    text = '{"location": "roof", "channels": [11, 12]}\ndatetime,src,dst,channel,mean_rssi,pdr\n'
    measured = [(0, 1, 11, 1), (0, 1, 12, 0.8), (1, 0, 11, 1), (1, 0, 12, 1), (1, 2, 11, 0.6), (2, 1, 11, 1)]
    text += "".join(f"2020-01-01 10:00:00,{a},{b},{channel},-70,{pdr}\n" for a, b, channel, pdr in measured)
    assert losses(read_topology(write(text))) == [("0", "1", 0.1), ("1", "2", 0.7)]
    assert losses(read_topology(write(text.partition("\n")[2]))) == [("0", "1", 0.1), ("1", "2", 0.7)]


def ns2_node(node, x, enters, first_x):
    start = f"$node_({node}) set X_ {x}\n$node_({node}) set Y_ 3.0\n"
    return start + f'$ns_ at {enters} "$node_({node}) setdest {first_x} 3.0 0.00"\n'


@pytest.mark.parametrize(
    ("text", "is_late"),
    [
        (ns2_node(0, 5, 0, 5) + ns2_node(1, 9, 40, 9), True),
        (ns2_node(0, 5, 0, 70) + ns2_node(1, 5, 40, 70), True),
        (ns2_node(0, 5, 7, 5) + ns2_node(1, 9, 7.0, 9), False),
        (ns2_node(0, 5, 0, 70) + ns2_node(1, 9, 40, 70), False),
        ("time,id,x,y\n0,a,0,0\n1,a,9,0\n1,b,0,0\n", True),
        ("time,id,x,y\n0,a,0,0\n1,a,9,0\n0.0,b,5,0\n", False),
    ],
    ids=["late", "one spot", "together", "pausing", "late row", "rows by node"],
)
def test_nodes_that_enter_at_different_times_get_a_warning(write, text, is_late):
    notes = read_topology(write(text), reach=50).notes
    assert any(note.startswith("Warning: ") and "no such moment" in note for note in notes) == is_late
