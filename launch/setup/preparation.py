"""From a checked scenario to a world. Everything that can be refused is refused here, before any process."""

from dataclasses import dataclass, replace
from typing import Any

from ...agents.networks import roster_of
from ...agents.roster import Roster
from ...configs.doubts import doubtful_settings
from ...configs.loading import Loaded
from ...configs.schema import MULTICAST, Session
from ...configs.units import parse_time
from ...controlchannel.plan import ChannelPlan, Impairments
from ...model.budget import Budget
from ...model.sensing import Detector
from ...model.timing import SECOND, Timing
from ...model.world import MulticastWorld, MultihopWorld, Subscriber, World
from ...solvers.user_code import UserCode
from .algorithms import check_algorithms
from .budget import multicast_budget, multicast_warnings, multihop_budget, multihop_warnings
from .control import Control
from .faults import Faults, resolve_faults
from .hops import Distances, distances
from .network import Network
from .spectrum import repeated, spectrum_of
from .timers import choose_reporters, multicast_timing, multihop_timing
from .videos import Content, contents, videos_of

WARNING = "Warning: "  # starts a note that puts results in doubt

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
    budget: Budget  # as planned
    distances: Distances | None

    def with_world(self, **changes: Any) -> "Setup":
        world = replace(self.world, **changes)
        return replace(self, world=world, roster=roster_of(world))

    def channel_plan(self) -> ChannelPlan:
        timing, control = self.world.timing, self.loaded.scenario.control
        traced, radio = self.world.traced_slot * timing.slot, Control.of(self.loaded).radio
        return ChannelPlan(
            seed=self.world.seed,
            topics=self.roster.topics(),
            impairments=Impairments(
                **{key: value for key, value in control if key not in ("burst", "radio", "mac", "reach")},
                burst_messages=0.0 if isinstance(control.burst, str) else control.burst,
                burst_time=parse_time(control.burst) if isinstance(control.burst, str) else 0,
                longest_queue=timing.slot,
            ),
            end=timing.slots * timing.slot,
            direct_delay=timing.radio_delay,
            link_faults=self.faults.links,
            agent_faults=self.faults.agents,
            traced=(traced, traced + timing.slot),
            radio=radio,
            unicast_topics=tuple(self.roster.unicast_topics()) if radio else (),
            schedule=self.roster.schedule() if radio and radio.mac == "tdma" else None,
            hops=self.distances.by_agent if self.distances else {},
        )


def prepare(loaded: Loaded) -> Setup:
    """Clips are checked but not coded, so their videos have no curves yet."""
    scenario, notes = loaded.scenario, list(loaded.layers.notes)
    code, hops = check_algorithms(loaded), None
    if scenario.network == MULTICAST:
        network, found = None, contents(loaded, scenario.multicast.groups, "multicast.groups", notes)
        world: World = _multicast(loaded, found, notes)
        budget = multicast_budget(world.timing)
    else:
        sessions = scenario.sessions.list or [Session.model_validate({})] * scenario.sessions.count
        found = contents(loaded, sessions, "sessions.list", notes)
        network = Network(loaded, sessions, notes)
        if scenario.control.reach == "hops":
            hops = distances(network, scenario.spectrum.networks, scenario.sensing.fusion == "head")
        world, budget = _multihop(loaded, network, hops, found, notes)
    roster = roster_of(world)
    nodes = list(network.graph) if network else []
    names = [
        kind if kind in ("air", "station") else f"{kind}:{nodes[number] if kind == 'node' else number}"
        for kind, number in roster.roles
    ]
    notes += [WARNING + text for text in doubtful_settings(loaded)]
    faults = resolve_faults(loaded, world, roster, network, notes)
    return Setup(loaded, world, found, network, roster, names, faults, notes, code, budget, hops)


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


def _multihop(
    loaded: Loaded, network: Network, hops: Distances | None, found: list[Content], notes: list[str]
) -> tuple[MultihopWorld, Budget]:
    scenario = loaded.scenario
    algorithm, control = scenario.algorithm, Control.of(loaded)
    reporters = choose_reporters(scenario, control, network.sensed_band, network.routes)
    if sum(reporters) < len(network.sensed_band):
        notes.append(f"In each slot {sum(reporters)} nodes report, at most {max(reporters)} for each channel.")
    timing, traffic = multihop_timing(scenario, control, sum(reporters), network.routes, hops)
    world = MultihopWorld(
        **_common(loaded, timing, scenario.spectrum.networks, found, notes),
        watched_slots=_WATCHED_SLOTS if scenario.report.slot is None else 1,
        routes=network.routes,
        sensed_band=network.sensed_band,
        reporters=reporters,
        control_radio=control.radio is not None,
        tones=control.scheduled,
        channel_rate=scenario.spectrum.rate,
        head_fusion=scenario.sensing.fusion == "head",
        randomized_access=scenario.spectrum.access == "randomized",
        scheduling=algorithm.scheduling,
        selection=algorithm.selection,
        parameters=algorithm.parameters.model_dump(exclude_none=True),
        weigh_by_belief=algorithm.weigh_by_belief,
        base_first=algorithm.base_first,
    )
    notes += [WARNING + text for text in multihop_warnings(scenario, control, world, traffic)]
    return world, multihop_budget(timing, traffic, len(found))


def _multicast(loaded: Loaded, found: list[Content], notes: list[str]) -> MulticastWorld:
    scenario = loaded.scenario
    control, subscribers = Control.of(loaded), _subscribers(loaded, [content.name for content in found])
    timing = multicast_timing(scenario, control, len(subscribers))
    tile_bits = tuple(round(rate * timing.slot / SECOND) for rate in scenario.multicast.rates)
    for content in found:
        if content.curve and content.curve.bits(timing.gop_seconds)[0] > _MOST_TILES_A_GOP * tile_bits[0]:
            problem = f"{content.name}'s base layer would need over {_MOST_TILES_A_GOP:,} tiles a GOP; raise them"
            raise loaded.refusal("multicast.rates", problem)
    world = MulticastWorld(
        **_common(loaded, timing, 1, found, notes),
        subscribers=subscribers,
        tile_bits=tile_bits,
        sensing_interval=scenario.sensing.interval,
        forecast_slots=scenario.algorithm.forecast,
        partition=scenario.algorithm.partition,
        paper_tiles=scenario.algorithm.tiles == "paper",
    )
    notes += [WARNING + text for text in multicast_warnings(control, world)]
    return world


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
