"""A node's neighbours, and its distance to the destinations near it, as it has learnt them from messages."""

import math
from collections.abc import Collection, Mapping
from random import Random
from typing import NamedTuple

from ...model.links import LinkQuality
from .messages import Routes

# Every hop takes a channel from others, so a link is worth a detour of one hop once it loses about a fifth.
_HOP_COST, _LOSS_COST = 10, 50
_AVOIDED_COST = 25
_SILENT_SLOTS = 6  # after which a neighbour is taken to be gone
_LEAST_CHANCE = 0.2

# A destination's news travels this many hops further than its source is, or ever further while that is unknown.
_SPARE_HOPS, _LARGEST_RADIUS = 3, 64


class _Neighbour(NamedTuple):
    link: LinkQuality
    chance: float
    cost: int


def expected_chance(link: LinkQuality, shares_channels: bool) -> float:
    """Return the chance that a packet crosses a link. Among other senders, a weak link is up to half as good."""
    chance = 1 - math.fsum(link.losses) / len(link.losses)
    return chance * min(0.5 + max(link.tolerance, 0) / 3, 1) if shares_channels else chance


class RouteTable:
    """Distance-vector routing. News of a destination dies out after a number of hops, so no loop can last."""

    def __init__(self, shares_channels: bool) -> None:
        self.last_heard: dict[int, int] = {}  # the slot in which each neighbour last spoke
        self._shares_channels = shares_channels
        self._neighbours: dict[int, _Neighbour] = {}
        self._vectors: dict[int, Routes] = {}  # by neighbour
        self._advertised: set[int] = set()  # sessions

    def measure(self, neighbour: int, link: LinkQuality, slot: int) -> None:
        self.last_heard[neighbour] = slot
        if (known := self._neighbours.get(neighbour)) is None or known.link != link:
            chance = expected_chance(link, self._shares_channels)
            cost = _HOP_COST - round(_LOSS_COST * math.log(max(chance, _LEAST_CHANCE)))
            self._neighbours[neighbour] = _Neighbour(link, chance, cost)

    def link(self, neighbour: int) -> LinkQuality | None:
        return known.link if (known := self._neighbours.get(neighbour)) else None

    def chance(self, neighbour: int) -> float:
        return known.chance if (known := self._neighbours.get(neighbour)) else 0.0

    def is_gone(self, neighbour: int, slot: int) -> bool:
        return slot - self.last_heard.get(neighbour, slot) > _SILENT_SLOTS

    def hear(self, neighbour: int, routes: Routes) -> bool:
        """Take in a neighbour's vector, and return whether it tells of a new destination, which should be passed on."""
        self._vectors[neighbour] = routes
        if self._advertised.issuperset(routes.sessions) or self.chance(neighbour) < _LEAST_CHANCE:
            return False
        return any(left and session not in self._advertised for session, left in zip(routes.sessions, routes.hops_left))

    def advertise(self, radii: Mapping[int, int], is_an_end: bool, slot: int) -> Routes:
        """Return this node's vector. `radii` has the sessions whose destination it is.

        A session cannot do without its two ends, so these ask other sessions' scouts to go round them.
        """
        costs, hops_left = dict.fromkeys(radii, 0), dict(radii)
        for neighbour, known in self._usable(slot):
            first = known.cost + _AVOIDED_COST * is_an_end
            for session, rest, left in zip(*self._vectors[neighbour]):
                if left and (session not in costs or first + rest < costs[session]):
                    costs[session], hops_left[session] = first + rest, left - 1
        self._advertised = set(costs)
        return Routes(tuple(costs), tuple(costs.values()), tuple(hops_left.values()))

    def next_hop(
        self, session: int, behind: Collection[int], avoid: Collection[int], random: Random, slot: int
    ) -> int | None:
        """Choose where a scout goes. One with nodes to avoid also strays by chance, but never away from its goal."""
        onward = {
            neighbour: (vector.costs[vector.sessions.index(session)], known.cost)
            for neighbour, known in self._usable(slot)
            if neighbour not in behind and session in (vector := self._vectors[neighbour]).sessions
        }
        furthest = min(map(sum, onward.values()), default=0) + _HOP_COST // 2
        costs = {
            neighbour: rest + first + _AVOIDED_COST * (neighbour in avoid) + bool(avoid) * _HOP_COST * random.random()
            for neighbour, (rest, first) in onward.items()
            if rest < furthest
        }
        return min(costs, key=costs.__getitem__, default=None)

    def _usable(self, slot: int) -> list[tuple[int, _Neighbour]]:
        return [
            (neighbour, known)
            for neighbour, known in self._neighbours.items()
            if known.chance >= _LEAST_CHANCE and neighbour in self._vectors and not self.is_gone(neighbour, slot)
        ]


class Radius:
    """How far the news of one destination is to travel. It widens by a hop in each lease without a scout."""

    def __init__(self, hops: int, lease_slots: int, slot: int) -> None:
        self._lease_slots = lease_slots
        self.hear_source(hops + hops // 2, slot)  # a path of strong links has more hops than the shortest

    def hear_source(self, hops: int, slot: int) -> None:
        self._hops, self._heard_in = hops + _SPARE_HOPS, slot

    def at(self, slot: int) -> int:
        return min(self._hops + (slot - self._heard_in) // self._lease_slots, _LARGEST_RADIUS)
