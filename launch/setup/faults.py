"""From a scenario's faults, which name their targets in words, to faults on numbered agents."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import networkx as nx

from ...agents.roster import Role, Roster
from ...configs.loading import Loaded
from ...configs.schema import Fault
from ...controlchannel.codec import kind_of
from ...controlchannel.plan import NEVER, AgentFault, LinkFault
from ...model.faults import Jam, Lie
from ...model.randomness import RandomStream
from ...model.world import MulticastWorld, MultihopWorld, World
from .network import Network
from .unused_faults import unused_fault
from .world import WARNING

_SHARE = re.compile(r"(\d+(?:\.\d+)?)\s*%(?:\s+of\s+(.+))?")
_ALIASES = {"deputies": "deputy", "base station": "station", "base-station": "station", "base_station": "station"}


class Kill(NamedTuple):
    key: str
    start: int
    end: int
    agents: tuple[int, ...]
    workers: tuple[int, ...]


class Faults(NamedTuple):
    links: tuple[LinkFault, ...]
    agents: tuple[AgentFault, ...]
    kills: tuple[Kill, ...]
    lies: tuple[Lie, ...]
    jams: tuple[Jam, ...]
    struck: tuple[tuple[int, ...], ...]  # for each fault, the agents of its target


def resolve_faults(loaded: Loaded, world: World, roster: Roster, network: Network | None, notes: list[str]) -> Faults:
    targets = _Targets(loaded, world, roster, network)
    links: list[LinkFault] = []
    agents: list[AgentFault] = []
    kills: list[Kill] = []
    lies: list[Lie] = []
    jams: list[Jam] = []
    all_struck = []
    for index, fault in enumerate(loaded.scenario.fault):
        key, start, end = f"fault.{index}", fault.at, fault.until or NEVER
        workers = [name for name in fault.target if fault.kind == "kill" and re.fullmatch(r"worker:\d+", name)]
        struck = targets.find([name for name in fault.target if name not in workers], f"{key}.target")
        struck = targets.around(struck, fault.reach or 0) if fault.kind == "jam" else struck
        all_struck.append(struck)
        others = targets.find(fault.to or ["all"], f"{key}.to") if fault.kind in ("partition", "delay", "loss") else ()
        if fault.kind == "kill":
            kills.append(Kill(key, start, end, struck, tuple(int(name[7:]) for name in workers)))
        elif fault.kind in ("crash", "pause", "skew"):
            agents.append(AgentFault(fault.kind, start, end, struck, fault.skew or 0, fault.drift or 0.0))
        elif fault.kind == "lie":
            if not (sensors := targets.sensors(struck)):
                example = '"20% of nodes"' if network else '"station"'
                raise loaded.refusal(f"{key}.target", f"it names nobody that senses; use a target like {example}")
            lies.append(Lie(start, end, sensors, fault.says or "", 1.0 if fault.chance is None else fault.chance))
        elif fault.kind == "jam":
            channels = fault.channels or list(map(str, range(world.spectrum.channels)))
            if data := tuple(int(channel) for channel in channels if channel != "control"):
                jams.append(Jam(start, end, data, targets.sensors(struck), targets.receivers(struck)))
                if not jams[-1].sensors + jams[-1].receivers:
                    problem = "it names nobody with a data radio; name nodes, a source, subscribers or the station"
                    raise loaded.refusal(f"{key}.target", problem)
            if "control" in channels:
                links += _control_jam(loaded, start, end, struck, targets.find(["all"], key))
        elif fault.kind == "partition":
            others = tuple(sorted(set(others) - set(struck)))
            if not others:
                raise loaded.refusal(f"{key}.target", "nobody is left on the other side; name fewer agents")
            links.append(LinkFault(start, end, struck, others, loss=1.0))
            if not fault.one_way:
                links.append(LinkFault(start, end, others, struck, loss=1.0))
        else:
            kinds = _kinds(loaded, fault, key, roster)
            links.append(LinkFault(start, end, struck, others, kinds, fault.delay or 0, fault.loss or 0.0))
        notes += [WARNING + text for text in unused_fault(loaded.scenario, index, roster, struck, others)]
    return Faults(tuple(links), tuple(agents), tuple(kills), tuple(lies), tuple(jams), tuple(all_struck))


def _control_jam(
    loaded: Loaded, start: int, end: int, region: tuple[int, ...], everyone: tuple[int, ...]
) -> list[LinkFault]:
    """Nobody in the region hears anything. Those who sense the carrier first never find it clear, so cannot speak."""
    control = loaded.scenario.control
    mute = [LinkFault(start, end, region, everyone, loss=1.0)] * (control.radio != "ideal" and control.mac == "csma")
    return [LinkFault(start, end, everyone, region, loss=1.0), *mute]


def _kinds(loaded: Loaded, fault: Fault, key: str, roster: Roster) -> tuple[str, ...]:
    known = [kind_of(named) for named in roster.control_messages]
    for kind in fault.messages or ():
        if kind not in known:
            raise loaded.refusal(f"{key}.messages", f"{kind!r} is not a kind of message; use {', '.join(known)}")
    return tuple(fault.messages or ())


class _Targets:
    def __init__(self, loaded: Loaded, world: World, roster: Roster, network: Network | None) -> None:
        self._loaded, self._world, self._roster, self._network = loaded, world, roster, network
        self._roles = [kind for kind in dict.fromkeys(role.kind for role in roster.roles) if kind != "air"]

    def find(self, names: Sequence[str], key: str) -> tuple[int, ...]:
        return tuple(sorted({agent for name in names for agent in self._one(name.strip(), key)}))

    def around(self, agents: tuple[int, ...], hops: int) -> tuple[int, ...]:
        """With whoever shares a place with one of the agents, or is so many hops from one."""
        world, network, roles = self._world, self._network, self._roster.roles
        if not (network and isinstance(world, MultihopWorld)):
            return agents
        homes = {source: routes[0].nodes[0] for source, routes in zip(self._roster.all("source"), world.routes)}
        names = list(network.graph)
        centres = [names[homes.get(agent, agent)] for agent in agents if roles[agent].kind in ("node", "source")]
        layers = islice(nx.bfs_layers(network.graph, centres), hops + 1)
        nodes = {network.index[node] for layer in layers for node in layer}
        return tuple(sorted({*agents, *nodes, *(source for source, home in homes.items() if home in nodes)}))

    def receivers(self, agents: Sequence[int]) -> tuple[int, ...]:
        return tuple(agent for agent in agents if self._roster.roles[agent].kind in ("node", "subscriber"))

    def sensors(self, agents: Sequence[int]) -> tuple[int, ...]:
        """A node is one sensor. A base station has one for each channel."""
        if self._network:
            return self.receivers(agents)
        return tuple(range(self._world.spectrum.channels)) if self._roster.all("station")[0] in agents else ()

    def _one(self, name: str, key: str) -> Sequence[int]:
        roster = self._roster
        if (share := _SHARE.fullmatch(name)) and float(share[1]) <= 100:
            pool = self._one(share[2] or "all", key)
            # Any share above 0 strikes somebody.
            count = max(round(len(pool) * float(share[1]) / 100), float(share[1]) > 0)
            return [pool[place] for place in RandomStream(self._world.seed, "targets").shuffled(len(pool), key)[:count]]
        kind, colon, which = _ALIASES.get(name, name).partition(":")
        if name == "all":
            return [agent for agent, role in enumerate(roster.roles) if role.kind != "air"]
        if (not colon or which == "*") and kind.removesuffix("s") in self._roles:
            return roster.all(kind.removesuffix("s"))
        if kind == "node" and self._network:
            return [self._network.index[self._network.find(which, key)]]
        videos = [video.name for video in self._world.videos]
        number = int(which) if which.isdecimal() else -1
        if kind in ("source", "group") and which in videos:
            number = videos.index(which)
        if kind in self._roles and Role(kind, number) in roster.agent:
            return [roster.agent[Role(kind, number)]]
        if found := self._area(kind, number):
            return found
        counts = ", ".join(
            f"{role}:0 to {role}:{len(roster.all(role)) - 1}" for role in self._roles if role != "station"
        )
        areas = "network:0" if self._network else "station, group:0"
        raise self._loaded.refusal(
            key,
            f'{name!r} names no agent; use {counts}, a role like "sources", {areas}, "20% of sources" or "all"',
        )

    def _area(self, kind: str, number: int) -> list[int]:
        world, roster = self._world, self._roster
        if kind == "group" and isinstance(world, MulticastWorld):
            return [index for index, subscriber in enumerate(world.subscribers) if subscriber.group == number]
        if kind == "network" and isinstance(world, MultihopWorld):
            nodes = [n for n, band in enumerate(world.sensed_band) if band // world.spectrum.channels == number]
            sources = [a for a, routes in zip(roster.all("source"), world.routes) if routes[0].networks[0] == number]
            return [
                *nodes,
                *sources,
                *[head for head in roster.all("head") + roster.all("deputy") if roster.roles[head].number == number],
            ]
        return []
