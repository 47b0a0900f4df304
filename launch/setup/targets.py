"""Which agents a target names, such as "node:7", "sources" or "20% of nodes"."""

import re
from collections.abc import Iterable, Sequence

from ...agents.roster import Roster
from ...configs.loading import Loaded
from ...model.randomness import RandomStream
from ...model.world import MulticastWorld, World
from .network import Network

_SHARE = re.compile(r"(\d+(?:\.\d+)?)\s*%(?:\s+of\s+(.+))?")
_ALIASES = {"deputies": "deputy", "base station": "station", "base-station": "station", "base_station": "station"}


class Targets:
    def __init__(self, loaded: Loaded, world: World, roster: Roster, network: Network | None) -> None:
        self._loaded, self._world, self._roster, self._network = loaded, world, roster, network
        self._guest_roles = {roster.members[agent].role for agent in roster.guests}

    def find(self, names: Sequence[str], key: str) -> tuple[int, ...]:
        """Return the named agents, with those that users have put on the named nodes."""
        return self._with_guests(agent for name in names for agent in self._one(name.strip(), key))

    def _with_guests(self, agents: Iterable[int]) -> tuple[int, ...]:
        found, members = set(agents), self._roster.members
        return tuple(sorted(found.union([guest for guest in self._roster.guests if members[guest].node in found])))

    def hosts(self, agents: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted({self._roster.members[agent].node for agent in agents}))

    def around(self, agents: tuple[int, ...], hops: int) -> tuple[int, ...]:
        """Add the nodes and sources that share a place with one of the agents, or are so many hops from one."""
        if not self._network:
            return agents
        members, neighbours = self._roster.members, self._world.regions.neighbours
        nodes = set(self.hosts(agent for agent in agents if members[agent].role not in ("head", "deputy")))
        for _ in range(hops):
            nodes = nodes.union(*[neighbours[node] for node in nodes])
        sources = [source for source in self._roster.all("source") if members[source].node in nodes]
        return self._with_guests([*agents, *nodes, *sources])

    def receivers(self, agents: Sequence[int]) -> tuple[int, ...]:
        """Return the nodes and subscribers whose radios these agents use."""
        return tuple(node for node in self._radios(agents) if self._roster.members[node].role in ("node", "subscriber"))

    def sensors(self, agents: Sequence[int]) -> tuple[int, ...]:
        """Return the sensors that these agents use. A node has one, and a base station has one for each channel."""
        if self._network:
            return self.receivers(agents)
        has_station = self._roster.all("station")[0] in self._radios(agents)
        return tuple(range(self._world.spectrum.channels)) if has_station else ()

    def _radios(self, agents: Sequence[int]) -> tuple[int, ...]:
        return self.hosts(agent for agent in agents if self._roster.members[agent].fails_with_node)

    def _one(self, name: str, key: str) -> Sequence[int]:
        roster = self._roster
        if (share := _SHARE.fullmatch(name)) and float(share[1]) <= 100:
            pool = self._one(share[2] or "all", key)
            # Any share above 0 strikes somebody.
            count = max(round(len(pool) * float(share[1]) / 100), float(share[1]) > 0)
            return [pool[place] for place in RandomStream(self._world.seed, "targets").shuffled(len(pool), key)[:count]]
        if name == "all":
            # Guests come with their nodes, so adding some does not change whom a share of all strikes.
            return sorted(set(range(roster.air)).difference(roster.guests))
        kind, colon, which = _ALIASES.get(name, name).partition(":")
        if (not colon or which == "*") and (role := self._role(kind)):
            return roster.all(role)
        if kind == "node" and self._network:
            return [self._network.index[self._network.find(which, key)]]
        if kind in roster.roles and name in roster.names:
            return [roster.names.index(name)]
        videos = [video.name for video in self._world.videos]
        number = videos.index(which) if kind in ("source", "group") and which in videos else -1
        number = int(which) if number < 0 and which.isdecimal() else number
        if kind in roster.roles and kind not in self._guest_roles and 0 <= number < len(roster.all(kind)):
            return [roster.all(kind)[number]]
        if found := self._area(kind, number):
            return found
        ends = [(roster.all(role)[0], roster.all(role)[-1]) for role in roster.roles if role != "station"]
        spans = ", ".join(f"{roster.names[first]} to {roster.names[last]}" for first, last in ends)
        areas = "network:0" if self._network else "station, group:0"
        raise self._loaded.refusal(
            key, f'{name!r} names no agent; use {spans}, a role like "sources", {areas}, "20% of sources" or "all"'
        )

    def _role(self, word: str) -> str | None:
        return next((role for role in (word, word.removesuffix("s")) if role in self._roster.roles), None)

    def _area(self, kind: str, number: int) -> Sequence[int]:
        world, roster = self._world, self._roster
        if kind == "group" and isinstance(world, MulticastWorld):
            return world.receivers(number)
        if kind == "network" and self._network and number >= 0:
            placed = [*roster.all("node"), *roster.all("source")]
            judges = [agent for role in ("head", "deputy") for agent in roster.all(role)[number : number + 1]]
            return [agent for agent in placed if world.regions.networks[roster.members[agent].node] == number] + judges
        return []
