"""The nodes, sources and heads of a multi-hop network."""

from functools import cached_property

from ...controlchannel.plan import Schedule
from ...controlchannel.port import Port
from ...model.world import MultihopWorld
from ...solvers.fusion.by_rule import fusion_of
from ...solvers.fusion.rules import FUSION_RULES, FusionRule
from ...solvers.fusion.verdict import Verdict
from ...solvers.selection.base import Contest
from ..algorithms import context_of
from ..radio import AIR, Radio, downstream
from ..roster import AgentCoroutine, Role, Roster
from . import messages
from .air import MultihopAir
from .deputy import Deputy
from .head import Head
from .node import Node
from .source.forecast import imagined_verdicts
from .source.leased import LeasedSource
from .source.per_slot import PerSlotSource


def contest_of(world: MultihopWorld) -> Contest:
    return Contest([[route.nodes for route in routes] for routes in world.routes])


class MultihopRoster(Roster):
    control_messages = messages.CONTROL_MESSAGES + messages.RECOVERY_MESSAGES
    signals = messages.SIGNALS

    def __init__(self, world: MultihopWorld) -> None:
        counts = {"node": len(world.sensed_band), "source": len(world.routes), "head": world.heads}
        super().__init__(world, counts | {"deputy": world.deputies, "air": 1}, world.detector_of_node)
        self._world = world

    @cached_property
    def _contest(self) -> Contest:
        return contest_of(self._world)

    @cached_property
    def _imagined(self) -> list[dict[int, Verdict]]:
        return imagined_verdicts(self._world, self._rule_type())

    def _rule_type(self) -> type[FusionRule]:
        return self._types.find(self._world.fusion_rule, FUSION_RULES, FusionRule)

    def unicast_topics(self) -> list[str]:
        world = self._world
        return [
            *map(messages.head_topic, range(world.heads)),
            *map(messages.agent_topic, self.all("head") + self.all("deputy")),
            *map(messages.source_topic, range(len(world.routes))),
        ]

    def crowded_topics(self) -> list[str]:
        reports = [messages.reports_topic(network) for network in range(self._world.heads)]
        return [*reports, messages.SOURCES] if len(self._world.routes) > messages.CROWD else reports

    def schedule(self) -> Schedule:
        """Relays get turns only when a claim asks them something, which keeps the round of turns short."""
        world, timing = self._world, self._world.timing
        paths = [(session, path) for session, routes in enumerate(world.routes) for path in range(len(routes))]
        return Schedule(
            stations=self.all("head") + self.all("deputy") + self.all("source"),
            polling_topics=tuple(messages.path_topic(*path) for path in paths),
            poll_time=timing.retry + timing.claims_airtime,
            tone_topics=tuple(map(messages.reports_topic, range(world.spectrum.networks))),
            period=timing.slot,
            tones_start=timing.sensing,
            tones_length=sum(world.reporters) * timing.report_turn,
        )

    def topics(self) -> dict[str, tuple[int, ...]]:
        world, sources, heads, deputies = self._world, self.all("source"), self.all("head"), self.all("deputy")
        topics = {messages.SOURCES: sources, messages.HEADS: heads + deputies, AIR: self.all("air")}
        topics |= {messages.agent_topic(agent): (agent,) for agent in heads + deputies}
        for network in range(world.spectrum.networks):
            head, deputy = heads[network : network + 1], deputies[network : network + 1]
            topics[messages.reports_topic(network)] = head + deputy or sources
            topics[messages.head_topic(network)] = head
            topics[messages.verdict_topic(network)] = sources + deputy
        for session, routes in enumerate(world.routes):
            topics[messages.source_topic(session)] = topics[messages.upstream(session)] = (sources[session],)
            topics[downstream(session)] = routes[0].nodes[-1:]
            for index, route in enumerate(routes):
                topics[messages.path_topic(session, index)] = route.nodes
                topics[messages.choice_topic(session, index)] = route.nodes + (
                    sources if world.avoid_interference else ()
                )
        return topics

    def _start(self, role: Role, port: Port, radio: Radio) -> AgentCoroutine:
        world, (kind, number) = self._world, role
        if kind == "node":
            return Node(port, radio, world, number).run()
        if kind == "source":
            if world.timing.leases:
                return LeasedSource(port, radio, world, self._contest, number, self._types, self._imagined).run()
            return PerSlotSource(port, radio, world, self._contest, number, self._types).run()
        if kind in ("head", "deputy"):
            fusion = fusion_of(world, number, self._rule_type(), context_of(port, radio, world))
            return (Head if kind == "head" else Deputy)(port, radio, world, number, fusion).run()
        return MultihopAir(port, world).run()
