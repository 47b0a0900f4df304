"""The chance that a packet gets through a link or a tunnel, given what is believed of the channels."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...model.regions import Route
from .greedy import Links, Tunnel

# A link's primary networks, each with the power to which the link bears that network's beliefs.
Reach = tuple[tuple[int, float], ...]
# For each network, the belief that each channel is idle. None if beliefs are to be ignored.
IdleBeliefs = Sequence[Sequence[float]] | None
# For each reach, its free channels in rising order, each with the factor by which beliefs lower its chance.
Weights = Sequence[Mapping[int, float]]


class Schedule(NamedTuple):
    tunnels: list[Tunnel]  # likeliest first
    packets: float  # how many are expected to arrive, the paper's H


def channel_weights(reaches: Sequence[Reach], available: Sequence[int], beliefs: IdleBeliefs) -> Weights:
    """Weigh the channels that are free in all networks of each reach. `available` has each network's, as bits."""
    found = []
    for reach in reaches:
        free = available[reach[0][0]] & available[reach[-1][0]]
        weights = {channel: 1.0 for channel in range(free.bit_length()) if free >> channel & 1}
        if beliefs is not None:
            for network, power in reach:
                weights = {channel: weight * beliefs[network][channel] ** power for channel, weight in weights.items()}
        found.append(weights)
    return found


def weighted_links(route: Route, hop_reaches: Sequence[int], weights: Weights) -> Links:
    """Give each hop's {channel: loss} for its free channels. `hop_reaches` has each hop's index into `weights`."""
    return [
        {channel: 1 - (1 - losses[channel]) * weight for channel, weight in weights[reach].items()}
        for reach, losses in zip(hop_reaches, route.losses)
    ]


def valued(route: Route, tunnels: Iterable[Tunnel], beliefs: IdleBeliefs, least_chance: float) -> Schedule:
    """Rank tunnels by their true chance, and drop those below `least_chance`.

    A band that a tunnel uses twice has to be idle only once.
    """
    chances: dict[Tunnel, float] = {}
    for tunnel in tunnels:
        chance = math.prod([1 - losses[channel] for losses, channel in zip(route.losses, tunnel)])
        if beliefs is not None:
            bands = dict.fromkeys([*zip(route.networks, tunnel), *zip(route.networks[1:], tunnel)])
            chance *= math.prod([beliefs[network][channel] for network, channel in bands])
        if chance >= least_chance:
            chances[tunnel] = chance
    return Schedule(sorted(chances, key=chances.__getitem__, reverse=True), math.fsum(chances.values()))
