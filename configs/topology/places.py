"""The nodes of a topology file with their positions, whatever links it lists."""

from pathlib import Path

import networkx as nx

from ...model.errors import BadInput
from ..readers.values import counted, listed
from .positions import height, node_positions
from .reading import graph_of_nodes, read_listing


def read_places(path: Path, text: str | None, notes: list[str]) -> nx.Graph:
    """Return a graph without links, whose nodes all have a `position`. Given `text`, `path` only names it."""
    # Any reach tells the readers that a table of numbers is meant as positions.
    listing = read_listing(path, text, reach=1.0)
    positions = node_positions(list(listing.nodes), listing)
    if len(positions) < 2:
        raise BadInput(f"{path} gives fewer than two positions, and a field needs them; give a list of `id,x,y`.")
    notes += [note.replace(" and 0 links", "") for note in listing.notes]
    if unplaced := [node for node in listing.nodes if node not in positions]:
        notes.append(f"Warning: left out {counted(len(unplaced), 'node')} with no position ({listed(unplaced)}).")
    if listing.links:
        notes.append("The file's links are not used, since in a field links follow from positions.")
    if len({height(listing.nodes[node]) for node in positions}) > 1:
        notes.append("Warning: the nodes' heights are not used, since a field is flat.")
    graph = graph_of_nodes(positions, listing)
    nx.set_node_attributes(graph, positions, "position")
    return graph
