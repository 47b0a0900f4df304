"""The paper's claims, each judged from our runs by a stated test."""

import statistics
import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ...configs.loading import load
from ...launch.setup.preparation import prepare
from ...model.world import MulticastWorld
from ...results.intervals import Estimate, estimate
from ...results.stored import read_rows
from ...results.sweep import Results
from ...solvers.tiles.methods import PARTITIONERS, Group
from .experiments import FOREMAN, MGS_GAIN_DB, MULTICAST_ERRORS, MULTIHOP_ERRORS

HOLDS, FAILS, UNCLEAR, INPUT = "holds", "fails", "inconclusive", "input"
_PSNR = "mean_psnr_db"
_CLOSE_DB = 0.5
_INFINITY = float("inf")


class Claim(NamedTuple):
    statement: str
    test: str
    figure: Estimate
    unit: str
    verdict: str
    remark: str


def judge(figure: Estimate, low: float = -_INFINITY, high: float = _INFINITY) -> str:
    """It holds if the whole interval lies strictly between `low` and `high`, and fails if none of it does."""
    if figure.low is None or figure.high is None:
        return UNCLEAR
    if low < figure.low and figure.high < high:
        return HOLDS
    return FAILS if figure.high <= low or figure.low >= high else UNCLEAR


def _claim(
    statement: str,
    what: str,
    figure: Estimate,
    unit: str,
    within: tuple[float, float],
    unless: str = "",
    also: str = "",
) -> Claim:
    """`unless` explains a claim that does not hold; `also` is said either way."""
    low, high = within
    test = (
        f"above {low:g}"
        if high == _INFINITY
        else f"below {high:g}"
        if low == -_INFINITY
        else f"from {low:g} to {high:g}"
    )
    verdict = judge(figure, low, high)
    remark = f"{also} {unless if verdict != HOLDS else ''}".strip()
    return Claim(statement, f"{what}: {test}", figure, unit, verdict, remark)


def _above(least: float) -> tuple[float, float]:
    return least, _INFINITY


def _below(most: float) -> tuple[float, float]:
    return -_INFINITY, most


def _rise(statement: str, results: Results, values: Sequence[Any], scheme: str, metric: str, unless: str = "") -> Claim:
    """From the first value to the last, with no step clearly the other way."""
    points = [results.at(value, scheme) for value in values]
    figure = results.difference(points[-1], points[0], metric)
    claim = _claim(
        statement, f"PSNR at {values[-1]} minus at {values[0]}, no step falling", figure, "dB", _above(0), unless
    )
    if any((results.difference(after, before, metric).high or 0) < 0 for before, after in pairwise(points)):
        return claim._replace(verdict=FAILS, remark="One step goes the other way.")
    return claim


def multicast_claims(found: Mapping[str, Results]) -> Iterator[Claim]:
    schemes = found["schemes"]
    greedy = schemes.at("grd2")
    for rival, name, most, unless in (
        ("equal", "equal allocation", 4.2, ""),
        ("sf", "SF", 0.6, "SF plans almost optimally for the tiles it expects; GRD2's edge is only in re-planning."),
    ):
        groups = {
            video: schemes.difference(greedy, schemes.at(rival), f"videos.{video}.psnr_db").text()
            for video in ("bus", "foreman", "mother-daughter")
        }
        yield _claim(
            f"Greedy beats {name}, by up to {most} dB",
            f"mean PSNR of grd2 minus {rival}",
            schemes.difference(greedy, schemes.at(rival), _PSNR),
            "dB",
            _above(0),
            unless,
            "By group: " + "; ".join(f"{video} {text}" for video, text in groups.items()) + ".",
        )
    for key, statement in (
        ("limit", "PSNR rises with the collision limit"),
        ("channels", "PSNR rises with the channels"),
    ):
        yield _rise(statement, found[key], next(iter(found[key].axes.values())), "grd2", _PSNR)
    errors = found["cell-errors"]
    cost = errors.difference(errors.at(MULTICAST_ERRORS[0], "grd2"), errors.at(MULTICAST_ERRORS[-1], "grd2"), _PSNR)
    yield _claim(
        "False alarm from 0.1 to 0.9 costs only 0.58 dB", "the cost, allowing twice that", cost, "dB", _below(1.16)
    )
    slopes = [_tagged_slope(found["tagged"], group) for group in range(3)]
    yield _claim(
        "A tagged user's PSNR in group 1 follows its channel",
        "its PSNR's slope against its best scheme",
        slopes[0],
        "dB a scheme",
        _above(0.1),
        "The logarithm of PSNR is almost linear, so the optimum gives tiles to the steepest videos first, and "
        "Bus, the flattest, gets little or nothing beyond its base layer.",
        f"In groups 2 and 3: {slopes[1].text()} and {slopes[2].text()}.",
    )
    yield _claim("Greedy takes milliseconds", "one GOP's first plan on this host", _plan_ms("grd2"), "ms", _below(100))
    yield _claim(
        "SF takes seconds",
        "one GOP's plan on this host",
        _plan_ms("sf"),
        "ms",
        _above(1000),
        "The paper timed MATLAB's LP solver on a 1.86 GHz Core 2 Duo; this is HiGHS.",
    )


