"""Generated networks, session placement and candidate paths.

Graphs are undirected. Nodes carry `network`; links carry `delay` in nanoseconds.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice, pairwise
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from .randomness import RandomStream

Node = TypeVar("Node", bound=Hashable)

_SEARCH_STEPS_A_PATH = 100

PAPER_SENSORS = (
    (5, 4, 6, 4, 8, 7, 5, 6, 7, 4),
    (4, 6, 5, 7, 6, 5, 3, 8, 5, 6),
    (8, 6, 5, 4, 7, 6, 8, 5, 6, 7),
)


def split_evenly(total: int, parts: int) -> list[int]:
    return [total // parts + (part < total % parts) for part in range(parts)]


def generate(sizes: Sequence[int], degree: float, seed: int) -> nx.Graph:
    """Nodes scattered on the unit square and linked within range; network k is the k-th strip from the left.

    The range gives a node away from the edges `degree` neighbours on average.
    """
    count = sum(sizes)
    draws = RandomStream(seed, "positions").uniforms(2 * count)
    points = sorted(zip(draws[::2], draws[1::2]))
    radius = math.sqrt(degree / (math.pi * count))
    networks = [network for network, size in enumerate(sizes) for _ in range(size)]
    graph = nx.Graph()
    for node, (point, network) in enumerate(zip(points, networks)):
        graph.add_node(str(node), position=point, network=network)
    graph.add_edges_from((str(a), str(b)) for a, b in _pairs_within(points, radius))
    return graph


def _pairs_within(points: Sequence[tuple[float, float]], radius: float) -> Iterator[tuple[int, int]]:
    """Yield the pairs of sorted points that are in range. networkx would import scipy.spatial, which takes 12 MB."""
    xs, ys = np.array(points).T
    for a, end in enumerate(np.searchsorted(xs, xs + radius, side="right")):
        near = (xs[a + 1 : end] - xs[a]) ** 2 + (ys[a + 1 : end] - ys[a]) ** 2 <= radius**2
        yield from ((a, a + 1 + int(b)) for b in np.flatnonzero(near))


def draw_delays(graph: nx.Graph, least: int, most: int, seed: int) -> None:
    """Give every link a delay. A known loss stretches it by the link's ETX, so routes avoid poor links."""
    stream = RandomStream(seed, "link delay")
    for a, b, link in graph.edges(data=True):
        delay = least + (most - least) * stream.uniform(*sorted((a, b)))
        link["delay"] = round(delay / max(1 - link.get("loss", 0.0), 1e-6))


def link_losses(
    graph: nx.Graph, a: str, b: str, channels: int, loss_range: tuple[float, float], seed: int
) -> tuple[float, ...]:
    """A link's packet loss on each channel: the file's where it gives one, else drawn."""
    if "loss" in graph[a][b]:
        return (graph[a][b]["loss"],) * channels
    least, most = loss_range
    draws = RandomStream(seed, "link loss").uniforms(channels, *sorted((a, b)))
    return tuple(least + (most - least) * draw for draw in draws)


def path_delay(graph: nx.Graph, path: Sequence[Hashable]) -> int:
    return sum(graph[a][b]["delay"] for a, b in pairwise(path))


def candidate_paths(graph: nx.Graph, source: Node, destination: Node, count: int, delay_bound: int) -> list[list[Node]]:
    """The `count` quickest loop-free paths within the delay bound, quickest first."""
    try:
        paths: Any = _quickest_untied(graph, source, destination, count)
        paths = paths or nx.shortest_simple_paths(graph, source, destination, weight="delay")
        return [path for path in islice(paths, count) if path_delay(graph, path) <= delay_bound]
    except nx.NetworkXNoPath:
        return []


def _quickest_untied(graph: nx.Graph, source: Node, destination: Node, count: int) -> list[list[Node]] | None:
    """A best-first search, several times quicker than Yen's algorithm on a mesh.

    It gives None where it would wander, and where equal delays leave the order to the algorithm.
    """
    least = nx.bidirectional_dijkstra(graph, source, destination, weight="delay")[0]
    to_go = nx.single_source_dijkstra_path_length(graph, destination, cutoff=least, weight="delay")
    found: list[list[Node]] = []
    delays: set[int] = set()
    frontier: list[tuple[float, tuple[int, int], int, list[Node]]] = [(least, (0, 0), 0, [source])]
    for step in range(_SEARCH_STEPS_A_PATH * count):
        if not frontier or (len(found) >= count and frontier[0][0] > max(delays)):
            return found
        _, _, delay, path = heappop(frontier)
        if path[-1] == destination:
            if delay in delays:
                return None
            delays.add(delay)
            found.append(path)
            continue
        for place, (node, link) in enumerate(graph.adj[path[-1]].items()):
            if node not in path:
                so_far = delay + link["delay"]
                heappush(frontier, (so_far + to_go.get(node, least), (step, place), so_far, [*path, node]))
    return None


def place_sessions(
    graph: nx.Graph, count: int, hops: tuple[int, int], delay_bound: float, taken: set[str], seed: int
) -> list[tuple[str, str]]:
    """Up to `count` pairs of unused nodes of the largest component, `hops` apart and within the delay bound.

    Asking for more sessions leaves the first ones where they were.
    """
    nodes = list(graph)
    core = max(nx.connected_components(graph), key=len)
    order = [nodes[index] for index in RandomStream(seed, "sources").shuffled(len(nodes)) if nodes[index] in core]
    stream = RandomStream(seed, "destinations")
    taken, slowest = set(taken), max((delay for _, _, delay in graph.edges(data="delay")), default=0)
    pairs: list[tuple[str, str]] = []
    too_central: set[str] = set()
    quickest = min((delay for _, _, delay in graph.edges(data="delay")), default=0)
    for source in order if hops[0] * quickest <= delay_bound else ():
        if len(pairs) == count:
            break
        if source in taken or source in too_central:
            continue
        distances = nx.single_source_shortest_path_length(graph, source, cutoff=hops[1])
        if (farthest := max(distances.values())) < hops[0]:
            # No node is further from another than by way of this source, which spares a search from each of them.
            too_central.update(node for node, far in distances.items() if far + farthest < hops[0])
        # Searching out to the delay bound can cover the whole graph, so it is done only if the bound could matter.
        near = distances
        if hops[1] * slowest > delay_bound:
            near = nx.single_source_dijkstra_path_length(graph, source, cutoff=delay_bound, weight="delay")
        choices = [node for node, far in distances.items() if far >= hops[0] and node in near]
        choices = [node for node in choices if node not in taken]
        if choices:
            pairs.append((source, min(choices, key=lambda node: stream.uniform(source, node))))
            taken.update(pairs[-1])
    return pairs
