"""Links between the nodes of a file that gives only their positions."""

import math

import numpy as np

from ...model.errors import BadInput
from ..readers.values import counted
from .listing import MAX_LINKS, Link, Listing
from .positions import Position, height

# So that nodes on a grid are in range at exactly its spacing, whatever the rounding.
_SLACK = 1 + 1e-9
_MOST_NODES_FOR_ADVICE = 5000


def link_in_range(positions: dict[str, Position], listing: Listing) -> None:
    from scipy.spatial import KDTree

    nodes = list(positions)
    points = np.array([(*positions[node], height(listing.nodes[node])) for node in nodes])
    if listing.reach is None:
        raise BadInput(
            f"{listing.path} gives the positions of {counted(len(nodes), 'node')} but no links; set topology.range "
            f"to the distance up to which nodes hear each other{_advice(points)}."
        )
    tree, reach = KDTree(points), listing.reach * _SLACK
    links = (int(tree.count_neighbors(tree, reach)) - len(nodes)) // 2
    if not links or links > MAX_LINKS:
        problem = f"{links:,} links pass the limit of {MAX_LINKS:,}; lower" if links else "no node hears another; raise"
        raise BadInput(f"{listing.path}: within {listing.reach:g}, {problem} topology.range{_advice(points)}.")
    listing.links = [Link(nodes[a], nodes[b], {}, "topology.range") for a, b in sorted(tree.query_pairs(reach))]
    listing.is_linked_by_reach = True
    heights = ", counting their heights" * bool(np.ptp(points[:, 2]))
    listing.notes.append(f"Nodes up to {listing.reach:g} apart were linked (topology.range){heights}.")


def _advice(points: np.ndarray) -> str:
    """The least range that connects all nodes is the longest link of their minimum spanning tree."""
    if len(points) > _MOST_NODES_FOR_ADVICE:
        return ""
    longest, newest, rest, gaps = 0.0, points[0], points[1:], np.full(len(points) - 1, math.inf)
    while len(rest):
        gaps = np.minimum(gaps, np.linalg.norm(rest - newest, axis=1))
        nearest = int(gaps.argmin())
        longest, newest = max(longest, float(gaps[nearest])), rest[nearest]
        rest, gaps = np.delete(rest, nearest, axis=0), np.delete(gaps, nearest)
    if not longest:
        return ""
    step = 10 ** (math.floor(math.log10(longest)) - 2)
    enough = math.ceil(longest / step / _SLACK) * step
    return f" (in the file's units, or metres for degrees; {enough:g} connects them all)"
