"""A network from a file in any of the supported formats."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import networkx as nx

from ....model.errors import BadInput
from ..text import read_text
from ..values import counted, listed, quoted
from .edge_list import list_edges
from .gml import list_gml
from .graphml import list_graphml
from .listing import Link, Listing, first_of, tidy
from .loss import link_losses
from .node_link import list_json
from .positions import node_positions

MAX_TOPOLOGY_BYTES = 64_000_000

_LABEL_NAMES = ("label", "name", "hostname")
_TYPE_NAMES = ("linktype", "type", "kind", "medium")
_UNPRINTABLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_FOREIGN = re.compile(
    r"\s*(\*vertices|\*network|%%MatrixMarket|\?SNDlib|(strict\s+)?(di)?graph\b[^\n,;]*\{)", re.IGNORECASE
)


@dataclass(frozen=True)
class Topology:
    """Nodes may have a `label` and a `position` (east, north); edges may have a `loss`."""

    graph: nx.Graph
    notes: list[str]


def read_topology(path: Path, link_types: Sequence[str] = (), text: str | None = None) -> Topology:
    """The undirected graph of a file's links, or of those of `link_types`, in order of node id.

    Given `text`, that is read, and `path` only names it in messages.
    """
    notes: list[str] = []
    text = text or read_text(path, MAX_TOPOLOGY_BYTES, notes)
    format_name, list_contents = _recognise(path, text)
    listing = Listing(path, format_name, notes)
    list_contents(text, listing)
    _check_ends(listing)
    notes.insert(
        0,
        f"Read {path.name} as {listing.format}: "
        f"{counted(len(listing.nodes), 'node')} and {counted(len(listing.links), 'link')}.",
    )
    graph = _build_graph(_merge(_of_types(listing, link_types), listing), listing)
    sizes = sorted(map(len, nx.connected_components(graph)), reverse=True)
    shape = "all connected" if len(sizes) == 1 else f"in {len(sizes):,} parts, the largest of {sizes[0]:,} nodes"
    notes.append(f"Kept {len(graph):,} nodes and {counted(graph.number_of_edges(), 'link')}, {shape}.")
    return Topology(graph, notes)


def _recognise(path: Path, text: str) -> tuple[str, Callable[[str, Listing], None]]:
    """The format by content first, since files get renamed."""
    start, suffix = text.lstrip()[:1], path.suffix.lower()
    if start == "<":
        return "GraphML", list_graphml
    if start == "{" or re.match(r"\s*\[\s*[\[\]{]", text):
        return "node-link JSON", list_json
    if re.search(r"(?im)(^|[ \t])graph\s*\[", text[:100_000]) and not _FOREIGN.match(text):
        return "GML", list_gml
    if _FOREIGN.match(text) or suffix in (".dot", ".gv", ".adjlist", ".json", ".graphml", ".xml", ".gml"):
        raise BadInput(
            f"{path} begins {quoted(text.lstrip().partition(chr(10))[0])}, which is not how GraphML, GML, "
            "node-link JSON or NetJSON begins; export it as one of those, or as an edge list named .csv."
        )
    return "an edge list", list_edges


def _check_ends(listing: Listing) -> None:
    if not listing.links:
        raise BadInput(f"{listing.path} has no links; give a network with at least one.")
    if not listing.nodes:
        listing.nodes = {end: {} for link in listing.links for end in (link.source, link.target)}
        listing.check_size(len(listing.nodes), 0)
    for link in listing.links:
        for end in (link.source, link.target):
            if end not in listing.nodes:
                raise listing.error(link.place, f"no node has the id {quoted(end)}; add it or remove the link")


def _of_types(listing: Listing, link_types: Sequence[str]) -> list[Link]:
    types = [_type_name(first_of(link.attributes, _TYPE_NAMES) or "") for link in listing.links]
    counts = Counter(filter(None, types))
    present = listed(name for name, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0])))
    if not link_types:
        if len(counts) > 1:
            listing.notes.append(f"Links of every type were kept ({present}); topology.link_types picks some.")
        return listing.links
    wanted = set(map(_type_name, link_types))
    links = [link for link, link_type in zip(listing.links, types) if link_type in wanted]
    if not links:
        advice = f"choose from {present}" if counts else "its links have no types, so remove that key"
        raise BadInput(f"{listing.path} has no link of topology.link_types {listed(link_types)}; {advice}.")
    note = f"topology.link_types keeps {len(links):,} of {counted(len(types), 'link')}"
    listing.notes.append(f"{note}; the types present are {present}.")
    if absent := sorted(wanted - counts.keys()):
        listing.notes.append(f"No link has the type {listed(absent)}.")
    return links


def _type_name(value: object) -> str:
    return unicodedata.normalize("NFKC", str(value)).casefold().strip().rstrip(".")


def _merge(links: list[Link], listing: Listing) -> dict[frozenset[str], float | None]:
    """The loss between each pair of linked nodes."""
    ways: dict[frozenset[str], dict[str, float]] = {}
    loops = 0
    for link, loss in zip(links, link_losses(links, listing)):
        if link.source == link.target:
            loops += 1
            continue
        losses = ways.setdefault(frozenset((link.source, link.target)), {})
        if loss is not None:
            is_one_way = listing.directed and "targettq" not in link.attributes
            way = link.source if is_one_way else ""
            losses[way] = min(loss, losses.get(way, 1))
    if not ways:
        raise BadInput(f"{listing.path} only links nodes to themselves; give links between different nodes.")
    if loops:
        listing.notes.append(f"Dropped {counted(loops, 'link')} from a node to itself.")
    if repeats := len(links) - loops - len(ways):
        listing.notes.append(
            f"Merged {counted(repeats, 'repeated link')}: "
            "the best of parallel links counts, and the worse of two directions."
        )
    listing.notes.append("Every link is taken to work both ways.")
    return {ends: max(losses.values(), default=None) for ends, losses in ways.items()}


def _build_graph(losses: dict[frozenset[str], float | None], listing: Listing) -> nx.Graph:
    nodes = sorted({node for ends in losses for node in ends}, key=_natural_order)
    if unlinked := len(listing.nodes) - len(nodes):
        listing.notes.append(f"Dropped {counted(unlinked, 'node')} with no link.")
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    for node in nodes:
        if (label := first_of(listing.nodes[node], _LABEL_NAMES)) is not None:
            graph.nodes[node]["label"] = " ".join(_UNPRINTABLE.sub(" ", tidy(label)).split())
    for node, position in node_positions(nodes, listing).items():
        graph.nodes[node]["position"] = position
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
