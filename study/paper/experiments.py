"""The paper's experiments, the scans over what it leaves out, and our ablation, each a sweep.

A scan omits the scenario's own value, since the paper's experiment already has those runs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...configs.loading import load
from . import ranges, switches
from .ranges import (
    BUS_SLOPE,
    CHANNELS,
    CODING,
    CORRELATION,
    FALSE_ALARM,
    LATENCY,
    LIMIT,
    LOAD,
    MISS,
    PARTITION,
    RATE,
    SELECTION,
    SLOT,
    STEP,
    Range,
    Settings,
)

# The values that the paper does give.
ERRORS = f"{FALSE_ALARM}+{MISS}"
MULTICAST_ERRORS = [[0.1, 0.38], [0.3, 0.25], [0.5, 0.17], [0.7, 0.1], [0.9, 0.04]]
MULTIHOP_ERRORS = [[0.1, 0.5], [0.2, 0.3], [0.3, 0.2], [0.5, 0.11], [0.7, 0.06], [0.9, 0.02]]
LIMITS = [0.1, 0.15, 0.2, 0.25, 0.3]
CHANNEL_COUNTS = [3, 6, 9, 12, 15]
MULTIHOP_LOADS = [0.6, 0.7, 0.8, 0.9]
SLOTS = ["4 ms", "10 ms", "20 ms", "40 ms", "100 ms"]
PARTITIONS = ["grd2", "sf", "equal"]
SELECTIONS = ["paper", "sf", "heuristic"]
TAGGED_SCHEMES = [3, 5, 4, 6, 5, 3]
MGS_GAIN_DB = 2.5

FOREMAN = "videos.foreman.psnr_db"
PERFECT_SENSOR = [0.0, 0.0]
_MGS_LAYERS = 32


class Family(NamedTuple):
    """Runs that differ only in their settings and length, and so can be paired by seed across sweeps."""

    name: str
    scenario: str
    defaults: Settings  # the scenario's own value of each key that is varied


_CELL_DEFAULTS = {
    LOAD: 0.3,
    CORRELATION: 0.5,
    CHANNELS: 12,
    LIMIT: 0.2,
    FALSE_ALARM: 0.3,
    MISS: 0.25,
    PARTITION: "grd2",
    BUS_SLOPE: 2.82,
}
CELL = Family("cell", "paper-multicast", _CELL_DEFAULTS)
TAGGED = Family("tagged", "paper-multicast", _CELL_DEFAULTS)
MESH = Family(
    "mesh",
    "paper-multihop",
    {
        LOAD: 0.6,
        RATE: "2 Mb/s",
        FALSE_ALARM: 0.3,
        MISS: 0.2,
        SLOT: "20 ms",
        LATENCY: "5 us",
        STEP: 0.1,
        CODING: "foreman",
        SELECTION: "paper",
        "algorithm.weigh_by_belief": False,
        "algorithm.base_first": False,
        "algorithm.scheduling": "greedy",
        "spectrum.access": "threshold",
        "sensing.fusion": "local",
    },
)


class Experiment(NamedTuple):
    family: Family
    vary: dict[str, list[Any]]
    overrides: Settings
    seeds: int


def experiments(quick: bool) -> dict[str, Experiment]:
    """By folder name. Where two hold the same point, the earlier one is used."""
    return _multihop(quick) | _multicast(quick)


def ends(values: Sequence[Any]) -> list[Any]:
    return [values[0], values[-1]]


def sensor(errors: Sequence[float]) -> Settings:
    return dict(zip((FALSE_ALARM, MISS), errors, strict=True))


def _axis(points: Sequence[Settings], family: Family) -> dict[str, list[Any]]:
    """One axis whose keys move together, for points that form no grid."""
    keys = list(dict.fromkeys(key for point in points for key in point))
    rows = [[(family.defaults | point)[key] for key in keys] for point in points]
    return {"+".join(keys): rows if len(keys) > 1 else [value for [value] in rows]}


def _scan(family: Family, quick: bool, *scanned: Range) -> dict[str, list[Any]]:
    points = []
    for one in scanned:
        others = [point for point in map(one.at, one.values) if family.defaults | point != family.defaults]
        points += others[-1:] if quick else others
    return _axis(points, family)


def _multicast(quick: bool) -> dict[str, Experiment]:
    """Every seed has the same cell and a GOP has 1,800 channel-slots, so a few short runs are enough."""
    seeds, cell = (2, {"gops": 1}) if quick else (4, {"gops": 3})
    close_seeds = 2 if quick else 8  # greedy and SF differ by hundredths of a decibel
    spell = 1 if quick else 2  # GOPs for which the tagged users' channels hold
    changes = [{"group": group, "schemes": TAGGED_SCHEMES, "every": f"{3 * spell} s"} for group in range(3)]
    tagged = {"gops": spell * len(TAGGED_SCHEMES), "multicast.changes": changes}
    tagged_seeds = 2 if quick else 3
    thinned = ends if quick else list
    partitions = {PARTITION: PARTITIONS}
    outer_loads = _scan(CELL, quick, ranges.OUTER_CELL_LOADS)
    sensors = {ERRORS: [PERFECT_SENSOR, *ends(MULTICAST_ERRORS)]}
    tagged_scan = _scan(TAGGED, quick, ranges.CELL_LOADS, ranges.CELL_CHANNELS, ranges.BUS_SLOPES)
    planned = {
        "schemes": Experiment(CELL, partitions, cell, close_seeds),
        "limit": Experiment(CELL, {LIMIT: thinned(LIMITS)} | partitions, cell, seeds),
        "channels": Experiment(CELL, {CHANNELS: thinned(CHANNEL_COUNTS)} | partitions, cell, seeds),
        "cell-errors": Experiment(CELL, {ERRORS: thinned(MULTICAST_ERRORS)} | partitions, cell, seeds),
        "tagged": Experiment(TAGGED, partitions, tagged, tagged_seeds),
        "perfect-sensor": Experiment(CELL, {ERRORS: [PERFECT_SENSOR]}, cell, seeds),
        "cell-errors-range": Experiment(
            CELL, _scan(CELL, quick, ranges.CELL_LOADS, ranges.MEMORYLESS_LOADS) | sensors, cell, seeds
        ),
        "schemes-range": Experiment(
            CELL, _scan(CELL, quick, ranges.CELL_LOADS, ranges.BUS_SLOPES) | partitions, cell, close_seeds
        ),
    }
    if not quick:
        planned |= {
            "tagged-range": Experiment(TAGGED, tagged_scan | {PARTITION: ["grd2", "sf"]}, tagged, tagged_seeds),
            "limit-range": Experiment(CELL, outer_loads | {LIMIT: ends(LIMITS)} | partitions, cell, seeds),
            "channels-range": Experiment(
                CELL, outer_loads | {CHANNELS: ends(CHANNEL_COUNTS)} | partitions, cell, seeds
            ),
        }
    return planned


def _multihop(quick: bool) -> dict[str, Experiment]:
    """Each seed draws its own topology, so many short runs tell more than a few long ones."""
    seeds, gops = (2, 2) if quick else (12, 8)
    mesh, brief = {"gops": gops}, {"gops": gops // 2}
    coding_seeds = 2 if quick else 5  # the gap between the codings is an input
    thinned = ends if quick else list
    loads, errors = {LOAD: thinned(MULTIHOP_LOADS)}, {ERRORS: MULTIHOP_ERRORS}
    selections, mgs = {SELECTION: SELECTIONS}, {CODING: ["foreman-mgs"]}
    bounded, coded = mesh | {"algorithm.bound": True}, mesh | _mgs_video()
    variants = _axis([changes for changes in switches.VARIANTS.values() if changes], MESH)
    unshared_loads = [value for value in switches.LOADS if value not in loads[LOAD]]
    negotiations = _scan(MESH, quick, ranges.LATENCIES, ranges.STEPS)
    planned = {
        "utilization": Experiment(MESH, loads | selections, bounded, seeds),
        "ablation-baseline": Experiment(MESH, {LOAD: unshared_loads}, mesh, seeds),
        "ablation": Experiment(MESH, {LOAD: list(switches.LOADS)} | variants, mesh, seeds),
        "mesh-errors": Experiment(MESH, errors, mesh, seeds),
        # Negotiation is counted by the slot, so these have 30 to 50 slots each, whatever their duration.
        "short-slot-range": Experiment(MESH, {SLOT: ["4 ms"]} | negotiations, {"gops": 1}, seeds),
        "slot-range": Experiment(MESH, negotiations, brief, seeds),
        "rounds-range": Experiment(
            MESH,
            {SLOT: ["100 ms"], STEP: thinned(ranges.STEPS.values)},
            {"gops": 2 * gops},
            seeds,
        ),
        "slots": Experiment(MESH, {SLOT: thinned(SLOTS), SELECTION: ["paper", "heuristic"]}, brief, seeds),
        "coding-utilization": Experiment(MESH, loads | mgs, coded, coding_seeds),
    }
    if not quick:
        rates = _scan(MESH, quick, ranges.RATES)
        planned |= {
            "coding-errors": Experiment(MESH, errors | mgs, coded, coding_seeds),
            "utilization-range": Experiment(MESH, rates | loads | selections, bounded, seeds),
            "mesh-errors-range": Experiment(MESH, rates | errors, mesh, seeds),
        }
    return planned


def _mgs_video() -> Settings:
    """The paper gives neither curve, so the MGS one is the FGS line, lifted by its figure and cut into layers."""
    line = load("paper-multihop").scenario.videos["foreman"]
    assert line.base_rate and line.max_rate and line.base_psnr and line.slope
    extras = [(line.max_rate - line.base_rate) * layer / _MGS_LAYERS for layer in range(_MGS_LAYERS + 1)]
    points = [[f"{line.base_rate + x:.0f} b/s", line.base_psnr + MGS_GAIN_DB + line.slope * x / 1e6] for x in extras]
    return {
        "videos.foreman-mgs": {"points": points, "layers": "mgs", "outage_psnr": line.outage_psnr},
        "sessions.list": [{"name": name, "video": name} for name in ("bus", "foreman", "mother-daughter")],
    }
