"""Finding paths that share only their ends. Links carry `delay`, as in `topology`."""

import networkx as nx

from .topology import Node, candidate_paths, path_delay

_PATHS_COMPARED = 12


def disjoint_paths(graph: nx.Graph, source: Node, destination: Node, count: int, delay_bound: int) -> list[list[Node]]:
    """Return up to `count` paths within the delay bound that share no relay, quickest first."""
    found = _each_quickest(graph, source, destination, count, delay_bound)
    if 0 < len(found) < min(count, len(graph[source]), len(graph[destination])):
        # The quickest path may cut across all others, and then only a flow finds them.
        near, far = (
            nx.single_source_dijkstra_path_length(graph, end, delay_bound, "delay") for end in (source, destination)
        )
        within = nx.Graph()
        within.add_edges_from(
            (a, b)
            for a in near
            for b in graph[a]
            if b in far and near[a] + graph[a][b]["delay"] + far[b] <= delay_bound
        )
        flows = nx.node_disjoint_paths(within, source, destination, cutoff=count)
        found = max(found, [path for path in flows if path_delay(graph, path) <= delay_bound], key=len)
    return sorted(found, key=lambda path: path_delay(graph, path))[:count]


def _each_quickest(graph: nx.Graph, source: Node, destination: Node, count: int, delay_bound: int) -> list[list[Node]]:
    """Take the quickest path, then a quick one that avoids its relays, and so on.

    Two paths can take turns on the same two channels only if their numbers of hops are both odd or both even, so such a
    path is preferred.
    """
    found: list[list[Node]] = []
    while len(found) < count:
        relays = [node for path in found for node in path[1:-1]]
        rest = nx.restricted_view(graph, relays, [tuple(path) for path in found if len(path) == 2])
        if not (paths := candidate_paths(rest, source, destination, _PATHS_COMPARED if found else 1, delay_bound)):
            break
        found.append(min(paths, key=lambda path: (len(path) - len((found or paths)[0])) % 2))
    return found
