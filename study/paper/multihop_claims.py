"""What the paper says of its multi-hop network, and our test of each statement."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from ...results.intervals import Estimate, estimate, paired
from . import ranges
from .claims import Bounds, Claim, Parts, assess, rise, untestable
from .experiments import FOREMAN, MGS_GAIN_DB, MULTIHOP_ERRORS, MULTIHOP_LOADS, SELECTIONS, ends, sensor
from .negotiation import CONVERGED, ROUNDS
from .ranges import CODING, LOAD, SELECTION, SLOT, Settings
from .runs import NotRun, Runs

UNHURRIED = {SLOT: "100 ms"}
_CLOSE_DB = 0.5


def multihop_claims(mesh: Runs) -> Iterator[Claim]:
    yield converges_in_76_rounds(mesh)
    yield untestable(
        "Overhead grows linearly until convergence, then stops",
        "broadcasts a round, for 3 sources",
        "messages",
        lambda: _broadcasts_a_round(mesh),
        "This is how the protocol is built, not a result: each source broadcasts once a round until it stops.",
    )
    yield psnr_peaks(mesh)
    yield psnr_falls(mesh)
    yield from distributed_against_rivals(mesh)
    yield from slot_lengths(mesh)
    yield untestable(
        "MGS is about 2.5 dB above FGS",
        "Foreman's PSNR with the MGS curve minus with the FGS curve",
        "dB",
        lambda: paired(mesh.values({CODING: "foreman-mgs"}, FOREMAN), mesh.values({}, FOREMAN)),
        f"The gap is an input, not a result: the MGS curve is set {MGS_GAIN_DB} dB above the FGS one. Whole "
        "layers and outages take some of it back.",
    )


def _mean(mesh: Runs, at: Settings, metric: str) -> Estimate:
    return estimate(mesh.values(at, metric).values())


def converges_in_76_rounds(mesh: Runs) -> Claim:
    return assess(
        "The multipliers converge in 76 rounds",
        "mean rounds in a 100 ms slot with a usable path, within a factor of two",
        "rounds",
        Bounds(38, 152),
        lambda at: {"rounds": _mean(mesh, at | UNHURRIED, ROUNDS)},
        [ranges.STEPS],
        "The paper shows one slot and gives neither its step s nor its stopping rule.",
    )


def _broadcasts_a_round(mesh: Runs) -> Estimate:
    metrics = ("messages.sent_by_kind.round", "slots", "selection.rounds_mean")
    runs = zip(*(mesh.values(UNHURRIED, metric).values() for metric in metrics))
    return estimate(sent / (slots * rounds) for sent, slots, rounds in runs if sent and slots and rounds)


def psnr_peaks(mesh: Runs) -> Claim:
    def measure(at: Settings) -> Parts:
        psnrs = {errors[0]: mesh.values(at | sensor(errors), FOREMAN) for errors in MULTIHOP_ERRORS}
        peak = max(psnrs.pop(0.2), psnrs.pop(0.3), key=lambda psnr: estimate(psnr.values()).mean or -math.inf)
        return {f"over {false_alarm}": paired(peak, psnr) for false_alarm, psnr in psnrs.items()}

    what = "Foreman's best PSNR there minus at each other false alarm"
    return assess("PSNR peaks at a false alarm of 0.2 to 0.3", what, "dB", Bounds(above=0), measure, [ranges.RATES])


def psnr_falls(mesh: Runs) -> Claim:
    def measure(at: Settings) -> Parts:
        easing = MULTIHOP_LOADS[::-1]
        curves = {scheme: mesh.curve(at | {SELECTION: scheme}, LOAD, easing, FOREMAN) for scheme in SELECTIONS}
        curves["bound, all sessions"] = mesh.curve(at, LOAD, easing, "bound.mean_psnr_db")
        return {words: figure for scheme, curve in curves.items() for words, figure in rise(scheme, curve).items()}

    what = "Foreman's PSNR at 0.6 minus at 0.9, outages included, no step rising"
    statement = "PSNR falls with utilisation, for all four schemes"
    return assess(statement, what, "dB", Bounds(above=0), measure, [ranges.RATES])


def distributed_against_rivals(mesh: Runs) -> Iterator[Claim]:
    """The paper says these of its whole figure, so each must pass at every utilisation."""

    def at_each_load(figure: Callable[[Settings], Estimate]) -> Callable[[Settings], Parts]:
        return lambda at: {
            f"at {load}": figure(at | {LOAD: load})
            for load in MULTIHOP_LOADS
            if load in ends(MULTIHOP_LOADS) or mesh.has(at | {LOAD: load, SELECTION: "sf"})
        }

    def lead(at: Settings, rival: str, metric: str = FOREMAN) -> Estimate:
        return paired(mesh.values(at, metric), mesh.values(at | {SELECTION: rival}, metric))

    yield assess(
        "The distributed algorithm is very close to SF",
        "Foreman's PSNR minus SF's, at each utilisation",
        "dB",
        Bounds(-_CLOSE_DB, _CLOSE_DB),
        at_each_load(lambda at: lead(at, "sf")),
        [ranges.RATES],
    )
    yield assess(
        "The distributed algorithm is close to the upper bound",
        "expected utility gained over the relaxation's, at each utilisation",
        "",
        Bounds(above=0.9),
        at_each_load(lambda at: _mean(mesh, at, "bound.relaxation_share")),
        [ranges.RATES],
        "The bound is ours, since the paper's local optimum bounds nothing.",
    )
    remark = ""
    with suppress(NotRun):
        remark = f"Over all sessions at 0.6: {lead({}, 'heuristic', 'mean_psnr_db').text()}."
    yield assess(
        "The heuristic is well below it, even at low utilisation",
        "Foreman's PSNR minus the heuristic's, at each utilisation",
        "dB",
        Bounds(above=_CLOSE_DB),
        at_each_load(lambda at: lead(at, "heuristic")),
        [ranges.RATES],
        remark,
    )


def slot_lengths(mesh: Runs) -> Iterator[Claim]:
    for statement, slot, bounds in (
        ("A 4 ms slot is too short to converge", "4 ms", Bounds(below=0.5)),
        ("A slot over 10 ms suffices to converge", "20 ms", Bounds(above=0.9)),
    ):
        remark = ""
        with suppress(NotRun):
            remark = f"Optimality there is {_mean(mesh, {SLOT: slot}, 'selection.optimality').text(3)}."
        yield assess(
            statement,
            f"share of {slot} slots with a usable path that converge",
            "",
            bounds,
            lambda at, slot=slot: {"converged": _mean(mesh, at | {SLOT: slot}, CONVERGED)},
            (ranges.LATENCIES, ranges.STEPS),
            remark,
        )
