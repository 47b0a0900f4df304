"""Which nodes host each primary network's head and deputy."""

from collections import Counter
from collections.abc import Mapping, Sequence

import networkx as nx

from ...model.field import Field
from .field import absences
from .network import Network

_CANDIDATES = 32


def central_nodes(network: Network, networks: int, search: bool, steady_until: int = 0) -> tuple[tuple[int, ...], ...]:
    """Return two nodes for each primary network. Without `search`, for runs where places do not matter, any two.

    With `steady_until`, nodes that stand still are preferred, and after them those that are absent least before then.
    """
    graph = nx.relabel_nodes(network.graph, network.index) if search else None
    members: list[list[int]] = [[] for _ in range(networks)]
    for node, data in network.graph.nodes(data=True):
        members[data["network"]].append(network.index[node])
    if steady_until and network.field:
        unsteadiness = _unsteadiness(network.field, steady_until)
        members = [_steadiest(nodes, unsteadiness) for nodes in members]
    ranked = [_by_centrality(graph, nodes) if graph else nodes or [0] for nodes in members]
    return tuple((nodes[0], nodes[1 % len(nodes)]) for nodes in ranked)


def _unsteadiness(field: Field, until: int) -> Counter[int]:
    scores = Counter(field.motion.movers)
    for node, start, end in absences(field, until):
        scores[node] += max(min(end, until) - start, 0)
    return scores


def _steadiest(nodes: Sequence[int], unsteadiness: Mapping[int, int]) -> list[int]:
    """Return the two steadiest nodes, and all that are as steady as the second."""
    worst = max(sorted(unsteadiness[node] for node in nodes)[:2], default=0)
    return [node for node in nodes if unsteadiness[node] <= worst]


def _by_centrality(graph: nx.Graph, nodes: Sequence[int]) -> list[int]:
    """Return an even sample of the nodes, the first of which reaches most of them in the fewest hops."""

    def remoteness(candidate: int) -> tuple[int, int]:
        hops = nx.single_source_shortest_path_length(graph, candidate)
        return sum(node not in hops for node in nodes), sum(hops.get(node, 0) for node in nodes)

    return sorted(nodes[:: len(nodes) // _CANDIDATES + 1] or [0], key=remoteness)
