"""What the paper says of its cell, and our test of each statement."""

import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ...configs.loading import load
from ...launch.setup.preparation import prepare
from ...model.world import MulticastWorld
from ...results.intervals import Estimate, estimate, paired
from ...results.stored import read_rows
from ...solvers.tiles.methods import PARTITIONERS, Group
from . import ranges
from .claims import HOLDS, UNCLEAR, Bounds, Claim, Parts, assess, judge, rise
from .experiments import CHANNEL_COUNTS, LIMITS, MULTICAST_ERRORS, PARTITIONS, PERFECT_SENSOR, sensor
from .ranges import CHANNELS, LIMIT, PARTITION, Settings
from .runs import BySeed, NotRun, Runs, minus

_PSNR = "mean_psnr_db"
_GROUPS = ("bus", "foreman", "mother-daughter")
_POSITIVE = Bounds(above=0)
_MOST_FALSE_ALARM_COST_DB = 0.58


def multicast_claims(cell: Runs, tagged: Runs) -> Iterator[Claim]:
    yield greedy_beats(cell, "equal", "equal allocation", 4.2)
    yield greedy_beats(cell, "sf", "SF", 0.6)
    for name, key, values in (("the collision limit", LIMIT, LIMITS), ("the channels", CHANNELS, CHANNEL_COUNTS)):
        yield psnr_rises(cell, name, key, values)
        yield greedy_rises_most(cell, name, key, values)
    yield false_alarm_costs_little(cell)
    yield tagged_user_follows(tagged)
    for statement, method, bounds, remark in (
        ("Greedy takes milliseconds", "grd2", Bounds(below=100), ""),
        ("SF takes seconds", "sf", Bounds(above=1000), "The paper timed MATLAB at 1.86 GHz; this is HiGHS."),
    ):
        what = "one GOP's first plan on this host"
        yield assess(statement, what, "ms", bounds, lambda _, method=method: {method: _plan_ms(method)}, (), remark)


def greedy_beats(cell: Runs, rival: str, name: str, most_db: float) -> Claim:
    def lead(at: Settings, metric: str) -> Estimate:
        return paired(cell.values(at, metric), cell.values(at | {PARTITION: rival}, metric))

    remark = ""
    with suppress(NotRun):
        remark = f"Over all users: {lead({}, _PSNR).text()}."
    return assess(
        f"Greedy beats {name} for all groups, by up to {most_db} dB",
        f"each group's PSNR with grd2 minus with {rival}",
        "dB",
        _POSITIVE,
        lambda at: {video: lead(at, f"videos.{video}.psnr_db") for video in _GROUPS},
        (ranges.CELL_LOADS, ranges.BUS_SLOPES),
        remark,
    )


def psnr_rises(cell: Runs, name: str, key: str, values: Sequence[Any]) -> Claim:
    def measure(at: Settings) -> Parts:
        curves = {scheme: cell.curve(at | {PARTITION: scheme}, key, values, _PSNR) for scheme in PARTITIONS}
        return {words: figure for scheme, curve in curves.items() for words, figure in rise(scheme, curve).items()}

    what = f"each scheme's PSNR at {values[-1]} minus at {values[0]}, no step falling at utilisation 0.3"
    statement = f"PSNR rises with {name}, for all three schemes"
    return assess(statement, what, "dB", _POSITIVE, measure, [ranges.OUTER_CELL_LOADS])


def greedy_rises_most(cell: Runs, name: str, key: str, values: Sequence[Any]) -> Claim:
    def gain(at: Settings) -> BySeed:
        return minus(cell.values(at | {key: values[-1]}, _PSNR), cell.values(at | {key: values[0]}, _PSNR))

    return assess(
        f"Greedy's PSNR rises most steeply with {name}",
        f"grd2's rise from {values[0]} to {values[-1]} minus each other scheme's",
        "dB",
        _POSITIVE,
        lambda at: {rival: paired(gain(at), gain(at | {PARTITION: rival})) for rival in PARTITIONS[1:]},
        [ranges.OUTER_CELL_LOADS],
    )


