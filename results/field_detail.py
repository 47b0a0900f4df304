"""What detail.json holds of a field, from which maps can be drawn."""

from dataclasses import asdict
from typing import Any

from ..model.field.gains import LOSS_AT_ONE_METRE_DB
from ..model.field.motion import Point
from ..model.field.reception import NEIGHBOUR_DBM, NOISE_DBM
from ..model.field.transmitters import HARMFUL_DBM
from ..model.timing import SECOND
from ..model.world import World
from .counting.replay import Replay

_MOST_POSITIONS = 100_000


def field_detail(world: World, replay: Replay) -> dict[str, Any]:
    """Describe the signals, the transmitters, and the movers' positions at evenly spaced times."""
    assert world.field
    field, transmitters = world.field, world.coverage.transmitters if world.coverage else ()
    movers, steps = field.motion.movers, range(field.step_at(world.timing.gops * world.timing.gop_duration) + 1)
    steps = steps[:: len(movers) * len(steps) // _MOST_POSITIONS + 1]
    return {
        "power_dbm": field.power_dbm,
        **asdict(field.propagation),
        "loss_at_one_metre_db": LOSS_AT_ONE_METRE_DB,
        "noise_dbm": NOISE_DBM,
        "neighbour_dbm": NEIGHBOUR_DBM,
        "harmful_dbm": HARMFUL_DBM,
        "transmitters": [asdict(transmitter) for transmitter in transmitters],
        "harmed": {
            str(slot): [divmod(band, world.spectrum.channels) for band in bands]
            for slot, bands in replay.harmed.items()
            if bands
        },
        "positions": [_rounded(field.position(node, 0)) for node in range(field.motion.node_count)],
        "times_s": [step * field.step_duration / SECOND for step in steps],
        "tracks": {str(node): [_rounded(field.position(node, step)) for step in steps] for node in movers},
    }


def _rounded(point: Point | None) -> Point | None:
    return point and (round(point[0], 2), round(point[1], 2))
