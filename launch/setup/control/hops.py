"""How many hops apart the agents are, for a control channel that follows the topology."""

from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx

from ..network import Network

_CANDIDATE_HEADS = 32


class Distances(NamedTuple):
    """Every control message has a source or a head at one end, so theirs are all the distances needed.

    Agents are numbered as the roster does: nodes, sources, heads, deputies. Two on one node are a hop apart, and 0
    means that there is no route.
    """

    by_agent: dict[int, tuple[int, ...]]
    longest_report: int
    usual_question: int  # between a source and a head, a peer or a node of its paths
    longest_question: int


def distances(network: Network, networks: int, heads_each: int) -> Distances:
    """`heads_each` is 0 without heads, and 2 if they have deputies."""
    graph = nx.relabel_nodes(network.graph, network.index)
    sources = [routes[0].nodes[0] for routes in network.routes]
    members = [[node for node, own in graph.nodes(data="network") if own == n] for n in range(networks)]
    central = [_by_centrality(graph, nodes) for nodes in members] if heads_each else []
    heads = [nodes[rank % len(nodes)] for rank in range(heads_each) for nodes in central]
    hosts = [*range(len(graph)), *sources, *heads]
    by_agent = {}
    for agent, host in enumerate(hosts[len(graph) :], len(graph)):
        hops = nx.single_source_shortest_path_length(graph, host)
        by_agent[agent] = tuple(max(hops[other], 1) if other in hops else 0 for other in hosts)
    from_sources, from_heads = (
        list(by_agent.values())[part] for part in (slice(len(sources)), slice(len(sources), None))
    )
    reports = [row[node] for row, nodes in zip(from_heads, members * heads_each) for node in nodes]
    reports = reports or [hops for row in from_sources for hops in row[: len(graph)]]
    questions = [hops for row in from_sources for hops in row[len(graph) :]]
    questions += [row[node] for row, routes in zip(from_sources, network.routes) for r in routes for node in r.nodes]
    return Distances(by_agent, max(*reports, 1), max(round(sum(questions) / len(questions)), 1), max(questions))


def _by_centrality(graph: nx.Graph, nodes: Sequence[int]) -> list[int]:
    """An even sample of the nodes. The first reaches most of them in the fewest hops."""

    def remoteness(candidate: int) -> tuple[int, int]:
        hops = nx.single_source_shortest_path_length(graph, candidate)
        return sum(node not in hops for node in nodes), sum(hops.get(node, 0) for node in nodes)

    return sorted(nodes[:: len(nodes) // _CANDIDATE_HEADS + 1] or [0], key=remoteness)
