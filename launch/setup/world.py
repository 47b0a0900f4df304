"""The world of a scenario, for each kind of network."""

from typing import Any

from ...configs.loading import Loaded
from ...model.budget import Budget
from ...model.timing import SECOND
from ...model.world import MulticastWorld, MultihopWorld, Subscriber
from ...solvers.fusion.exposure import least_chance_binds_first
from .control.budget import multicast_warnings, multihop_budget, multihop_warnings
from .control.channel import Control
from .control.hops import Distances
from .control.timers import choose_reporters, multicast_timing, multihop_timing
from .detectors import channel_detectors, idle_reading_chance, node_detectors
from .network import Network
from .recovery import recovery_of
from .spectrum import spectrum_of
from .videos import Content, videos_of

WARNING = "Warning: "  # starts a note that puts results in doubt

_WATCHED_SLOTS = 20
_MOST_TILES_A_GOP = 200_000


def _common(loaded: Loaded, networks: int, found: list[Content], notes: list[str]) -> dict[str, Any]:
    scenario = loaded.scenario
    return {
        "seed": scenario.seed,
        "spectrum": spectrum_of(loaded, networks, scenario.gops * scenario.slot.gop // scenario.slot.duration, notes),
        "detectors": channel_detectors(scenario),
        "videos": videos_of(found, [None] * len(found)),
        "traced_slot": scenario.report.slot or 0,
        "parameters": scenario.algorithm.parameters,
        "fusion_rule": scenario.sensing.rule,
        "lies": (),  # faults are found later, since they name agents
        "jams": (),
        "bounded": scenario.algorithm.bound,
        "module_folders": tuple(scenario.algorithm.folders),
    }


def multihop_world(
    loaded: Loaded, network: Network, hops: Distances | None, found: list[Content], notes: list[str]
) -> tuple[MultihopWorld, Budget]:
    scenario = loaded.scenario
    algorithm, control = scenario.algorithm, Control.of(loaded)
    common, own_detectors = (
        _common(loaded, scenario.spectrum.networks, found, notes),
        node_detectors(scenario, network.sensed_band),
    )
    idle_chance = idle_reading_chance(common["spectrum"], own_detectors or common["detectors"])
    informative = all(one.false_alarm + one.miss <= 1 for one in common["detectors"])
    silent_if_busy = control.scheduled or (control.contended and algorithm.protocol == "leased" and informative)
    control = control.expecting_silence(idle_chance) if silent_if_busy else control
    reporters = choose_reporters(scenario, control, network.sensed_band, network.routes)
    if sum(reporters) < len(network.sensed_band):
        notes.append(f"In each slot {sum(reporters)} nodes report, at most {max(reporters)} for each channel.")
    timing, traffic = multihop_timing(scenario, control, sum(reporters), network.routes, hops)
    world = MultihopWorld(
        **common,
        timing=timing,
        watched_slots=_WATCHED_SLOTS if scenario.report.slot is None else 1,
        routes=network.routes,
        sensed_band=network.sensed_band,
        reporters=reporters,
        control_radio=control.radio is not None,
        silent_if_busy=silent_if_busy,
        channel_rate=scenario.spectrum.rate,
        head_fusion=scenario.sensing.fusion == "head",
        randomized_access=scenario.spectrum.access == "randomized",
        scheduling=algorithm.scheduling,
        selection=algorithm.selection,
        weigh_by_belief=algorithm.weigh_by_belief,
        base_first=algorithm.base_first,
        node_detectors=own_detectors,
        least_chance=algorithm.least_chance,
        interferers=network.interferers(everywhere=algorithm.recovery),
        avoid_interference=algorithm.avoid_interference and scenario.topology.interference > 0,
        recovery=recovery_of(scenario, network, control, timing, silent_if_busy),
    )
    notes += [WARNING + text for text in multihop_warnings(scenario, control, world, traffic)]
    notes += _least_chance_notes(loaded, world)
    return world, multihop_budget(timing, traffic, len(found))


def _least_chance_notes(loaded: Loaded, world: MultihopWorld) -> list[str]:
    """Say when `least_chance` is stricter than the collision limit. It is a warning if the user changed the limit."""
    sensed = [band for band, reporters in enumerate(world.reporters) if reporters]
    stricter = sum(least_chance_binds_first(world, band) for band in sensed)
    if 2 * stricter <= len(sensed):
        return []
    changed = any(map(loaded.changed_by_user, ("spectrum.collision_limit", "spectrum.access")))
    return [
        f"{WARNING + 'on' if changed else 'On'} {stricter} of {len(sensed)} sensed channels, algorithm.least_chance = "
        f"{world.least_chance:g} binds before spectrum.collision_limit does, so a higher limit changes little or "
        "nothing. To study the limit, set algorithm.least_chance = 0."
    ]


def multicast_world(loaded: Loaded, found: list[Content], notes: list[str]) -> MulticastWorld:
    scenario = loaded.scenario
    control, subscribers = Control.of(loaded), _subscribers(loaded, [content.name for content in found], notes)
    timing = multicast_timing(scenario, control, len(subscribers))
    tile_bits = tuple(
        max(round(rate * (timing.slot - timing.sensing) / SECOND), 1) for rate in scenario.multicast.rates
    )
    for content in found:
        if content.curve and content.curve.bits(timing.gop_seconds)[0] > _MOST_TILES_A_GOP * tile_bits[0]:
            problem = f"{content.name}'s base layer would need over {_MOST_TILES_A_GOP:,} tiles a GOP; raise them"
            raise loaded.refusal("multicast.rates", problem)
    world = MulticastWorld(
        **_common(loaded, 1, found, notes),
        timing=timing,
        subscribers=subscribers,
        tile_bits=tile_bits,
        sensing_interval=scenario.sensing.interval,
        forecast_slots=scenario.algorithm.forecast,
        partition=scenario.algorithm.partition,
        paper_tiles=scenario.algorithm.tiles == "paper",
    )
    notes += [WARNING + text for text in multicast_warnings(control, world)]
    return world


def _subscribers(loaded: Loaded, names: list[str], notes: list[str]) -> tuple[Subscriber, ...]:
    scenario = loaded.scenario
    groups = [
        [
            Subscriber(number, ((0, sum(count >= group.users[0] - place for count in group.users)),))
            for place in range(group.users[0])
        ]
        for number, group in enumerate(scenario.multicast.groups)
    ]
    changed_by: dict[tuple[int, int], str] = {}
    for index, change in enumerate(scenario.multicast.changes):
        key, known = f"multicast.changes.{index}", [*names, *map(str, range(len(names)))]
        if change.group not in known:
            raise loaded.refusal(f"{key}.group", f"there is no group {change.group!r}; use {', '.join(names)}")
        group = known.index(change.group) % len(names)
        if earlier := changed_by.get((group, change.subscriber)):
            notes.append(f"{WARNING}{earlier} has no effect, since {key} is for the same subscriber.")
        changed_by[group, change.subscriber] = key
        if change.subscriber >= len(groups[group]):
            raise loaded.refusal(f"{key}.subscriber", f"the group has {len(groups[group])}; count from 0")
        every = change.every // scenario.slot.duration
        changes = tuple((step * every, schemes) for step, schemes in enumerate(change.schemes))
        groups[group][change.subscriber] = Subscriber(group, changes)
    return tuple(subscriber for group in groups for subscriber in group)
