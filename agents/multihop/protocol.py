"""The agents of a multi-hop network, what each is told, and timers that are sized for the control channel."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from statistics import fmean
from typing import Any, ClassVar

from ...controlchannel.plan import Schedule
from ...model.randomness import RandomStream
from ...model.sensing.beliefs import Detector
from ...solvers.channels.exact import scheduling_steps
from ...solvers.fusion.exposure import expected_exposure
from ...solvers.fusion.plan import SensingPlan
from ...solvers.fusion.rules import BAYES, TRUST
from ...solvers.selection.base import Contest
from ..airtime import Control, Sizes, in_milliseconds
from ..algorithms import AlgorithmTypes
from ..knowledge import Addresses, SessionKnowledge, SharedKnowledge
from ..protocol import NODE, AgentSpec, Protocol
from ..roster import Roster
from ..routing.messages import Neighbour, Neighbours
from ..routing.path_sets import offered_nodes
from ..routing.sizing import silences_until_down, survey_size
from ..sensing.deputy import Deputy
from ..sensing.head import Head
from ..sensing.plan import sensing_plan_for
from ..settings import KnownMesh, MultihopSettings
from ..timers import LATEST_DEADLINE, MultihopTimers
from .forwarded_traffic import GROUP_COST, forwarded_traffic
from .relay import Relay
from .source import Source as BaseSource
from .traffic import Traffic, traffic_of

_REPORT_BYTES = 40  # generous, for timers on the ideal radio
_LEAST_DATA_SHARE = 0.25


class MultihopProtocol(Protocol):
    """Has a relay on each node, a source for each session, and unless sources judge for themselves, heads."""

    Node: ClassVar[type[Relay]]  # pyright: ignore[reportIncompatibleVariableOverride]
    Source: ClassVar[type[BaseSource]]
    # Each node's, for `expected_exposure`. Only the launcher's copy, whose agents never start, is told them.
    true_detectors: Sequence[Detector] = ()
    _network: KnownMesh
    _settings: MultihopSettings  # pyright: ignore[reportIncompatibleVariableOverride]

    def agents(self) -> Iterable[AgentSpec]:
        shared, network = self._shared, self._network
        for number, node in enumerate(self.nodes):
            yield AgentSpec(NODE, self.Node, node, {"shared": shared, "links": self._links(number), **self._for_nodes})
        for number, routes in enumerate(network.routes):
            arguments = {"shared": shared, "session": self._session(number), **self._for_sources}
            yield self._apart("source", number, self.Source, routes[0].nodes[0], arguments)
        for rank, (role, agent_type, count) in enumerate(
            (("head", Head, self._heads), ("deputy", Deputy, self._deputies))
        ):
            for number, nodes in enumerate(network.central_nodes[:count]):
                yield self._apart(role, number, agent_type, nodes[rank], {"shared": shared, "network": number})

    def _apart(self, role: str, number: int, agent_type: type, node: int, arguments: dict[str, Any]) -> AgentSpec:
        return AgentSpec(role, agent_type, self.nodes[node], arguments, f"{role}:{number}", fails_with_node=False)

    @property
    def _for_nodes(self) -> dict[str, Any]:
        """What each node is told besides the shared knowledge and its links."""
        return {}

    @property
    def _for_sources(self) -> dict[str, Any]:
        """What each source is told besides the shared knowledge and its session."""
        return {}

    def _links(self, node: int) -> Neighbours:
        regions = self._network.regions
        links = regions.links[node] if self._settings.recovery else ()
        interferers = regions.interferers.get(node, ()) if self._settings.avoid_interference else ()
        return Neighbours(node, [Neighbour.of(link, regions.networks[link.neighbour]) for link in links], interferers)

    def _session(self, number: int) -> SessionKnowledge:
        network, routes = self._network, self._network.routes[number]
        nodes = [node for route in routes for node in route.nodes] if self._settings.avoid_interference else ()
        interferers = {node: network.regions.interferers[node] for node in nodes}
        return SessionKnowledge(number, routes, network.videos[number], interferers)

    @cached_property
    def _shared(self) -> SharedKnowledge:
        network, control = self._network, self._control
        return SharedKnowledge(
            self._settings,
            self.timers,
            self.sensing,
            Addresses(len(self.nodes), len(network.routes), self._heads, self._deputies, tones=control.scheduled),
            Contest(
                [offered_nodes([route.nodes for route in own], (), network.paths_at_once) for own in network.routes]
            ),
            network.paths_at_once,
            network.timetable,
            network.channel_rate,
            silences=silences_until_down(control),
            survey_nodes=survey_size(control, self.timers, network.regions, network.spectrum.channels),
            claim_draws=RandomStream(self._seed, "claims"),
            upkeep_draws=RandomStream(self._seed, "upkeep"),
            algorithms=AlgorithmTypes(),
        )

    # Sensing.

    @property
    def _heads(self) -> int:
        has_heads = self._settings.head_fusion and not self.Source.finds_own_verdicts()
        return self._network.spectrum.networks if has_heads else 0

    @property
    def _deputies(self) -> int:
        return self._heads if self._settings.recovery else 0

    @cached_property
    def sensing(self) -> SensingPlan:
        settings, rule = self._settings, self._settings.fusion_rule
        return sensing_plan_for(self._network, settings, self._seed, self.access_start)(
            reporters=self._reporters,
            fusion_rule=rule,
            silent_if_busy=self._silent_if_busy,
            # Two that trust different sensors never agree. And on a lossy channel silence is too common to mean busy.
            splits_limit=rule == TRUST or (rule == BAYES and settings.control.loss > 0 and not self._silent_if_busy),
        )

    @cached_property
    def _sensors(self) -> list[int]:
        """How many nodes sense each band."""
        counts = Counter(self._network.sensed_band)
        return [counts[band] for band in range(self._network.spectrum.bands)]

    @cached_property
    def _reporters(self) -> Sequence[int]:
        """How many of each band's sensors report in a slot."""
        wanted = 0 if self.Source.finds_own_verdicts() else self._settings.reporters
        if isinstance(wanted, int):
            return [min(count, wanted) for count in self._sensors]
        return self._sensors if wanted == "all" else self._fitting_reporters(self._control)

    def _fitting_reporters(self, control: Control) -> Sequence[int]:
        """Return the reporters of each band under `sensing.reporters = "auto"`."""
        return self._sensors

    @property
    def _silent_if_busy(self) -> bool:
        return self._settings.control.scheduled

    @cached_property
    def _control(self) -> Control:
        network, control = self._network, self._settings.control
        if not self._silent_if_busy:
            return control
        busy = fmean(model.utilization for model in network.spectrum.models)
        detectors = network.node_detectors or network.detectors
        return control.expecting_silence(
            fmean((1 - busy) * (1 - one.false_alarm) + busy * one.miss for one in detectors)
        )

    # Timers.

    @cached_property
    def traffic(self) -> Traffic:
        network, settings, control, reports = self._network, self._settings, self._control, sum(self._reporters)
        traffic = traffic_of(network, settings, control, reports, self._heads, self._deputies)
        if control.radio and control.has_range:
            expected = reports * control.report_load
            return forwarded_traffic(traffic, network, settings, control.radio, expected, self._heads)
        return traffic

    def _planned_deadline(self) -> int:
        """Return the time from the start of a slot to the end of its control phase."""
        raise NotImplementedError

    @property
    def _after_agreement(self) -> int:
        """The time from when a source knows its path and its verdicts until its data flows."""
        raise NotImplementedError

    @cached_property
    def _scheduling_steps(self) -> int:
        """The most steps that a source takes to schedule one path."""
        settings, channels = self._settings, self._network.spectrum.channels
        hops = max(len(route.losses) for routes in self._network.routes for route in routes)
        exact = settings.scheduling == "exact" or settings.selection == "sf"
        tunnels = max(channels // (3 if settings.avoid_interference else 2), 1)
        return hops * max(scheduling_steps(channels, count, exact) for count in range(1, tunnels + 1))

    @cached_property
    def timers(self) -> MultihopTimers:  # pyright: ignore[reportIncompatibleVariableOverride]
        timing, settings, control, traffic = self._network.timing, self._settings, self._control, self.traffic
        deadline = min(self._planned_deadline(), round(LATEST_DEADLINE * timing.slot))
        queueing = math.ceil(control.queueing(sum(self._reporters) * _REPORT_BYTES))
        report_wait = traffic.report_delay + queueing + max(deadline - timing.sensing, 0) // 5 + 1
        timers = MultihopTimers(
            **asdict(timing),
            deadline=deadline,
            retry=control.ideal_retry(traffic.longest_delay, len(self._network.routes), settings.round_cost),
            report_wait=timing.sensing + min(report_wait, (timing.slot - timing.sensing) // 2),
            round_cost=settings.round_cost,
            step_cost=settings.step_cost,
            scheduling=self._scheduling_steps * settings.step_cost if settings.retry is None else 0,
            heads=self._heads,
        )
        if control.radio:
            timers = self._for_forwarding(timers) if control.has_range else self._for_radio(timers, traffic.sizes)
        report_wait = (
            timers.report_wait + self._host_grace(timers) if settings.report_wait is None else settings.report_wait
        )
        return replace(timers, retry=self._retry(timers.retry), report_wait=report_wait)

    def _for_radio(self, timers: MultihopTimers, sizes: Sizes) -> MultihopTimers:
        control, traffic = self._control, self.traffic
        question = control.unicast(sizes.answer) + control.broadcast(sizes.verdict)
        return replace(
            timers,
            # A frame may have to back off for another that is in its way. A tone cannot.
            report_wait=traffic.sensing + traffic.reports + control.broadcast(sizes.report) * control.contended,
            retry=math.ceil(2.5 * traffic.delay) + 2 * question,
            report_turn=control.report(sizes),
            verdict_turn=control.broadcast(sizes.verdict),
            choice_turn=control.broadcast(sizes.choice),
            claims_airtime=traffic.claims_airtime,
            contended=control.contended,
        )

    def _for_forwarding(self, timers: MultihopTimers) -> MultihopTimers:
        traffic = self.traffic
        return replace(
            timers,
            report_wait=traffic.sensing + traffic.reports,
            retry=math.ceil(2.5 * traffic.longest_delay),
            verdict_turn=traffic.verdicts // self._heads if self._heads else traffic.delay,
            choice_turn=traffic.choices,
            claims_airtime=traffic.claims_airtime,
            group_cost=GROUP_COST,
        )

    def _host_grace(self, timers: MultihopTimers) -> int:
        """Return how late a host may be with a radio's reports, which are otherwise not waited for at all."""
        return timers.lateness_tolerance if self._settings.slowdown and timers.on_radio else 0

    # What the launcher and the results ask.

    @property
    def access_start(self) -> int:
        if self.timers.forwarded and self._heads:
            return self.timers.report_wait
        return self.timers.sensing + sum(self._reporters) * self.timers.report_turn

    def check(self, roster: Roster) -> bool:
        addresses = self._shared.addresses
        expected = {"source": addresses.sources, "head": addresses.heads, "deputy": addresses.deputies}
        return super().check(roster) and all(
            list(roster.all(role)) == list(agents) for role, agents in expected.items()
        )

    def other_stations(self, roster: Roster) -> Sequence[int]:
        nodes = range(len(self.nodes)) if self.Node.run is not Relay.run else ()
        return [*nodes, *range(self._shared.addresses.deputies.stop, roster.air)]

    def schedule(self, roster: Roster) -> Schedule:
        """Give relays turns only when a source asks them something, which keeps the round of turns short."""
        timers, addresses = self.timers, self._shared.addresses
        return Schedule(
            stations=(*addresses.heads, *addresses.deputies, *addresses.sources, *self.other_stations(roster)),
            poll_time=timers.retry + timers.claims_airtime,
            period=timers.slot,
            tones_start=timers.sensing,
            tones_length=sum(self._reporters) * timers.report_turn,
            tone_grace=self._host_grace(timers),
        )

    def expected_exposure(self, band: int) -> float | None:
        if self.Source.finds_own_verdicts():
            return None
        return expected_exposure(self.sensing, band, self.true_detectors)

    def warnings(self) -> Iterator[str]:
        timers, traffic, control = self.timers, self.traffic, self._control
        if not (control.radio or control.bitrate or control.by_hops or timers.sensing or self.lease_slots):
            return
        needed = traffic.informed + self._after_agreement
        if needed > timers.data_end - _LEAST_DATA_SHARE * timers.slot:
            yield (
                f"control traffic {'cannot fit' if needed >= timers.data_end else 'leaves little time for data'}: it "
                f"needs {in_milliseconds(needed)} of each {in_milliseconds(timers.slot)} slot, "
                f"{in_milliseconds(traffic.reports)} of that for reports. "
                f"To make room, {', or '.join(self._remedies())}."
            )
        elif len(self._network.routes) > 1:
            yield from self._negotiation_warnings()

    def _negotiation_warnings(self) -> Iterator[str]:
        raise NotImplementedError

    def _remedies(self) -> Iterator[str]:
        control = self._control
        yield "raise slot.duration"
        if control.bitrate if not control.radio else control.radio.bitrate < control.radio.standard.rates[-1]:
            yield "raise control.bitrate"
        if not (control.radio or control.bitrate):
            yield "lower control.latency"
        if self.timers.sensing:
            yield "lower sensing.time"
        if max(self._reporters) > 1:
            yield "lower sensing.reporters"
        if not (control.scheduled or control.has_range):
            yield 'set control.mac = "tdma"' + ("" if control.radio else ' with control.radio = "802.11a"')
