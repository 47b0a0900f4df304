"""Dividing a topology's nodes among primary networks."""

from collections import Counter
from collections.abc import Iterable

import networkx as nx
import numpy as np

from ...model.errors import BadInput
from ..readers.values import counted

# A region may be this far from an equal share before equal size wins over staying in one piece.
_SIZE_TOLERANCE = 0.35
_STARTS_TRIED = 6

_Neighbours = dict[str, list[str]]


def assign_networks(graph: nx.Graph, count: int) -> tuple[dict[str, int], str]:
    """Each node's primary network, from 0 to `count` - 1, and a note on how they were chosen."""
    if not 1 <= count <= len(graph):
        raise BadInput(
            f"{counted(len(graph), 'node')} cannot form {count} primary networks; ask for 1 to {len(graph)}."
        )
    neighbours = {node: sorted(graph[node]) for node in sorted(graph)}
    positions = {node: at for node in neighbours if (at := graph.nodes[node].get("position")) is not None}
    if 2 * len(positions) >= len(graph) and len(set(map(tuple, positions.values()))) >= count:
        regions = _by_position(neighbours, positions, count)
        method = "position"
        if unplaced := len(graph) - len(positions):
            method += f" ({unplaced:,} without one followed their neighbours)"
    else:
        regions = _by_structure(neighbours, count, len(graph) / count)
        method = "graph structure (too few have distinct positions)"
    networks = {node: network for network, region in enumerate(regions) for node in region}
    sizes = " to ".join(map(str, sorted({min(map(len, regions)), max(map(len, regions))})))
    note = f"Nodes were divided by {method} into {counted(count, 'primary network')} of {sizes} nodes."
    return {node: networks[node] for node in graph}, note


def _by_position(neighbours: _Neighbours, positions: dict[str, tuple[float, float]], count: int) -> list[list[str]]:
    leaders = _spread(neighbours, positions)
    weights = Counter(leaders.values())
    points, sizes = np.array(list(positions.values())), np.array([weights[node] for node in positions])
    placed = list(positions)
    cells = _cut_plane(np.arange(len(placed)), points, sizes, count)
    networks = {placed[index]: network for network, cell in enumerate(cells) for index in cell}
    regions: list[list[str]] = [[] for _ in cells]
    for node, leader in leaders.items():
        regions[networks[leader]].append(node)
    # Parts of the graph with no position at all top up the smallest networks.
    adrift = _walk({node: near for node, near in neighbours.items() if node not in leaders}, [])
    share = -(-len(neighbours) // count)
    for region in sorted(regions, key=len):
        room = max(share - len(region), 0)
        region += adrift[:room]
        del adrift[:room]
    return regions


def _cut_plane(members: np.ndarray, points: np.ndarray, sizes: np.ndarray, count: int) -> list[np.ndarray]:
    """Cuts across the longer side. Only ranks and quartiles count, so a far-off node changes nothing."""
    if count == 1:
        return [members]
    lower, upper = np.percentile(points[members], [25, 75], axis=0)
    axis = int(np.argmax(upper - lower))
    members = members[np.lexsort((points[members, 1 - axis], points[members, axis]))]
    running = sizes[members].cumsum()
    first = count // 2
    cut = int(np.argmin(np.abs(running - running[-1] * first / count))) + 1
    cut = min(max(cut, first), len(members) - (count - first))
    return _cut_plane(members[:cut], points, sizes, first) + _cut_plane(members[cut:], points, sizes, count - first)


def _by_structure(neighbours: _Neighbours, count: int, share: float) -> list[list[str]]:
    if count == 1:
        return [list(neighbours)]
    taken, first = _bisect(neighbours, count, share)
    regions: list[list[str]] = []
    for side, side_count in ((taken, first), (neighbours.keys() - taken, count - first)):
        part = {node: [near for near in neighbours[node] if near in side] for node in sorted(side)}
        regions += _by_structure(part, side_count, share)
    return regions


def _bisect(neighbours: _Neighbours, count: int, share: float) -> tuple[set[str], int]:
    """One side of a cut, and how many of the `count` networks it is to hold.

    A side grows outwards from a node and takes along whatever it cuts off, so both sides stay in one piece.
    """
    total = len(neighbours)
    from_rim = _walk(neighbours, [next(reversed(_spread(neighbours, [next(iter(neighbours))])))])
    starts = dict.fromkeys(from_rim[(total - 1) * step // (_STARTS_TRIED - 1)] for step in range(_STARTS_TRIED))
    best_error, best = _SIZE_TOLERANCE, None
    for start in starts:
        order = _walk(neighbours, [start])
        rest = _largest_remainders(neighbours, order)
        for first in sorted({count // 2, count - count // 2}):
            errors = np.maximum(abs((total - rest) / first - share), abs(rest / (count - first) - share)) / share
            errors[(total - rest < first) | (rest < count - first)] = np.inf
            if errors[grown := int(errors.argmin())] < best_error:
                best_error, best = errors[grown], (order[grown:], first)
    if best is None:
        # A star or a scatter of small parts has no such cut.
        return set(from_rim[: total * (count // 2) // count]), count // 2
    remainder, first = best
    inside = set(remainder)
    pieces = nx.Graph({node: [near for near in neighbours[node] if near in inside] for node in remainder})
    return neighbours.keys() - max(nx.connected_components(pieces), key=len), first


def _largest_remainders(neighbours: _Neighbours, order: list[str]) -> np.ndarray:
    """At each index, the size of the largest connected piece among the nodes of `order` from there on."""
    pieces = nx.utils.UnionFind()
    sizes: list[int] = []
    for node in reversed(order):
        pieces.union(node, *(near for near in neighbours[node] if near in pieces.parents))
        sizes.append(pieces.weights[pieces[node]])
    return np.maximum.accumulate(sizes)[::-1]


def _walk(neighbours: _Neighbours, starts: list[str]) -> list[str]:
    """Every node, breadth first, one connected part after another."""
    reached: dict[str, str] = {}
    for start in (*starts, *neighbours):
        if start not in reached:
            reached |= _spread(neighbours, [start])
    return list(reached)


def _spread(neighbours: _Neighbours, sources: Iterable[str]) -> dict[str, str]:
    """The nearest source of each node that one can reach, nearest nodes first."""
    nearest = {source: source for source in sources}
    queue = list(nearest)
    for node in queue:
        for near in neighbours[node]:
            if near not in nearest:
                nearest[near] = nearest[node]
                queue.append(near)
    return nearest
