"""The nodes, sources and heads of a multi-hop network."""

from functools import cached_property

from ...controlchannel.port import Port
from ...model.world import MultihopWorld
from ...solvers.selection.base import Contest
from ..radio import AIR, Radio, downstream
from ..roster import AgentCoroutine, Role, Roster
from . import messages
from .air import MultihopAir
from .head import Head
from .node import Node
from .source.per_slot import PerSlotSource


def contest_of(world: MultihopWorld) -> Contest:
    return Contest([[route.nodes for route in routes] for routes in world.routes])


class MultihopRoster(Roster):
    control_messages = messages.CONTROL_MESSAGES
    signals = messages.SIGNALS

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
        topics = {messages.SOURCES: sources, AIR: self.all("air")}
        for network in range(world.spectrum.networks):
            topics[messages.reports_topic(network)] = (heads[network],) if heads else sources
            topics[messages.head_topic(network)] = heads[network : network + 1]
        for session, routes in enumerate(world.routes):
            topics[messages.source_topic(session)] = topics[messages.upstream(session)] = (sources[session],)
            topics[downstream(session)] = routes[0].nodes[-1:]
            for index, route in enumerate(routes):
                topics[messages.path_topic(session, index)] = route.nodes
        return topics

    def _start(self, role: Role, port: Port, radio: Radio) -> AgentCoroutine:
        world, (kind, number) = self._world, role
        if kind == "node":
            return Node(port, radio, world, number).run()
        if kind == "source":
            return PerSlotSource(port, radio, world, self._contest, number).run()
        if kind == "head":
            return Head(port, radio, world, number).run()
        return MultihopAir(port, world).run()
