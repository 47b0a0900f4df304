"""Where the nodes are, as a graph with fixed links whose nodes each lie in one primary network's region."""

import math
from array import array
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from .links import LinkQuality
from .space import Hazards, Hop, other_senders

_NO_LINK = (1.0,) * 64  # as many channels as a scenario may have
_TOLERANCE = 10.0  # any would do, since a sender is either not heard at all or destroys every packet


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
    """The `Space` of a run without a field. In a field it holds what is known at the start. Nodes count from 0."""

    ids: tuple[str, ...]  # as the topology gives them
    networks: tuple[int, ...]  # the primary network that each node hears
    neighbours: tuple[tuple[int, ...], ...]
    # For each node that a route may use, those such nodes whose signal reaches it. Empty if interference is off.
    interferers: dict[int, tuple[int, ...]]
    links: tuple[tuple[Link, ...], ...] = ()  # for each node, if routes may be discovered during the run

    def route_through(self, nodes: Sequence[int]) -> Route:
        losses = [self._losses(a, b) for a, b in pairwise(nodes)]
        return Route(tuple(nodes), tuple(self.networks[node] for node in nodes), tuple(losses))

    def _losses(self, sender: int, receiver: int) -> tuple[float, ...]:
        """Return a link's loss on each channel. Where there is no link, every packet is lost."""
        return next((link.losses for link in self.links[sender] if link.neighbour == receiver), _NO_LINK)

    def link_quality(self, sender: int, receiver: int, channels: int, time: int) -> LinkQuality:
        return LinkQuality(self._losses(sender, receiver)[:channels], _TOLERANCE)

    def interference(self, node: int, senders: Sequence[Collection[int]], time: int) -> list[float]:
        near = set(self.interferers.get(node, ()))
        return [0.0 if near.isdisjoint(group) else math.inf for group in senders]

    def neighbours_at(self, node: int, time: int) -> Sequence[int]:
        return self.neighbours[node]

    def bands_met(self, route: Route, tunnel: Sequence[int], channels: int) -> set[int]:
        return {
            network * channels + channel for ends, channel in zip(pairwise(route.networks), tunnel) for network in ends
        }

    def hazards(
        self, route: Route, tunnel: Sequence[int], hops: Mapping[int, Sequence[Hop]], busy: Collection[int], time: int
    ) -> Hazards:
        jammed = bool(self.interferers) and any(
            sender in self.interferers[route.nodes[place + 1]]
            for place, channel in enumerate(tunnel)
            for sender in other_senders(route, place, hops.get(channel, ()))
        )
        return Hazards([losses[channel] for losses, channel in zip(route.losses, tunnel)], bool(busy), jammed)

    def bands_harmed(
        self, hops: Mapping[int, Sequence[Hop]], busy_shares: Sequence[float], channels: int, time: int
    ) -> dict[int, int]:
        harmed: dict[int, int] = {}
        for channel, on_channel in hops.items():
            for hop in on_channel:
                for network in hop.route.networks[hop.place : hop.place + 2]:
                    if busy_shares[band := network * channels + channel]:
                        harmed[band] = min(hop.start, harmed.get(band, hop.start))
        return harmed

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
