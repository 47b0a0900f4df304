"""The study's findings as tables and sentences."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..steady_state import BITS, CONVERGED, OPTIMALITY, OUTAGE, PSNR, ROUNDS, Trial
from .judging import BETTER, WORSE, Curve, Match, best_of
from .layout import IDEAL, LEASED, SELECTION, SESSIONS, SLOT, STEP_COST, Case
from .stored import case_of

HIT_SHARE = "primary.hit_share"


class Findings(NamedTuple):
    columns: list[str]
    rows: list[list[str]]


def yardstick(curves: Mapping[Case, Curve]) -> Trial | None:
    """The most that the ideal channel gives, with any protocol and slot."""
    return best_of(curve for case, curve in curves.items() if case.radio == IDEAL)


def best_slots(curves: Mapping[Case, Curve]) -> Findings:
    ideal, rows = yardstick(curves), []
    for case, curve in curves.items():
        row = [case.name, *_best_cells(curve)]
        if (best := curve.best) and ideal:
            row += [best.minus(ideal, PSNR).text(), best.percent_of(ideal, BITS).text(0)]
            row += [_mean(best, OUTAGE), _mean(best, CONVERGED)]
        rows.append(row)
    return _padded(["Case", *_BEST_COLUMNS, "Minus ideal (dB)", "Bits (% of ideal)", "Outage", "Converged"], rows)


def varied_best_slots(variations: Mapping[str, Curve]) -> Findings:
    rows = []
    for name, curve in variations.items():
        rows.append([name, *_best_cells(curve)])
        if most := curve.highest(BITS):
            rows[-1].append(most.settings[SLOT])
    return _padded(["Variation", *_BEST_COLUMNS, "Most bits at"], rows)


def protocols(curves: Mapping[Case, Curve]) -> Findings:
    rows = []
    for channel in dict.fromkeys(case.channel for case in curves):
        own = {case: curve for case, curve in curves.items() if case.channel == channel}
        leased = best_of(curve for case, curve in own.items() if case.protocol == LEASED)
        per_slot = best_of(curve for case, curve in own.items() if case.protocol != LEASED)
        if leased and per_slot:
            gains = leased.minus(per_slot, PSNR).text(), leased.percent_of(per_slot, BITS).text(0)
            rows.append(
                [channel, leased.settings[SLOT], f"{per_slot.settings[SLOT]}, {case_of(per_slot).deadline}", *gains]
            )
    columns = ["Leased slot", "Per-slot slot, deadline", "Leased minus per-slot (dB)", "Bits (% of per-slot)"]
    return Findings(["Radio", *columns], rows)


def every_slot(curves: Mapping[str, Curve]) -> Findings:
    rows = [
        [
            name,
            trial.settings[SLOT],
            _mean(trial, PSNR, 2),
            "best" if trial is curve.best else trial.minus(curve.best, PSNR).text(),
            trial.percent_of(curve.best, BITS).text(0),
            *(_mean(trial, metric) for metric in (OUTAGE, OPTIMALITY, CONVERGED, HIT_SHARE)),
        ]
        for name, curve in curves.items()
        for trial in curve.trials
        if curve.best
    ]
    columns = ["PSNR (dB)", "Minus best (dB)", "Bits (% of best)", "Outage", "Optimality", "Converged", "Hit share"]
    return Findings(["Case", "Slot", *columns], rows)


def selections(matches: Sequence[Match]) -> Findings:
    rows = [
        [
            case_of(match.method).name,
            *(str(match.method.settings[key]) for key in (SESSIONS, STEP_COST, SELECTION)),
            match.method.minus(match.exact, PSNR).text(),
            match.verdict,
            match.method.percent_of(match.exact, BITS).text(0),
            *(" / ".join(_mean(trial, metric, 2) for trial in match) for metric in (OUTAGE, OPTIMALITY, CONVERGED)),
            _mean(match.method, ROUNDS, 1),
        ]
        for match in matches
    ]
    beside = [f"{name} / exact's" for name in ("Outage", "Optimality", "Converged")]
    columns = ["Sessions", "Step cost", "Method", "Minus exact (dB)", "Verdict", "Bits (% of exact)", *beside, "Rounds"]
    return Findings(["Case", *columns], rows)


def headline(case: Case, curve: Curve) -> str:
    if not curve.best:
        return f"With {case.name}, there is no best slot: {_why_none(curve)}."
    text = f"With {case.name}, the best slot is {curve.best.settings[SLOT]}"
    text += (
        f", the {curve.edge} that was run." if curve.edge else ", neither the shortest nor the longest that was run."
    )
    if curve.rivals:
        return f"{text} These seeds cannot tell it from {', '.join(curve.rivals)}."
    return f"{text} Every other slot is worse at 95%." if len(curve.trials) > 1 else text


def iterating(matches: Sequence[Match]) -> str:
    """Whether any method beats broadcasting every utility once."""
    compared = [match for match in matches if match.method.minus(match.exact, PSNR).size]
    wins = [match.method for match in compared if match.verdict == BETTER]
    losses = sum(match.verdict == WORSE for match in compared)
    text = (
        f"Against exact, in {len(compared)} comparisons of PSNR, iterating is better in {len(wins)}, "
        f"worse in {losses} and undecided in {len(compared) - len(wins) - losses}."
    )
    places = [
        f"{win.settings[SELECTION]} on {case_of(win).name} with {win.settings[SESSIONS]} sessions at "
        f"{win.settings[STEP_COST]} a step"
        for win in wins
    ]
    chance = "Between equal methods, one comparison in 40 would come out better by chance."
    return f"{text} The better: {'; '.join(places)}. {chance}" if wins else text


_BEST_COLUMNS = ("Best slot", "Cannot be told from", "PSNR (dB)")


def _best_cells(curve: Curve) -> list[str]:
    if not curve.best:
        return [_why_none(curve)]
    slot = curve.best.settings[SLOT] + (f" ({curve.edge} run)" if curve.edge else "")
    return [slot, ", ".join(curve.rivals) or "-", _mean(curve.best, PSNR, 2)]


def _why_none(curve: Curve) -> str:
    return "no video in the slots run" if curve.trials else "no slot was run"


def _mean(trial: Trial, metric: str, digits: int = 3) -> str:
    return "-" if (mean := trial.mean(metric).mean) is None else f"{mean:.{digits}f}"


def _padded(columns: list[str], rows: list[list[str]]) -> Findings:
    return Findings(columns, [row + ["-"] * (len(columns) - len(row)) for row in rows])
