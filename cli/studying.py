"""`crvideo sweep`, `slot-study` and `reproduce`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import BadInput, RunFailed
from ..reports import shortest_slot, sweep_report, writing
from ..reports.radio_study import judging, tables
from ..reports.radio_study import report as radio_report
from ..reports.radio_study.stored import Study
from ..results.sweep import Results
from ..study import radio_study
from ..study.paper import reproduction
from ..study.slot_study import slot_axes
from ..study.sweeps import DEFAULT_SEEDS, Execution, fill
from .arguments import axes, overrides
from .terminal import progress_bar, show_table, tell


@contextmanager
def _execution(jobs: int | None, scheduler: str | None) -> Iterator[Execution]:
    with progress_bar("runs") as update:
        yield Execution(jobs, scheduler, lambda folder, done, total: update(folder.name, done, total))


def _close(page: Path, warnings: Sequence[str], failed: Sequence[str]) -> None:
    print(f"Report: {page}")
    for warning in warnings:
        tell(warning)
    if failed:
        raise RunFailed("\n".join([*failed, "The same command tries these again."]))


def _close_sweep(results: Results) -> None:
    _close(writing.report(results.folder), sweep_report.run_warnings(results), sweep_report.failures(results))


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
    jobs: int | None,
    scheduler: str | None,
) -> None:
    with _execution(jobs, scheduler) as execution:
        results = fill(scenario, axes(vary), overrides(settings), seeds, out, execution)
    show_table(*sweep_report.means_table(results))
    _close_sweep(results)


def slot_study(
    scenario: str | None,
    radios: bool,
    vary: Sequence[str],
    settings: Sequence[str],
    seeds: int | None,
    quick: bool,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    scenario = scenario or ("realistic" if radios else "crowded")
    if radios or radio_study.has_real_radio(scenario):
        with _execution(jobs, scheduler) as execution:
            radio_study.run(scenario, axes(vary), overrides(settings), seeds, quick, out, execution)
        _close_radio_study(Study(out))
        return
    grid, changes = slot_axes(quick), axes(vary)
    if unknown := changes.keys() - grid.keys():
        raise BadInput(f"--vary {min(unknown)}: the slot study varies {', '.join(grid)}; use sweep for other keys")
    given = {"gops": 1 if quick else 5, **overrides(settings)}
    seeds = (2 if quick else DEFAULT_SEEDS) if seeds is None else seeds
    with _execution(jobs, scheduler) as execution:
        results = fill(scenario, grid | changes, given, seeds, out, execution, shortest_slot.STUDY)
    show_table(*shortest_slot.shortest_table(results))
    _close_sweep(results)


def reproduce(out: Path, quick: bool, jobs: int | None, scheduler: str | None) -> None:
    with _execution(jobs, scheduler) as execution:
        claims, failed = reproduction.reproduce(out, quick, execution)
    table = [reproduction.COLUMNS, *reproduction.claim_rows(claims)]
    columns, *rows = [[row[0], row[2], row[3]] for row in table]
    show_table(columns, rows)
    _close(out / "report.html", [], failed)
