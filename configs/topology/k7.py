"""K7 connectivity traces, from Mercator and the 6TiSCH simulator: a measurement a row, below a line of JSON."""

from collections import defaultdict

from ..readers.table import Row, Table
from ..readers.values import counted
from .edge_list import end_nodes
from .listing import Listing, attributes_of


def list_k7(table: Table, header: Row, ends: tuple[int, int], listing: Listing) -> None:
    """A trace leaves out whoever heard nothing, so a channel on which a node was not heard counts as lost."""
    listing.format = "a K7 trace"
    sent: defaultdict[str, set[object]] = defaultdict(set)
    heard: defaultdict[tuple[str, str], set[object]] = defaultdict(set)
    rows = list(table.body(header))
    for row, source, target in zip(rows, *end_nodes(rows, ends)):
        attributes, place = attributes_of(zip(header.cells, row.cells)), f"line {row.line}"
        sent[listing.node_id(source, "source", place)].add(attributes.get("channel"))
        if target != "":
            listing.add_link(source, target, attributes, place)
            heard[listing.links[-1][:2]].add(attributes.get("channel"))
    if not any("pdr" in link.attributes for link in listing.links):
        return
    measured = len(listing.links)
    for source, target in sorted({pair for ends_heard in heard for pair in (ends_heard, ends_heard[::-1])}):
        for channel in sorted(sent[source] - heard[source, target], key=str):
            listing.add_link(source, target, attributes_of([("pdr", 0), ("channel", channel)]), "a missing row")
    if silent := len(listing.links) - measured:
        listing.notes.append(
            f"Added {counted(silent, 'row')} with a delivery ratio of 0, for channels on which a node sent "
            "and its neighbour has no row."
        )
