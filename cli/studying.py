"""`crvideo sweep`, `merge`, `convergence`, `slot-study` and `reproduce`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..model.errors import BadInput, RunFailed
from ..reports import sweep_report, writing
from ..reports.convergence import findings, schemes
from ..reports.convergence import tables as convergence_tables
from ..reports.radio_study import judging, tables
from ..reports.radio_study import report as radio_report
from ..reports.radio_study.stored import Study
from ..results.storage.locking import locked
from ..results.sweep import Results
from ..study import convergence as convergence_study
from ..study import radio_study
from ..study.convergence import StudyRequest
from ..study.paper import reproduction
from ..study.sweeping.merging import merge_tables
from ..study.sweeps import Execution, fill
from .arguments import axes, overrides
from .terminal import progress_bar, show_table, tell


@contextmanager
def _shown(execution: Execution) -> Iterator[Execution]:
    with progress_bar("runs") as update:
        yield replace(execution, progress=lambda folder, done, total: update(folder.name, done, total))


def _close(page: Path, warnings: Sequence[str], failed: Sequence[str]) -> None:
    print(f"Report: {page}")
    for warning in warnings:
        tell(warning)
    _check(failed)


def _check(failed: Sequence[str]) -> None:
    if failed:
        raise RunFailed("\n".join([*failed, "The same command tries these again."]))


def _show_means(results: Results) -> None:
    if results.headline:
        show_table(*sweep_report.means_table(results))


def _close_sweep(results: Results, failed_here: bool) -> None:
    """Another command's runs that failed, or that it has yet to do, are only worth a warning."""
    warnings, failed = results.gaps() + sweep_report.run_warnings(results), sweep_report.failures(results)
    with locked(results.folder, tell):
        page = writing.report(results.folder)
    _close(page, warnings + ([] if failed_here else failed), failed if failed_here else [])


def _run_convergence(request: StudyRequest, execution: Execution, study_name: str) -> None:
    with _shown(execution) as execution:
        results = convergence_study.run(request, execution, study_name)
    if results.headline:
        study = findings.Study(results)
        show_table(*convergence_tables.shortest_slots(study))
        print(convergence_tables.explanation(study))
        if rivalries := schemes.rivalries(study):
            print(f"\n{schemes.CAVEAT}")
            show_table(*schemes.leads_table(rivalries))
            print(*schemes.answers(rivalries), sep="\n")
        for warning in convergence_tables.warnings(study):
            tell(warning)
    _close_sweep(results, bool(results.failed))


def _close_radio_study(study: Study) -> None:
    show_table(*tables.best_slots(judging.curves(study)))
    print(*radio_report.conclusions(study), sep="\n")
    _close(writing.report(study.folder), radio_report.warnings(study), radio_report.failures(study))


def sweep(
    scenario: str,
    vary: Sequence[str],
    settings: Sequence[str],
    seeds: int,
    out: Path,
    execution: Execution,
    shard: str | None,
) -> None:
    with _shown(execution) as execution:
        results = fill(scenario, axes(vary), overrides(settings), seeds, out, execution, shard=shard)
    if shard is None:
        _show_means(results)
        _close_sweep(results, bool(results.failed))
        return
    print(f"Shard {shard} is in {out} (runs: {results.asked}). Join the shards with: crvideo merge DIR... --out DIR")
    _check(sweep_report.failures(results) if results.failed else [])


def merge(folders: Sequence[Path], out: Path) -> None:
    results = merge_tables(folders, out)
    _show_means(results)
    _close_sweep(results, failed_here=False)
    if sweep_report.failures(results):
        raise RunFailed("some runs failed in their shards. Give those shards' commands again, and then this one.")


def convergence(
    scenario: str,
    vary: Sequence[str],
    sizes: str | None,
    settings: Sequence[str],
    seeds: int | None,
    quick: bool,
    out: Path,
    execution: Execution,
) -> None:
    try:
        factors = [] if sizes is None else [float(factor) for factor in sizes.split(",")]
    except ValueError:
        raise BadInput(f"--sizes is {sizes!r:.60}; give factors between commas, like 0.5,1,2") from None
    request = StudyRequest(scenario, axes(vary), overrides(settings), seeds, quick, out, factors)
    _run_convergence(request, execution, findings.CONVERGENCE_STUDY)


def slot_study(
    scenario: str | None,
    radios: bool,
    vary: Sequence[str],
    settings: Sequence[str],
    seeds: int | None,
    quick: bool,
    out: Path,
    execution: Execution,
) -> None:
    """Find the best slot on each radio. For a scenario with none, run the convergence study, judged by optimality."""
    scenario = scenario or ("realistic" if radios else "crowded")
    request = StudyRequest(scenario, axes(vary), overrides(settings), seeds, quick, out)
    if radios or radio_study.has_real_radio(scenario):
        with _shown(execution) as execution:
            radio_study.run(request, execution)
        _close_radio_study(Study(out))
    else:
        _run_convergence(request, execution, findings.SLOT_STUDY)


def reproduce(out: Path, quick: bool, execution: Execution) -> None:
    with _shown(execution) as execution:
        claims, failed = reproduction.reproduce(out, quick, execution)
    table = [reproduction.COLUMNS, *reproduction.claim_rows(claims)]
    columns, *rows = [[row[0], row[2], row[3]] for row in table]
    show_table(columns, rows)
    _close(out / "report.html", [], failed)
