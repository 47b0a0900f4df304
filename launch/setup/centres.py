"""Which nodes host each primary network's head and deputy."""

from collections.abc import Sequence

import networkx as nx

from .network import Network

_CANDIDATES = 32


def central_nodes(network: Network, networks: int, search: bool) -> tuple[tuple[int, ...], ...]:
    """Return two nodes for each primary network. Without `search`, for runs where places do not matter, any two."""
    graph = nx.relabel_nodes(network.graph, network.index) if search else None
    members: list[list[int]] = [[] for _ in range(networks)]
    for node, data in network.graph.nodes(data=True):
        members[data["network"]].append(network.index[node])
    ranked = [_by_centrality(graph, nodes) if graph else nodes or [0] for nodes in members]
    return tuple((nodes[0], nodes[1 % len(nodes)]) for nodes in ranked)


def _by_centrality(graph: nx.Graph, nodes: Sequence[int]) -> list[int]:
    """Return an even sample of the nodes, the first of which reaches most of them in the fewest hops."""

    def remoteness(candidate: int) -> tuple[int, int]:
        hops = nx.single_source_shortest_path_length(graph, candidate)
        return sum(node not in hops for node in nodes), sum(hops.get(node, 0) for node in nodes)

    return sorted(nodes[:: len(nodes) // _CANDIDATES + 1] or [0], key=remoteness)