def tagged_traces(results: Results, scheme: str, group: int) -> list[list[dict[str, Any]]]:
    """For each seed, the rows of the group's first subscriber."""
    traces = []
    for run in results.runs[results.at(scheme)].values():
        if not run["error"]:
            rows = read_rows(results.folder / "runs" / run["run"] / "subscribers.csv")
            video = list(dict.fromkeys(row["video"] for row in rows))[group]
            first = next(row["subscriber"] for row in rows if row["video"] == video)
            traces.append([row for row in rows if row["subscriber"] == first])
    return traces


def _tagged_slope(results: Results, group: int) -> Estimate:
    return estimate(
        statistics.linear_regression([r["scheme"] for r in rows], [r["psnr_db"] for r in rows]).slope
        for rows in tagged_traces(results, "grd2", group)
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


def multihop_claims(found: Mapping[str, Results]) -> Iterator[Claim]:
    slots, loads, errors = found["slots"], found["utilization"], found["mesh-errors"]
    unhurried = slots.at("100 ms", "paper")
    yield _claim(
        "The multipliers converge in 76 rounds",
        "mean rounds with time to spare, within a factor of two",
        slots.mean(unhurried, "selection.rounds_mean"),
        "rounds",
        (38, 152),
        "The paper shows one slot and gives neither its step s nor its stopping rule; the count depends on both.",
    )
    per_round = estimate(
        run["messages.sent_by_kind.round"] / (run["slots"] * run["selection.rounds_mean"])
        for run in slots.runs[unhurried].values()
        if not run["error"]
    )
    statement = "Overhead grows linearly until convergence, then stops"
    yield _claim(statement, "broadcasts a round, for 3 sources", per_round, "messages", (2.9, 3.1))
    middle, outside = MULTIHOP_ERRORS[1:3], [MULTIHOP_ERRORS[0], *MULTIHOP_ERRORS[3:]]
    peak, rival = (
        max((errors.at(pair) for pair in pairs), key=lambda point: errors.mean(point, FOREMAN).mean or 0)
        for pairs in (middle, outside)
    )
    yield _claim(
        "PSNR peaks at a false alarm of 0.2 to 0.3",
        "Foreman's best PSNR there minus its best elsewhere",
        errors.difference(peak, rival, FOREMAN),
        "dB",
        _above(0),
        "With a handful of sensors the threshold moves in whole reports, so how much of the limit it can use "
        "jumps from one pair of error rates to the next.",
        f"The best elsewhere is at {errors.settings(rival)['sensing.false_alarm']}.",
    )
    yield _rise("PSNR falls with utilisation", loads, [0.9, 0.8, 0.7, 0.6], "paper", FOREMAN)
    paper, heuristic = loads.at(0.6, "paper"), loads.at(0.6, "heuristic")
    yield _claim(
        "The distributed algorithm is close to SF",
        "Foreman's PSNR minus SF's at utilisation 0.6",
        loads.difference(paper, loads.at(0.6, "sf"), FOREMAN),
        "dB",
        (-_CLOSE_DB, _CLOSE_DB),
        "Greedy channel scheduling is not optimal, since neighbouring links cannot share a channel; SF nearly is.",
    )
    yield _claim(
        "The distributed algorithm is close to the upper bound",
        "expected utility gained over the relaxation's",
        loads.mean(paper, "bound.relaxation_share"),
        "",
        _above(0.9),
        "Greedy scheduling loses tunnels, and a valid bound is looser than the paper's local NLP optimum.",
    )
    yield _claim(
        "The distributed algorithm is well above the heuristic",
        "Foreman's PSNR minus the heuristic's at utilisation 0.6",
        loads.difference(paper, heuristic, FOREMAN),
        "dB",
        _above(_CLOSE_DB),
        "Our heuristic chooses among the same candidate paths and schedules channels the same way, and where "
        "sessions contend it serves Foreman before Mother & Daughter, whose steeper curve the optimum favours.",
        f"Over all sessions the difference is {loads.difference(paper, heuristic, _PSNR).text(2, 'dB')}.",
    )
    converged = "selection.converged_share"
    yield _claim(
        "A 4 ms slot is too short to converge",
        "share of slots that converge",
        slots.mean(slots.at("4 ms", "paper"), converged),
        "",
        _below(0.5),
        "Where sessions do not contend, the gap closes within the rounds that fit.",
        "Optimality there is " + slots.mean(slots.at("4 ms", "paper"), "selection.optimality").text(3) + ".",
    )
    share = slots.mean(slots.at("20 ms", "paper"), converged)
    yield _claim("A slot over 10 ms suffices", "share of slots that converge at 20 ms", share, "", _above(0.9))
    coding = found["coding-utilization"]
    yield Claim(
        "MGS is about 2.5 dB above FGS",
        "Foreman's PSNR with the MGS curve minus with the FGS curve",
        coding.difference(coding.at(0.6, "foreman-mgs"), coding.at(0.6, "foreman"), FOREMAN),
        "dB",
        INPUT,
        f"The gap is an input, not a result: the MGS curve is set {MGS_GAIN_DB} dB above the FGS one. Whole "
        "layers and outages take some of it back.",
    )
