"""A network from a file in any of the supported formats."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import networkx as nx

from ...model.errors import BadInput
from ..readers.foreign import RECOGNISED_WITHIN, markup_in, refuse_foreign
from ..readers.text import read_text
from ..readers.values import counted, quoted
from .daemons import is_txtinfo, is_vis_text, list_txtinfo, list_vis_text
from .gml import list_gml
from .graphml import list_graphml
from .listing import Listing, first_of, tidy
from .merging import drop_dangling, merge, of_types
from .node_link import list_json
from .positions import Position, has_position, node_positions
from .ranges import link_in_range
from .simulators import is_ns2, is_tossim, list_ns2, list_tossim
from .tables import list_table, starts_as_k7

MAX_TOPOLOGY_BYTES = 64_000_000

_LABEL_NAMES = ("label", "name", "hostname")
# olsrd's plug-ins answer with these lines even to netcat.
_HTTP_HEADER = re.compile(r"\s*HTTP/1\.\d 200 .*\n([\w-]+: .*\n)*")
_UNPRINTABLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_WHAT_IS_READ = "export it as GraphML, GML, node-link JSON, or an edge list named .csv"


@dataclass(frozen=True)
class Topology:
    """Nodes may have a `label` and a `position` (east, north); edges may have a `loss`.

    `unusable` holds the pairs that the file links but between which nothing gets through. The graph has their nodes.
    """

    graph: nx.Graph
    notes: list[str]
    unusable: list[tuple[str, str]]


def read_topology(
    path: Path, link_types: Sequence[str] = (), text: str | None = None, reach: float | None = None
) -> Topology:
    """The undirected graph of a file's links, or of those of `link_types`, in order of node id.

    A file of positions has its nodes linked within `reach`. Given `text`, that is read, and `path` only names it.
    """
    listing = read_listing(path, text, reach)
    notes, positions = listing.notes, _link_positions(listing)
    drop_dangling(listing)
    graph = _build_graph(merge(of_types(listing, link_types), listing), positions, listing)
    unusable = _remove_unusable(graph, listing)
    sizes = sorted(map(len, nx.connected_components(graph)), reverse=True)
    shape = "all connected" if len(sizes) == 1 else f"in {len(sizes):,} parts, the largest of {sizes[0]:,} nodes"
    notes.append(f"Kept {len(graph):,} nodes and {counted(graph.number_of_edges(), 'link')}, {shape}.")
    return Topology(graph, notes, unusable)


def read_listing(path: Path, text: str | None, reach: float | None) -> Listing:
    """Return the nodes and links as the file lists them."""
    notes: list[str] = []
    text = text or read_text(path, MAX_TOPOLOGY_BYTES, notes)
    if header := _HTTP_HEADER.match(text):
        text = "\n" * header[0].count("\n") + text[header.end() :]
    text = markup_in(text) or text
    format_name, list_contents = _recognise(path, text)
    listing = Listing(path, format_name, notes, reach)
    list_contents(text, listing)
    if not listing.nodes:
        listing.nodes = {end: {} for link in listing.links for end in (link.source, link.target)}
        listing.check_size(len(listing.nodes), 0)
    notes.insert(
        0,
        f"Read {path.name} as {listing.format}: "
        f"{counted(len(listing.nodes), 'node')} and {counted(len(listing.links), 'link')}.",
    )
    return listing


def graph_of_nodes(nodes: Iterable[str], listing: Listing) -> nx.Graph:
    """Return a graph without links, of these nodes in order of id and with their labels."""
    graph = nx.Graph()
    graph.add_nodes_from(sorted(nodes, key=_natural_order))
    for node in graph:
        if (label := first_of(listing.nodes[node], _LABEL_NAMES)) is not None:
            graph.nodes[node]["label"] = " ".join(_UNPRINTABLE.sub(" ", tidy(label)).split())
    return graph


def why_unusable(count: int) -> str:
    return (
        f"{counted(count, 'link')} {'is' if count == 1 else 'are'} unusable because one side reports 0 (a loss of 100%)"
    )


def _recognise(path: Path, text: str) -> tuple[str, Callable[[str, Listing], None]]:
    """The format by content first, since files get renamed."""
    opening = text.lstrip()[:RECOGNISED_WITHIN]
    if is_vis_text(opening):
        return "batadv-vis", list_vis_text
    refuse_foreign(path, opening, _WHAT_IS_READ)
    if starts_as_k7(opening):
        return "an edge list", list_table
    if markup_in(opening):
        return ("GraphML", list_graphml) if opening.startswith("<") else ("node-link JSON", list_json)
    if re.search(r"(?im)^([^#%\n]*[ \t])?graph\s*\[", opening):
        return "GML", list_gml
    for is_format, name, list_contents in (
        (is_txtinfo, "olsrd's txtinfo", list_txtinfo),
        (is_ns2, "ns-2 positions", list_ns2),
        (is_tossim, "TOSSIM gains", list_tossim),
    ):
        if is_format(opening):
            return name, list_contents
    if (suffix := path.suffix.lower()) in (".dot", ".gv", ".adjlist", ".json", ".graphml", ".xml", ".gml"):
        first_line = quoted(opening.partition("\n")[0])
        raise BadInput(f"{path} is a {suffix} file that begins {first_line}, which is not read; {_WHAT_IS_READ}.")
    return "an edge list", list_table


def _link_positions(listing: Listing) -> dict[str, Position] | None:
    """If the file gives positions and no links, link its nodes by range and return those positions."""
    positions = None
    if not listing.links and sum(map(has_position, listing.nodes.values())) > 1:
        positions = node_positions(list(listing.nodes), listing)
        if len(positions) > 1:
            link_in_range(positions, listing)
            listing.notes[0] = listing.notes[0].replace(" and 0 links", "")
    if not listing.links:
        fix = "give a network with at least one, or two nodes with positions"
        fix = "raise topology.range" if listing.is_linked_by_reach else fix
        raise BadInput(f"{listing.path} has no links; {fix}.")
    if listing.reach is not None and not listing.is_linked_by_reach:
        raise BadInput(f"{listing.path} lists its own links, so topology.range has no effect; remove that key.")
    return positions


def _remove_unusable(graph: nx.Graph, listing: Listing) -> list[tuple[str, str]]:
    unusable = [(a, b) for a, b, loss in graph.edges(data="loss") if loss == 1]
    if len(unusable) == graph.number_of_edges():
        raise BadInput(f"{listing.path} has no usable link: {why_unusable(len(unusable))}; check its link qualities.")
    graph.remove_edges_from(unusable)
    if unusable:
        listing.notes.append(f"{why_unusable(len(unusable))}; what follows is counted without such links.")
    return unusable


def _build_graph(
    losses: dict[frozenset[str], float | None], positions: dict[str, Position] | None, listing: Listing
) -> nx.Graph:
    graph = graph_of_nodes({node for ends in losses for node in ends}, listing)
    nodes = list(graph)
    if unlinked := len(listing.nodes) - len(nodes):
        listing.notes.append(f"Dropped {counted(unlinked, 'node')} with no link.")
    nx.set_node_attributes(graph, positions or node_positions(nodes, listing), "position")
    rank = {node: place for place, node in enumerate(nodes)}
    for first, second in sorted(sorted(rank[node] for node in ends) for ends in losses):
        ends = nodes[first], nodes[second]
        graph.add_edge(*ends)
        if (loss := losses[frozenset(ends)]) is not None:
            # Rounded so that a quality of 0.9 and a loss of 10% are the same number.
            graph.edges[ends]["loss"] = round(loss, 12)
    return graph


def _natural_order(node: str) -> tuple[str, str]:
    """Sorts n2 before n10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), node), node
