"""From a checked scenario to a world. Everything that can be refused is refused here, before any process."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ...agents.networks import roster_of
from ...agents.roster import Roster
from ...configs.loading import Loaded
from ...configs.rules import deadline_of
from ...configs.schema import MULTICAST, Scenario, Session
from ...configs.units import parse_time, show_time
from ...controlchannel.plan import ChannelPlan, Impairments
from ...model.sensing import Detector
from ...model.timing import SECOND, Timing
from ...model.world import MulticastWorld, MultihopWorld, Subscriber, World
from ...solvers.user_code import UserCode
from .algorithms import check_algorithms
from .faults import Faults, resolve_faults
from .network import Network
from .spectrum import repeated, spectrum_of
from .videos import Content, contents, videos_of

WARNING = "Warning: "  # starts a note that puts results in doubt

# Typical encoded sizes, from which timers allow for queueing at control.bitrate.
_REPORT_BYTES = 40
_ROUND_BYTES = 200
_JITTER_ALLOWANCE = {"uniform": 2, "exponential": 4, "pareto": 4}
_WATCHED_SLOTS = 20
_MOST_TILES_A_GOP = 200_000


@dataclass(frozen=True)
class Setup:
    loaded: Loaded
    world: World
    contents: list[Content]
    network: Network | None
    roster: Roster
    names: list[str]  # of the agents
    faults: Faults
    notes: list[str]  # what was read and assumed
    code: UserCode | None

    def with_world(self, **changes: Any) -> "Setup":
        world = replace(self.world, **changes)
        return replace(self, world=world, roster=roster_of(world))

    def channel_plan(self) -> ChannelPlan:
        timing, control = self.world.timing, self.loaded.scenario.control
        traced = self.world.traced_slot * timing.slot
        return ChannelPlan(
            seed=self.world.seed,
            topics=self.roster.topics(),
            impairments=Impairments(
                **{key: value for key, value in control if key != "burst"},
                burst_messages=0.0 if isinstance(control.burst, str) else control.burst,
                burst_time=parse_time(control.burst) if isinstance(control.burst, str) else 0,
                longest_queue=timing.slot,
            ),
            end=timing.slots * timing.slot,
            direct_delay=timing.radio_delay,
            link_faults=self.faults.links,
            agent_faults=self.faults.agents,
            traced=(traced, traced + timing.slot),
        )


def prepare(loaded: Loaded) -> Setup:
    """Clips are checked but not coded, so their videos have no curves yet."""
    scenario, notes = loaded.scenario, list(loaded.layers.notes)
    code = check_algorithms(loaded)
    if scenario.network == MULTICAST:
        network, found = None, contents(loaded, scenario.multicast.groups, "multicast.groups", notes)
        world: World = _multicast(loaded, found, notes)
    else:
        sessions = scenario.sessions.list or [Session.model_validate({})] * scenario.sessions.count
        found = contents(loaded, sessions, "sessions.list", notes)
        network = Network(loaded, sessions, notes)
        world = _multihop(loaded, network, found, notes)
    roster = roster_of(world)
    nodes = list(network.graph) if network else []
    names = [
        kind if kind in ("air", "station") else f"{kind}:{nodes[number] if kind == 'node' else number}"
        for kind, number in roster.roles
    ]
    if scenario.control.burst not in (0, "0 s") and not scenario.control.loss:
        notes.append("Warning: control.burst shapes control.loss, which is 0.")
    if scenario.algorithm.parameters.step and scenario.algorithm.selection != "paper":
        notes.append("Warning: only `paper` selection reads algorithm.parameters.step.")
    if 4 * scenario.control.latency >= scenario.slot.duration and network:
        latency = show_time(scenario.control.latency)
        notes.append(f"Warning: at a latency of {latency}, reports and claims take up all or most of a slot.")
    return Setup(
        loaded, world, found, network, roster, names, resolve_faults(loaded, world, roster, network, notes), notes, code
    )


def _timing(scenario: Scenario, sensors: int, sources: int) -> Timing:
    slot, control = scenario.slot, scenario.control
    deadline = deadline_of(slot)
    one_way = control.latency + _JITTER_ALLOWANCE[control.jitter_shape] * control.jitter
    per_byte = 8 * SECOND / control.bitrate if control.bitrate else 0
    report_wait = min(one_way + math.ceil(sensors * _REPORT_BYTES * per_byte) + deadline // 5 + 1, slot.duration // 2)
    retry = max(math.ceil(2.5 * (one_way + sources * _ROUND_BYTES * per_byte)) + 2 * slot.round_cost, 1000)
    return Timing(
        slot=slot.duration,
        slots_per_gop=slot.gop // slot.duration,
        gops=scenario.gops,
        deadline=deadline,
        round_cost=slot.round_cost,
        report_wait=report_wait if slot.report_wait == "auto" else parse_time(slot.report_wait),
        retry=retry if slot.retry == "auto" else parse_time(slot.retry),
    )


def _common(loaded: Loaded, timing: Timing, networks: int, found: list[Content], notes: list[str]) -> dict[str, Any]:
    scenario = loaded.scenario
    errors = [
        repeated(values, scenario.spectrum.channels) for values in (scenario.sensing.false_alarm, scenario.sensing.miss)
    ]
    return {
        "seed": scenario.seed,
        "timing": timing,
        "spectrum": spectrum_of(loaded, networks, timing.slots, notes),
        "detectors": tuple(map(Detector, *errors)),
        "videos": videos_of(found, [None] * len(found)),
        "traced_slot": scenario.report.slot or 0,
        "bounded": scenario.algorithm.bound,
        "module_folders": tuple(scenario.algorithm.folders),
    }


def _multihop(loaded: Loaded, network: Network, found: list[Content], notes: list[str]) -> MultihopWorld:
    scenario = loaded.scenario
    algorithm = scenario.algorithm
    timing = _timing(scenario, len(network.sensed_band), len(found))
    return MultihopWorld(
        **_common(loaded, timing, scenario.spectrum.networks, found, notes),
        watched_slots=_WATCHED_SLOTS if scenario.report.slot is None else 1,
        routes=network.routes,
        sensed_band=network.sensed_band,
        channel_rate=scenario.spectrum.rate,
        head_fusion=scenario.sensing.fusion == "head",
        randomized_access=scenario.spectrum.access == "randomized",
        scheduling=algorithm.scheduling,
        selection=algorithm.selection,
        parameters=algorithm.parameters.model_dump(exclude_none=True),
        weigh_by_belief=algorithm.weigh_by_belief,
        base_first=algorithm.base_first,
    )


def _multicast(loaded: Loaded, found: list[Content], notes: list[str]) -> MulticastWorld:
    scenario = loaded.scenario
    timing = _timing(scenario, 0, len(found))
    tile_bits = tuple(round(rate * timing.slot / SECOND) for rate in scenario.multicast.rates)
    for content in found:
        if content.curve and content.curve.bits(timing.gop_seconds)[0] > _MOST_TILES_A_GOP * tile_bits[0]:
            problem = f"{content.name}'s base layer would need over {_MOST_TILES_A_GOP:,} tiles a GOP; raise them"
            raise loaded.refusal("multicast.rates", problem)
    return MulticastWorld(
        **_common(loaded, timing, 1, found, notes),
        subscribers=_subscribers(loaded, [content.name for content in found]),
        tile_bits=tile_bits,
        sensing_interval=scenario.sensing.interval,
        forecast_slots=scenario.algorithm.forecast,
        partition=scenario.algorithm.partition,
        paper_tiles=scenario.algorithm.tiles == "paper",
    )


def _subscribers(loaded: Loaded, names: list[str]) -> tuple[Subscriber, ...]:
    scenario = loaded.scenario
    groups = [
        [
            Subscriber(number, ((0, sum(count >= group.users[0] - place for count in group.users)),))
            for place in range(group.users[0])
        ]
        for number, group in enumerate(scenario.multicast.groups)
    ]
    for index, change in enumerate(scenario.multicast.changes):
        key, known = f"multicast.changes.{index}", [*names, *map(str, range(len(names)))]
        if change.group not in known:
            raise loaded.refusal(f"{key}.group", f"there is no group {change.group!r}; use {', '.join(names)}")
        group = known.index(change.group) % len(names)
        if change.subscriber >= len(groups[group]):
            raise loaded.refusal(f"{key}.subscriber", f"the group has {len(groups[group])}; count from 0")
        every = change.every // scenario.slot.duration
        changes = tuple((step * every, schemes) for step, schemes in enumerate(change.schemes))
        groups[group][change.subscriber] = Subscriber(group, changes)
    return tuple(subscriber for group in groups for subscriber in group)
