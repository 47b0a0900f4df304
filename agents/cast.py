"""Who the agents of a world are, what they subscribe to, and how each is started.

An agent's number is its place in `roles`. Nodes and subscribers come first, so theirs is their own index.
"""

from collections.abc import Coroutine
from functools import cached_property
from typing import Any, NamedTuple

from ..controlchannel.health import Crashed
from ..controlchannel.port import FaultyPort, Port
from ..model.world import MulticastWorld, MultihopWorld, World
from ..solvers.selection_base import Contest
from . import messages
from .air import MulticastAir, MultihopAir
from .feed import Feed
from .head import Head
from .node import Node
from .radio import Radio, Readings
from .source import Source
from .station import Station
from .subscriber import Viewer

Life = Coroutine[Any, Any, None]


class Role(NamedTuple):
    kind: str
    number: int


def contest_of(world: MultihopWorld) -> Contest:
    return Contest([[route.nodes for route in routes] for routes in world.routes])


class Cast:
    def __init__(self, world: World, counts: dict[str, int], sensors: int) -> None:
        self.roles = [Role(kind, number) for kind, count in counts.items() for number in range(count)]
        self.agent = {role: agent for agent, role in enumerate(self.roles)}
        self._readings = Readings(world, sensors)
        self._slot_length = world.timing.slot

    def all(self, kind: str) -> tuple[int, ...]:
        return tuple(agent for agent, role in enumerate(self.roles) if role.kind == kind)

    def topics(self) -> dict[str, tuple[int, ...]]:
        raise NotImplementedError

    def _start(self, role: Role, port: Port, radio: Radio) -> Life:
        raise NotImplementedError

    async def live(self, port: Port) -> None:
        """Run an agent for ever. After each crash a new one takes its place, with no memory."""
        while True:
            radio = Radio(port, self._readings, self._slot_length)
            try:
                # A fault that starts at time 0 must strike before the agent does anything.
                if port.health:
                    await port.sleep_until(port.now)
                await self._start(self.roles[port.agent], port, radio)
            except Crashed:
                assert isinstance(port, FaultyPort)
                radio.power_off()
                await port.recover()


class MultihopCast(Cast):
    def __init__(self, world: MultihopWorld) -> None:
        heads = world.spectrum.networks if world.head_fusion else 0
        nodes = len(world.sensed_band)
        super().__init__(world, {"node": nodes, "source": len(world.routes), "head": heads, "air": 1}, nodes)
        self._world = world

    @cached_property
    def _contest(self) -> Contest:
        return contest_of(self._world)

    def topics(self) -> dict[str, tuple[int, ...]]:
        world, sources, heads = self._world, self.all("source"), self.all("head")
        topics = {messages.SOURCES: sources, messages.AIR: self.all("air")}
        for network in range(world.spectrum.networks):
            topics[messages.reports(network)] = (heads[network],) if heads else sources
            topics[messages.head(network)] = heads[network : network + 1]
        for session, routes in enumerate(world.routes):
            topics[messages.source(session)] = topics[messages.upstream(session)] = (sources[session],)
            topics[messages.downstream(session)] = routes[0].nodes[-1:]
            for index, route in enumerate(routes):
                topics[messages.path(session, index)] = route.nodes
        return topics

    def _start(self, role: Role, port: Port, radio: Radio) -> Life:
        world, (kind, number) = self._world, role
        if kind == "node":
            band = world.sensed_band[number]
            return Node(port, radio, world.timing, number, band, band // world.spectrum.channels).run()
        if kind == "source":
            return Source(port, radio, world, self._contest, number).run()
        if kind == "head":
            return Head(port, radio, world, number).run()
        return MultihopAir(port, world).run()


class MulticastCast(Cast):
    def __init__(self, world: MulticastWorld) -> None:
        counts = {"subscriber": len(world.subscribers), "source": len(world.videos), "station": 1, "air": 1}
        super().__init__(world, counts, world.spectrum.channels)
        self._world = world

    def topics(self) -> dict[str, tuple[int, ...]]:
        subscribers, sources = self.all("subscriber"), self.all("source")
        topics = {
            messages.STATION: self.all("station"),
            messages.CELL: subscribers + sources,
            messages.AIR: self.all("air"),
        }
        for group, source in enumerate(sources):
            topics[messages.source(group)] = (source,)
            members = [index for index in subscribers if self._world.subscribers[index].group == group]
            topics[messages.downstream(group)] = tuple(members)
        return topics | {messages.subscriber(index): (index,) for index in subscribers}

    def _start(self, role: Role, port: Port, radio: Radio) -> Life:
        world, (kind, number) = self._world, role
        if kind == "subscriber":
            return Viewer(port, world.timing, number, world.subscribers[number]).run(radio.first_slot)
        if kind == "source":
            return Feed(port, world.timing, number, world.videos[number]).run(radio.first_slot)
        if kind == "station":
            return Station(port, radio, world).run()
        return MulticastAir(port, world).run()


def cast_of(world: World) -> Cast:
    if isinstance(world, MultihopWorld):
        return MultihopCast(world)
    assert isinstance(world, MulticastWorld)
    return MulticastCast(world)