def false_alarm_costs_little(cell: Runs) -> Claim:
    """It can hold only if it could have failed: somewhere a perfect sensor must be worth more than the threshold."""

    def lead_over_worst(at: Settings, errors: Sequence[float]) -> Estimate:
        return paired(cell.values(at | sensor(errors), _PSNR), cell.values(at | sensor(MULTICAST_ERRORS[-1]), _PSNR))

    scanned, at_stake = (ranges.CELL_LOADS, ranges.MEMORYLESS_LOADS), {}
    for one in scanned:
        for value in one.values:
            with suppress(NotRun):
                at_stake[f"{one.name} {value}"] = lead_over_worst(one.at(value), PERFECT_SENSOR)
    enough = Bounds(above=_MOST_FALSE_ALARM_COST_DB)
    telling = [f"{where} ({gain.text(2, 'dB')})" for where, gain in at_stake.items() if judge(gain, enough) == HOLDS]
    claim = assess(
        "False alarm from 0.1 to 0.9 costs only 0.58 dB",
        "grd2's PSNR at 0.1 minus at 0.9",
        "dB",
        Bounds(below=_MOST_FALSE_ALARM_COST_DB),
        lambda at: {"cost": lead_over_worst(at, MULTICAST_ERRORS[0])},
        scanned,
        f"A perfect sensor gains more than the threshold only at {', '.join(telling)}."
        if telling
        else "In no cell was a perfect sensor shown to gain more than the threshold, so the test could not fail.",
    )
    return claim._replace(verdict=UNCLEAR) if claim.verdict == HOLDS and not telling else claim


def tagged_user_follows(tagged: Runs) -> Claim:
    remark = ""
    with suppress(NotRun):
        others = " and ".join(_tagged_slope(tagged, {}, group).text() for group in (1, 2))
        remark = f"With grd2 in groups 2 and 3: {others}."
    return assess(
        "A tagged user's PSNR in group 1 follows its channel, with greedy and with SF",
        "the slope of its PSNR against its best scheme",
        "dB a scheme",
        _POSITIVE,
        lambda at: {scheme: _tagged_slope(tagged, at | {PARTITION: scheme}, 0) for scheme in ("grd2", "sf")},
        (ranges.CELL_LOADS, ranges.CELL_CHANNELS, ranges.BUS_SLOPES),
        remark,
    )


def tagged_traces(tagged: Runs, at: Settings, group: int) -> list[list[dict[str, Any]]]:
    """For each seed, the rows of the group's first subscriber."""
    traces = []
    for folder in tagged.folders(at):
        rows = read_rows(folder / "subscribers.csv")
        first = next(row["subscriber"] for row in rows if row["video"] == _GROUPS[group])
        traces.append([row for row in rows if row["subscriber"] == first])
    return traces


def _tagged_slope(tagged: Runs, at: Settings, group: int) -> Estimate:
    # Rounded, since a flat line's slope must not pass for positive by a rounding error.
    return estimate(
        round(statistics.linear_regression([r["scheme"] for r in rows], [r["psnr_db"] for r in rows]).slope, 9)
        for rows in tagged_traces(tagged, at, group)
    )


def _plan_ms(method: str) -> Estimate:
    loaded = load("paper-multicast")
    world = prepare(loaded).world
    assert isinstance(world, MulticastWorld)
    groups = [Group(tuple(g.users), video.curve(0)) for g, video in zip(loaded.scenario.multicast.groups, world.videos)]
    rates = [bits / world.timing.gop_seconds for bits in world.tile_bits]
    times = []
    for budget in range(500, 710, 20):
        start = time.process_time()
        PARTITIONERS[method](groups, rates).plan(budget, [[0] * len(rates) for _ in groups])
        times.append(1e3 * (time.process_time() - start))
    return estimate(times[1:])  # the first pays for imports
