"""Where the nodes are, as a graph with fixed links whose nodes each lie in one primary network's region."""

from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise


@dataclass(frozen=True)
class Route:
    """A path: its nodes, source first, each node's primary network, and loss[hop][channel]."""

    nodes: tuple[int, ...]
    networks: tuple[int, ...]
    losses: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Link:
    """The way from a node to one of its neighbours."""

    neighbour: int
    delay: int
    losses: tuple[float, ...]  # on each channel


def networks_crossed(*routes: Route) -> list[int]:
    return sorted({network for route in routes for network in route.networks})


@dataclass(frozen=True)
class Regions:
    """What sensing, the data channels and the control medium ask about places. Nodes are numbered from 0."""

    ids: tuple[str, ...]  # as the topology gives them
    networks: tuple[int, ...]  # the primary network that each node hears
    neighbours: tuple[tuple[int, ...], ...]
    # For each node that a route may use, those such nodes whose signal reaches it. Empty if interference is off.
    interferers: dict[int, tuple[int, ...]]
    links: tuple[tuple[Link, ...], ...] = ()  # for each node, if routes may be discovered during the run

    def route_through(self, nodes: Sequence[int]) -> Route:
        losses = [next(link.losses for link in self.links[a] if link.neighbour == b) for a, b in pairwise(nodes)]
        return Route(tuple(nodes), tuple(self.networks[node] for node in nodes), tuple(losses))

    def hops(self, one: int, other: int) -> int:
        """Return the hops between two nodes, or 0 if no route joins them. A node is one hop from itself."""
        known = self._hops_from
        if one not in known and other not in known:
            if one == other or other in self.neighbours[one]:
                return 1
            # Most traffic has one of a few nodes at one end, and one search from each of those serves for all of it.
            self._times_asked.update((one, other))
            origin = max((one, other), key=self._times_asked.__getitem__)
            known[origin] = self._search_from(origin)
        return known[one][other] if one in known else known[other][one]

    @cached_property
    def _hops_from(self) -> dict[int, Sequence[int]]:
        return {}

    @cached_property
    def _times_asked(self) -> Counter[int]:
        return Counter()

    def _search_from(self, origin: int) -> Sequence[int]:
        hops, layer, distance = array("I", [0]) * len(self.ids), {origin}, 0
        hops[origin] = 1
        while layer := {far for near in layer for far in self.neighbours[near] if not hops[far]}:
            distance += 1
            for node in layer:
                hops[node] = distance
        return hops
