"""What detail.json holds of a field, from which maps can be drawn."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..configs.schema import MULTICAST, Scenario
from ..model.field import Field
from ..model.field.motion import Point
from ..model.field.reception import scheme_sensitivities
from ..model.timing import SECOND, Timing
from ..model.world import World
from .counting.replay import Replay

_MOST_POSITIONS = 100_000
_MOST_HARM_SITES = 2000
_TRAIL = 30 * SECOND  # the opening of a run, for which a map draws where the nodes went
_TRAIL_POINTS = 60
_POINTS_OVER_THE_RUN = 40  # from which a map learns how far the nodes roam


def field_detail(scenario: Scenario, world: World, replay: Replay) -> dict[str, Any]:
    """Describe the signals, the transmitters and the harm done to them, and where the nodes were."""
    assert world.field and scenario.field
    field, transmitters = world.field, world.coverage.transmitters if world.coverage else ()
    steps = _sampled_steps(field, world.timing, replay.bands)
    sites = sorted(replay.harm_sites.counts.items(), key=lambda site: (-site[1], site[0]))[:_MOST_HARM_SITES]
    found = {
        "power_dbm": field.power_dbm,
        **asdict(field.propagation),
        "transmitters": [asdict(transmitter) for transmitter in transmitters],
        "transmitter_bands": list(replay.transmitter_bands.values()),
        "harmed": {str(slot): harms for slot, harms in replay.harms.items()},
        "harm_sites": [(site.transmitter, site.sender, *_rounded(site.position), count) for site, count in sites],
        "positions": [_position(field, node, 0) for node in range(field.motion.node_count)],
        "step_s": field.step_duration / SECOND,
        "trail_s": _TRAIL / SECOND,
        "times_s": [step * field.step_duration / SECOND for step in steps],
        "tracks": {str(node): [_position(field, node, step) for step in steps] for node in field.motion.movers},
    }
    if scenario.network == MULTICAST:
        found |= {"station": scenario.field.centre, "sensitivities_dbm": scheme_sensitivities(scenario.multicast.rates)}
    return found


def _sampled_steps(field: Field, timing: Timing, replayed_slots: Iterable[int]) -> list[int]:
    """Choose the steps of motion that the maps need, and leave some out if there are very many moving nodes."""
    end = timing.slots * timing.slot - 1
    times = [
        *(min(_TRAIL, end) * point // _TRAIL_POINTS for point in range(_TRAIL_POINTS + 1)),
        *(end * point // _POINTS_OVER_THE_RUN for point in range(_POINTS_OVER_THE_RUN + 1)),
        *(slot * timing.slot for slot in replayed_slots),
    ]
    steps = sorted(set(map(field.step_at, times)))
    return steps[:: len(field.motion.movers) * len(steps) // _MOST_POSITIONS + 1]


def _position(field: Field, node: int, step: int) -> Point | None:
    return (point := field.position(node, step)) and _rounded(point)


def _rounded(point: Point) -> Point:
    return round(point[0], 2), round(point[1], 2)
