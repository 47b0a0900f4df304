"""The hop-by-hop protocol's agents, and timers that are sized for the control channel."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import cached_property
from statistics import fmean
from typing import ClassVar

from ...model.budget import Budget
from ...solvers.fusion.plan import SensingPlan
from ...solvers.fusion.rules import BAYES
from ..airtime import in_milliseconds
from ..algorithms import AlgorithmTypes
from ..leased.keeping import LeaseKeeping
from ..protocol import NODE, AgentSpec
from ..sensing.plan import sensing_plan_for
from ..timers import LATEST_DEADLINE
from .knowledge import CommonKnowledge
from .node import PricedNode
from .source import BiddingSource
from .timers import HopTimers

_REPORT_BYTES, _PATH_MESSAGE_BYTES = 18, 60
# A frame contends with those of about this many neighbourhoods, which are its sender's and the hidden stations'.
_CONTENDING_NEIGHBOURHOODS = 4
_TURNS_TO_REPORT = 8  # at least, so that those who speak late can pass on what they have heard
_HOT_SPOT = 2  # sessions that contend for relays are about this much denser than the average
_SPARE_HOPS = 3  # by which a path that goes round its rivals may be longer than the longest session's shortest
_FEWEST_ROUNDS, _MOST_ROUNDS_A_LEASE = 3, 40
_LOST_DESPITE_COPIES, _MOST_COPIES = 0.003, 6


class HopByHop(LeaseKeeping):
    """Has no heads and no network-wide messages. A subclass may give `Node` and `Source` subclasses of its own."""

    Node: ClassVar[type[PricedNode]] = PricedNode  # pyright: ignore[reportIncompatibleVariableOverride]
    Source: ClassVar[type[BiddingSource]] = BiddingSource
    tells_paths = False

    def agents(self) -> Iterable[AgentSpec]:
        common, hops, sessions = self._common, self._shortest_hops, self.sessions
        for node in self.nodes:
            ending_here = {session.number: hops[session.number] for session in sessions if session.destination == node}
            yield AgentSpec(NODE, self.Node, node, {"common": common, "sessions": ending_here})
        for session in sessions:
            yield session.source_spec(self.Source, common=common, sessions=len(sessions))

    @property
    def _shortest_hops(self) -> list[int]:
        return [min(len(route.losses) for route in own) for own in self._network.routes]

    @cached_property
    def _common(self) -> CommonKnowledge:
        settings, loss = self._settings, self._settings.control.loss
        copies = math.ceil(math.log(_LOST_DESPITE_COPIES, loss)) if 0 < loss < 1 else 1
        copies, at_once = min(copies, _MOST_COPIES), self._network.paths_at_once
        return CommonKnowledge(settings, self.timers, self._sensing, self.nodes, copies, at_once, AlgorithmTypes())

    @property
    def _sensing(self) -> SensingPlan:
        sensors, bands = Counter(self._network.sensed_band), range(self._network.spectrum.bands)
        return sensing_plan_for(self._network, self._settings, self._seed, self.access_start)(
            reporters=[sensors[band] for band in bands], fusion_rule=BAYES, silent_if_busy=True, splits_limit=False
        )

    @cached_property
    def timers(self) -> HopTimers:  # pyright: ignore[reportIncompatibleVariableOverride]
        """Only how dense the network is and how long its paths are count, unless everyone hears everyone."""
        network, control, timing = self._network, self._settings.control, self._network.timing
        nodes, shortest = len(self.nodes), self._shortest_hops
        degree = fmean(map(len, network.regions.neighbours))
        contending = min(_CONTENDING_NEIGHBOURHOODS * degree / nodes, 1) if control.has_range else 1
        delay = control.one_way + control.silent_turns(nodes + len(shortest)) + self._host_allowance // 2
        reports = max(math.ceil(contending * nodes * control.broadcast(_REPORT_BYTES)), _TURNS_TO_REPORT * delay)
        frame = control.unicast(_PATH_MESSAGE_BYTES)
        crowding = math.ceil(min(_HOT_SPOT * contending, 1) * sum(shortest) * frame)
        # The way to and from the source itself takes one more delay.
        pass_time = (max(shortest) + _SPARE_HOPS) * (frame + delay) + delay + crowding + self._settings.round_cost + 1
        report_wait = timing.sensing + reports + 2 * control.broadcast(_REPORT_BYTES) + delay + 1
        report_wait = report_wait if self._settings.report_wait is None else self._settings.report_wait
        deadline = min(report_wait + pass_time, round(LATEST_DEADLINE * timing.slot))
        fitting = min((timing.slot - deadline) // pass_time, 2 * math.ceil(_MOST_ROUNDS_A_LEASE / self.leases.slots))
        return HopTimers(
            **asdict(timing),
            deadline=deadline,
            retry=2 * pass_time,
            report_spread=reports,
            bid_spread=crowding // 2 if control.contended else 0,
            report_wait=report_wait,
            pass_time=pass_time,
            passes_a_slot=max(fitting, 1),
            leases=self.leases,
        )

    @property
    def access_start(self) -> int:
        return self.timers.report_wait

    def budget(self) -> Budget:
        timers = self.timers
        informed = timers.report_wait + timers.pass_time
        return Budget.of(timers, timers.sensing, timers.report_wait, informed, informed, informed + timers.pass_time)

    def warnings(self) -> Iterator[str]:
        timers, slots = self.timers, self.leases.slots
        if (needed := timers.report_wait + 3 * timers.pass_time) > timers.slot:
            yield (
                f"control traffic cannot fit: it needs {in_milliseconds(needed)} of each "
                f"{in_milliseconds(timers.slot)} slot. To make room, raise slot.duration, or lower control.latency, or "
                'use control.mac = "csma" with control.reach = "range" in a field.'
            )
        elif (rounds := slots * timers.passes_a_slot // 2) < _FEWEST_ROUNDS:
            yield (
                f"negotiation cannot fit in a lease: there is room for {rounds} of the {_FEWEST_ROUNDS} rounds that "
                "bidding and claiming need. Raise algorithm.lease or slot.duration."
            )
