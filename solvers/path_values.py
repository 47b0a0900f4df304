"""What each of a session's candidate paths is worth in this slot: the paper's F."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..model.quality import Curve
from ..model.world import Route
from .channel_exact import exact_tunnels, packets_bound
from .channel_greedy import Links, Tunnel
from .channel_scheduling import SCHEDULERS, Scheduler, checked_schedule
from .plugins import find_algorithm


def planning_curve(curve: Curve, base_first: bool) -> Curve:
    """A concave curve from rate 0, so that every packet has a worth before the base layer is whole.

    The paper extends its line down to Q0. `base_first` starts from the outage PSNR instead, which makes a
    session without its base layer the most deserving.
    """
    hull = curve.envelope()
    rates, psnrs = hull.rates, hull.psnrs
    start = curve.outage_psnr
    if not base_first and len(rates) > 1 and psnrs[1] > psnrs[0]:
        start = psnrs[0] - rates[0] * (psnrs[1] - psnrs[0]) / (rates[1] - rates[0])
    return Curve((0.0, *rates), (max(start, 1.0), *psnrs), start).envelope()


class Offer(NamedTuple):
    """One slot's candidate paths with the channels believed free on them."""

    links: list[Links]
    tunnels: list[list[Tunnel]]
    packets: list[float]  # the expected number that arrive, the paper's H


class PathValuer:
    """`masks` are the paths' contested nodes, as the contest gives them."""

    def __init__(
        self, routes: Sequence[Route], masks: Sequence[int], scheduling: str, selection: str, by_belief: bool
    ) -> None:
        self._routes = routes
        self._masks = masks
        self._by_belief = by_belief
        self._fixing = selection == "sf"
        self._scheduler = find_algorithm(scheduling, SCHEDULERS, Scheduler)()
        self._trusted = scheduling in SCHEDULERS
        # These two methods lose nothing when a path that can be in no optimum is left unsolved.
        self._pruning = scheduling == "exact" and selection in ("accelerated", "exact")
        self._hops = [list(zip(pairwise(route.networks), route.losses)) for route in routes]
        # A channel can serve every other link, and is idle or busy on all of them at once. Giving each
        # use that share of the belief never undervalues a tunnel, and is exact when channels alternate.
        self._belief_powers = [
            {network: 1 / _most_reuses(route.networks, network) for network in route.networks}
            for route in routes
        ]

    def offer(self, available: Sequence[int], beliefs: Sequence[Sequence[float]]) -> Offer:
        """`available` holds each network's free channels as bits."""
        links = [self._links(path, available, beliefs) for path in range(len(self._routes))]
        tunnels: list[list[Tunnel]] = [[] for _ in links]
        packets = [0.0] * len(links)
        for path, hops in enumerate(links):
            if not all(hops):
                continue
            if self._fixing:
                packets[path] = packets_bound(hops)
                continue
            if self._pruning:
                # No better than a path that needs only some of the same contested nodes: useless.
                mask = self._masks[path]
                floor = max([value for value, other in zip(packets, self._masks) if not other & ~mask])
                found = exact_tunnels(hops, floor)
            elif self._trusted:
                found = [tuple(tunnel) for tunnel in self._scheduler.schedule(hops)]
            else:
                found = checked_schedule(self._scheduler, hops)
            tunnels[path], packets[path] = self._ranked(path, found, beliefs)
        return Offer(links, tunnels, packets)

    def settle(
        self, offer: Offer, path: int, beliefs: Sequence[Sequence[float]]
    ) -> tuple[list[Tunnel], float]:
        """The tunnels to claim on the chosen path, likeliest first, and their expected packets."""
        if self._fixing and all(offer.links[path]):
            from .channel_fixing import fix_channels

            return self._ranked(path, fix_channels(offer.links[path]), beliefs)
        return offer.tunnels[path], offer.packets[path]

    def _links(self, path: int, available: Sequence[int], beliefs: Sequence[Sequence[float]]) -> Links:
        links: list[dict[int, float]] = []
        powers = self._belief_powers[path]
        last, weights = None, []
        for ends, losses in self._hops[path]:
            if ends != last:
                last, (near, far) = ends, ends
                free = available[near] & available[far]
                weights = [(channel, 1.0) for channel in range(free.bit_length()) if free >> channel & 1]
                for network in sorted({near, far}) if self._by_belief else ():
                    idle, power = beliefs[network], powers[network]
                    weights = [(channel, weight * idle[channel] ** power) for channel, weight in weights]
            links.append({channel: 1 - (1 - losses[channel]) * weight for channel, weight in weights})
        return links

    def _ranked(
        self, path: int, tunnels: list[Tunnel], beliefs: Sequence[Sequence[float]]
    ) -> tuple[list[Tunnel], float]:
        chances: dict[Tunnel, float] = {}
        for tunnel in tunnels:
            chance = 1.0
            bands: dict[tuple[int, int], None] = {}
            for ((near, far), losses), channel in zip(self._hops[path], tunnel):
                chance *= 1 - losses[channel]
                bands[near, channel] = bands[far, channel] = None
            for network, channel in bands if self._by_belief else ():
                chance *= beliefs[network][channel]
            chances[tunnel] = chance
        return sorted(chances, key=chances.__getitem__, reverse=True), math.fsum(chances.values())


def _most_reuses(networks: Sequence[int], network: int) -> int:
    """The most links of a path, no two adjacent, that touch a network."""
    count, blocked = 0, False
    for ends in pairwise(networks):
        blocked = network in ends and not blocked
        count += blocked
    return count


def widest_first(offer: Offer) -> list[float]:
    """The heuristic's scores: hop by hop from the source, prefer the link with the most free channels."""
    usable = [path for path, packets in enumerate(offer.packets) if packets > 0]
    usable.sort(key=lambda path: ([len(link) for link in offer.links[path]], -path))
    return [usable.index(path) + 1.0 if path in usable else 0.0 for path in range(len(offer.packets))]
