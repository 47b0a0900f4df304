"""The protocols' timers, sized for the control channel. Times are nanoseconds."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ....configs.rules import deadline_of
from ....configs.schema import Scenario
from ....configs.units import parse_time
from ....model.timing import SECOND, Leases, Timing
from ....model.world import Route, networks_crossed
from ....solvers.channels.exact import scheduling_steps
from ....solvers.selection.exact import SEARCH_STEPS
from .channel import Control, Sizes
from .hops import Distances

# Generous encoded sizes, from which the ideal radio's timers allow for queueing at control.bitrate.
_REPORT_BYTES = 40
_ROUND_BYTES = 200
_REPORTS_SHARE = 0.4  # of a slot, when as many sensors report as fit
_AUTO_ROUNDS = 5
_LATEST_DEADLINE = 0.9


class Traffic(NamedTuple):
    """How long each step of a multi-hop slot takes when nothing is lost."""

    sensing: int
    reports: int
    verdicts: int
    round: int
    claims: int
    choices: int

    @property
    def informed(self) -> int:
        """When the sources have their verdicts."""
        return self.sensing + self.reports + self.verdicts


def choose_reporters(
    scenario: Scenario, control: Control, sensed_band: Sequence[int], routes: Sequence[Sequence[Route]]
) -> tuple[int, ...]:
    """For each band, how many sensors report in a slot."""
    channels, wanted, counts = scenario.spectrum.channels, scenario.sensing.reporters, Counter(sensed_band)
    sensors = [counts[band] for band in range(channels * scenario.spectrum.networks)]
    if isinstance(wanted, int):
        return tuple(min(count, wanted) for count in sensors)
    if wanted == "all" or not control.radio or scenario.algorithm.protocol != "leased":
        return tuple(sensors)
    room = _REPORTS_SHARE * scenario.slot.duration / control.report(Sizes.of(channels, 0, 0, True))
    if sum(sensors) > room:
        crossed = networks_crossed(*(route for own in routes for route in own))
        sensors = [count if band // channels in crossed else 0 for band, count in enumerate(sensors)]
    most = 1
    while most < max(sensors) and sum(min(count, most + 1) for count in sensors) <= room:
        most += 1
    return tuple(min(count, most) for count in sensors)


def multihop_timing(
    scenario: Scenario, control: Control, reports: int, routes: Sequence[Sequence[Route]], distances: Distances | None
) -> tuple[Timing, Traffic]:
    slot, sessions = scenario.slot, len(routes)
    heads = scenario.spectrum.networks if scenario.sensing.fusion == "head" else 0
    hops = math.ceil(sum(len(route.losses) for own in routes for route in own) / sum(map(len, routes)))
    sizes = Sizes.of(scenario.spectrum.channels, sessions, hops, bool(control.radio))
    spans = (distances.longest_report, distances.usual_question, distances.longest_question) if distances else (1, 1, 1)
    report_delay, delay, longest_delay = (control.one_way + (span - 1) * scenario.control.latency for span in spans)
    delay += control.silent_turns(heads * (1 + scenario.algorithm.recovery) + sessions)
    claims = sessions * (control.broadcast(sizes.claim) + (hops + 1) * control.unicast(sizes.answer))
    in_turn = scenario.algorithm.avoid_interference and scenario.topology.interference
    choices = sessions * control.broadcast(sizes.choice) + (sessions if in_turn else 1) * delay
    traffic = Traffic(
        sensing=scenario.sensing.time or 0,
        reports=reports * control.report(sizes) + report_delay,
        verdicts=heads * control.broadcast(sizes.verdict) + delay if heads else 0,
        round=slot.round_cost + (sessions * control.broadcast(sizes.round) + delay if sessions > 1 else 0),
        claims=claims + 2 * delay + (choices if in_turn and scenario.algorithm.protocol != "leased" else 0),
        choices=choices,
    )
    leases, informed = _leases(scenario), traffic.informed
    scheduling, computing = _computing(scenario, routes, sizes)
    if leases:
        deadline = informed + traffic.choices
    elif (deadline := deadline_of(slot)) is None:
        deadline = informed + min(_AUTO_ROUNDS * traffic.round + computing, max(slot.duration - informed, 0) // 4) + 1
    timing = _ideal_timing(
        scenario, min(deadline, round(_LATEST_DEADLINE * slot.duration)), report_delay, longest_delay, reports, sessions
    )
    if control.radio:
        question = control.unicast(sizes.answer) + control.broadcast(sizes.verdict)
        timing = replace(
            timing,
            # A frame may have to back off for another that is in its way. A tone cannot.
            report_wait=traffic.sensing
            + traffic.reports
            + (control.broadcast(sizes.report) if control.contended else 0),
            retry=math.ceil(2.5 * delay) + 2 * question,
            report_turn=control.report(sizes),
            verdict_turn=control.broadcast(sizes.verdict),
            choice_turn=control.broadcast(sizes.choice),
            claims_airtime=claims,
            contended=control.contended,
        )
    return _as_given(scenario, replace(timing, leases=leases, scheduling=scheduling * (slot.retry == "auto"))), traffic


def _computing(scenario: Scenario, routes: Sequence[Sequence[Route]], sizes: Sizes) -> tuple[int, int]:
    """The most that a source computes to schedule one path, and in all before its negotiation should be over."""
    algorithm, channels, sessions = scenario.algorithm, scenario.spectrum.channels, len(routes)
    hops, paths = max(len(route.losses) for own in routes for route in own), max(map(len, routes))
    exact = algorithm.scheduling == "exact" or algorithm.selection == "sf"
    tunnels = max(channels // (3 if algorithm.avoid_interference and scenario.topology.interference else 2), 1)
    scheduling = hops * max(scheduling_steps(channels, count, exact) for count in range(1, tunnels + 1))
    selection = _AUTO_ROUNDS * sessions * (sizes.round + sessions * paths)
    if algorithm.selection in ("exact", "sf"):
        selection += sessions * min((paths + 1) ** sessions, SEARCH_STEPS)
    return scheduling * algorithm.step_cost, (paths * scheduling + selection) * algorithm.step_cost


def multicast_timing(scenario: Scenario, control: Control, subscribers: int) -> Timing:
    slot, groups = scenario.slot, len(scenario.multicast.groups)
    sizes = Sizes.of(0, 0, 0, bool(control.radio))
    silent_round = control.silent_turns(subscribers + groups + 1)
    way_back = control.one_way + silent_round + groups * control.unicast(sizes.ack)
    if (deadline := deadline_of(slot)) is None:
        deadline = min(math.ceil(1.25 * way_back), round(_LATEST_DEADLINE * slot.duration))
    timing = _ideal_timing(
        scenario, max(deadline, scenario.sensing.time or 0), control.one_way, control.one_way, 0, groups
    )
    if control.radio:
        # Under TDMA the station confirms one report in each round of turns.
        timing = replace(timing, retry=2 * way_back, report_turn=2 * control.unicast(sizes.answer) + silent_round)
    return _as_given(scenario, timing)


def _ideal_timing(
    scenario: Scenario, deadline: int, report_delay: int, delay: int, reports: int, sources: int
) -> Timing:
    slot, bitrate, sensing = scenario.slot, scenario.control.bitrate, scenario.sensing.time or 0
    per_byte = 8 * SECOND / bitrate if bitrate else 0
    report_wait = report_delay + math.ceil(reports * _REPORT_BYTES * per_byte) + max(deadline - sensing, 0) // 5 + 1
    return Timing(
        slot=slot.duration,
        slots_per_gop=slot.gop // slot.duration,
        gops=scenario.gops,
        deadline=deadline,
        round_cost=slot.round_cost,
        report_wait=sensing + min(report_wait, (slot.duration - sensing) // 2),
        sensing=sensing,
        packet=scenario.spectrum.packet,
        step_cost=scenario.algorithm.step_cost,
        retry=max(math.ceil(2.5 * (delay + sources * _ROUND_BYTES * per_byte)) + 2 * slot.round_cost, 1000),
    )


def _as_given(scenario: Scenario, timing: Timing) -> Timing:
    given = {key: getattr(scenario.slot, key) for key in ("report_wait", "retry")}
    return replace(timing, **{key: parse_time(value) for key, value in given.items() if value != "auto"})


def _leases(scenario: Scenario) -> Leases | None:
    slot, algorithm = scenario.slot, scenario.algorithm
    if algorithm.protocol != "leased":
        return None
    slots, slots_per_gop = max(round(algorithm.lease / slot.duration), 1), slot.gop // slot.duration
    # Leases of whole GOPs change hands in the middle of one, so that two rivals can each send its base layer.
    shift = slots_per_gop // 2 if slots % slots_per_gop == 0 else 0
    return Leases(slots, shift or slots, algorithm.lease_deadline)
