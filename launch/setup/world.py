"""The world of a scenario, for each kind of network."""

from typing import Any

from ...configs.loading import Loaded
from ...model.field.space import PlacedSpace
from ...model.regions import Regions
from ...model.sensing.energy_detector import EnergyDetector
from ...model.subscribers import Subscriber
from ...model.timing import SECOND, Timing
from ...model.world import MulticastWorld, MultihopWorld
from .cell_field import placed_subscribers
from .detectors import channel_detectors, detection_curves, least_assumed_snr, node_detectors
from .network import Network
from .spectrum import spectrum_of
from .transmitters import coverage_of, transmitters_of
from .videos import WARNING, Content, videos_of

_MOST_TILES_A_GOP = 200_000


def _common(loaded: Loaded, found: list[Content]) -> dict[str, Any]:
    scenario, slot = loaded.scenario, loaded.scenario.slot
    timing = Timing(
        slot.duration, slot.gop // slot.duration, scenario.gops, scenario.sensing.time or 0, scenario.spectrum.packet
    )
    return {
        "seed": scenario.seed,
        "timing": timing,
        "detectors": channel_detectors(scenario, EnergyDetector.true_rates),
        "videos": videos_of(found, [None] * len(found)),
        "lies": (),  # faults are found later, since they name agents
        "jams": (),
    }


def multihop_world(loaded: Loaded, network: Network, found: list[Content], notes: list[str]) -> MultihopWorld:
    scenario, common = loaded.scenario, _common(loaded, found)
    discovers_paths = scenario.algorithm.recovery or scenario.algorithm.protocol not in ("per-slot", "leased")
    regions, slots = network.regions(with_detours=discovers_paths), common["timing"].slots
    if network.field and scenario.primary:
        space = PlacedSpace(network.field, regions, transmitters_of(loaded), scenario.spectrum.channels)
        coverage, spectrum = coverage_of(loaded, space, least_assumed_snr(scenario), slots, notes)
    else:
        coverage, spectrum = None, spectrum_of(loaded, scenario.spectrum.networks, slots, notes)
    return MultihopWorld(
        **common,
        spectrum=spectrum,
        regions=regions,
        field=network.field,
        coverage=coverage,
        curves=detection_curves(scenario, network.sensed_band) if coverage else (),
        routes=network.routes,
        channel_rate=scenario.spectrum.rate,
        sensed_band=network.sensed_band,
        node_detectors=node_detectors(scenario, network.sensed_band, EnergyDetector.true_rates),
        repair=scenario.algorithm.repair,
        paths_at_once=scenario.algorithm.paths_at_once,
    )


def multicast_world(loaded: Loaded, found: list[Content], notes: list[str]) -> MulticastWorld:
    if settings := loaded.scenario.field:
        field, subscribers = placed_subscribers(loaded, settings, notes)
    else:
        field, subscribers = None, _subscribers(loaded, [content.name for content in found], notes)
    common = _common(loaded, found)
    timing: Timing = common["timing"]
    spectrum = spectrum_of(loaded, 1, timing.slots, notes)
    rates = loaded.scenario.multicast.rates
    tile_bits = tuple(max(round(rate * (timing.slot - timing.sensing) / SECOND), 1) for rate in rates)
    for content in found:
        if content.curve and content.curve.bits(timing.gop_seconds)[0] > _MOST_TILES_A_GOP * tile_bits[0]:
            problem = f"{content.name}'s base layer would need over {_MOST_TILES_A_GOP:,} tiles a GOP; raise them"
            raise loaded.refusal("multicast.rates", problem)
    regions = _star(len(subscribers), len(found))
    return MulticastWorld(
        **common, spectrum=spectrum, regions=regions, field=field, subscribers=subscribers, tile_bits=tile_bits
    )


def _star(subscribers: int, groups: int) -> Regions:
    """Return a cell's nodes, each of which is a neighbour of the base station alone."""
    ids = [
        *(f"subscriber:{number}" for number in range(subscribers)),
        *(f"source:{number}" for number in range(groups)),
    ]
    neighbours = (*[(len(ids),)] * len(ids), tuple(range(len(ids))))
    return Regions((*ids, "station"), (0,) * len(neighbours), neighbours, {})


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
