"""The study's page, and its findings as CSV files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...results.tables import write_table
from .. import sweep_report
from ..page import Page, writing
from ..steady_state import BITS, CONVERGED, OUTAGE, PSNR, Trial, method_words
from . import judging, layout, plots, tables
from .judging import Curve, Match
from .layout import SELECTION, SESSIONS, SLOT, STEP_COST, Case
from .stored import Study, case_of


def failures(study: Study) -> list[str]:
    unstarted = [f"{part}: this part has not been run." for part in study.unstarted]
    failed = [f"{part}: {line}" for part, results in study.sweeps.items() for line in sweep_report.failures(results)]
    return unstarted + failed


def warnings(study: Study) -> list[str]:
    """Not the runs' warnings about slots that are too short, which the study tries on purpose."""
    runs = [run for trial in study.trials(layout.SLOTS) for run in trial.runs.values()]
    found = [text for run in runs[:1] for text in run["warnings"] if all(text in other["warnings"] for other in runs)]
    if study.quick:
        found.append("--quick is too short to publish; it only shows what the study does.")
    for case, curve in judging.curves(study).items():
        if curve.best and any(run.get("primary.verdict") == "broken" for run in curve.best.runs.values()):
            found.append(f"{case.name}: a run at the best slot broke the primary users' limit.")
    return found


def conclusions(study: Study) -> list[str]:
    found = [tables.headline(study.headline, judging.curves(study)[study.headline])]
    matches = judging.matches(study.trials(layout.SELECTIONS))
    return [*found, tables.iterating(matches)] if matches else found


def write_study_report(study: Study) -> None:
    curves = judging.curves(study)
    with writing(study.folder, f"crvideo slot study: {Path(study.scenario).name}") as page:
        for text in failures(study) + warnings(study):
            page.warning(text)
        for text in conclusions(study):
            page.text(text)
        if any(curve.trials for curve in curves.values()):
            _add_best_slots(page, study, curves)
            _add_budgets(page, study, curves)
        if len(variations := judging.variations(study)) > 1:
            page.heading(f"What the best slot depends on: {study.headline.name}")
            page.table(*tables.varied_best_slots(variations))
            page.plot(plots.by_variation(variations, study.slots))
        if matches := judging.matches(study.trials(layout.SELECTIONS)):
            _add_selections(page, study, matches)
        named = {case.name: curve for case, curve in curves.items()} | dict(list(variations.items())[1:])
        page.heading("Every slot")
        page.text(
            "Optimality does not compare the protocols. Under per-slot it also counts the loss of a source whose "
            "channels its neighbours took, and under leases it judges only the choice of paths for a lease."
        )
        page.table(*tables.every_slot(named))
        _write_best(study.folder / "best.csv", named)
        for part, results in study.sweeps.items():
            if found := sweep_report.run_warnings(results):
                page.listing(f"The commonest warnings of the runs in {part}/", "\n".join(found))


def _add_best_slots(page: Page, study: Study, curves: Mapping[Case, Curve]) -> None:
    page.plot(plots.by_radio(curves, study.slots, [PSNR], "slot-study"))
    page.heading("The best slot for each case")
    page.text(
        f"{method_words(study.trials(layout.SLOTS))} All have the same network and sessions. "
        "The best slot has the highest mean PSNR. "
        "Differences are paired by seed, with 95% intervals that do not allow for having picked the best. "
        f"Of {', '.join(study.slots)}, a slot is not run where the planned control traffic leaves no time for data. "
        "Per-slot's deadline is in brackets."
    )
    if ideal := tables.yardstick(curves):
        page.text(_yardstick_words(ideal))
    page.table(*tables.best_slots(curves))
    if (protocols := tables.protocols(curves)).rows:
        page.heading("The protocols, each at its best")
        page.table(*protocols)
    page.plot(plots.by_radio(curves, study.slots, [BITS, OUTAGE], "slot-study-viewers"), "Bits and outage")


def _yardstick_words(ideal: Trial) -> str:
    text = f"The yardstick is the ideal channel at its best: {case_of(ideal).scheme} at {ideal.settings[SLOT]}."
    if saturated := ideal.mean("saturated_share").mean:
        text += f" Start-up included, {saturated:.0%} of its GOPs reach their video's top rate, which narrows its lead."
    return f"{text} On a radio here, every station hears every other, however many hops apart they are."


def _add_budgets(page: Page, study: Study, curves: Mapping[Case, Curve]) -> None:
    best = {f"{case.name}, {curve.best.settings[SLOT]}": curve.best for case, curve in curves.items() if curve.best}
    page.plot(plots.budgets(best, "budget"), "Where the time of each best slot goes")
    own = {trial.settings[SLOT]: trial for trial in curves[study.headline].trials}
    page.plot(plots.budgets(own, "budget-by-slot"), f"Where the time goes with {study.headline.name}")


def _add_selections(page: Page, study: Study, matches: Sequence[Match]) -> None:
    page.heading("Iterating multipliers, or broadcasting every utility once")
    page.text(
        f"{method_words(study.trials(layout.SELECTIONS))} The slot is {matches[0].exact.settings[SLOT]}. "
        "Unless --set says otherwise, interference is off here. The cost of a step is an assumption, and it is charged "
        "for scheduling channels as well as for selecting paths. Every announcement is broadcast to every source, "
        "which favours exact. These runs say nothing of a network in which a message reaches only neighbours."
    )
    page.table(*tables.selections(matches))
    keys = [*layout.CASE_KEYS, SESSIONS, STEP_COST, SELECTION]
    columns = [*keys, "verdict", "psnr_minus_exact_db", "low", "high", "pairs"]
    rows = (
        [*(match.method.settings[key] for key in keys), match.verdict, *match.method.minus(match.exact, PSNR)]
        for match in matches
    )
    write_table(study.folder / "iterating.csv", columns, rows)


def _write_best(path: Path, curves: Mapping[str, Curve]) -> None:
    columns = ["case", "best_slot", "cannot_be_told_from", "edge", "psnr_db", "low", "high", "seeds"]
    rows = ([name, *_best_cells(curve)] for name, curve in curves.items())
    write_table(path, [*columns, "converged_share", "deadline", "deadline_s"], rows)


def _best_cells(curve: Curve) -> list[object]:
    if not (best := curve.best):
        return [None] * 10
    slots = best.settings[SLOT], ", ".join(curve.rivals), curve.edge
    return [*slots, *best.mean(PSNR), best.mean(CONVERGED).mean, *best.deadline]
