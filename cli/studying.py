"""`crvideo sweep`, `slot-study`, `reproduce` and `report`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import BadInput, RunFailed
from ..study import reports, reproduction
from ..study import slot_study as slots
from ..study.results import Results
from ..study.sweeps import DEFAULT_SEEDS, Workforce, fill
from .arguments import axes, overrides
from .terminal import progress_bar, show_table, tell


@contextmanager
def _workforce(jobs: int | None, scheduler: str | None) -> Iterator[Workforce]:
    with progress_bar("runs") as update:
        yield Workforce(jobs, scheduler, lambda folder, done, total: update(folder.name, done, total))


def _close(page: Path, warnings: Sequence[str], failed: Sequence[str]) -> None:
    print(f"Report: {page}")
    for warning in warnings:
        tell(warning)
    if failed:
        raise RunFailed("\n".join([*failed, "The same command tries these again."]))


def _close_sweep(results: Results) -> None:
    _close(reports.report(results.folder), reports.run_warnings(results), reports.failures(results))


def sweep(
    scenario: str,
    vary: Sequence[str],
    settings: Sequence[str],
    seeds: int,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    with _workforce(jobs, scheduler) as workforce:
        results = fill(scenario, axes(vary), overrides(settings), seeds, out, workforce)
    show_table(*reports.means_table(results))
    _close_sweep(results)


def slot_study(
    scenario: str,
    vary: Sequence[str],
    settings: Sequence[str],
    seeds: int | None,
    quick: bool,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    grid, changes = slots.slot_axes(quick), axes(vary)
    if unknown := changes.keys() - grid.keys():
        raise BadInput(f"--vary {min(unknown)}: the slot study varies {', '.join(grid)}; use sweep for other keys")
    given = {"gops": 1 if quick else 5, **overrides(settings)}
    seeds = (2 if quick else DEFAULT_SEEDS) if seeds is None else seeds
    with _workforce(jobs, scheduler) as workforce:
        results = fill(scenario, grid | changes, given, seeds, out, workforce, slots.STUDY)
    show_table(*slots.shortest_table(results))
    _close_sweep(results)


def reproduce(out: Path, quick: bool, jobs: int | None, scheduler: str | None) -> None:
    with _workforce(jobs, scheduler) as workforce:
        claims, failed = reproduction.reproduce(out, quick, workforce)
    table = [reproduction.COLUMNS, *reproduction.claim_rows(claims)]
    columns, *rows = [[row[0], row[2], row[3]] for row in table]
    show_table(columns, rows)
    _close(out / "report.html", [], failed)


def report(folder: Path) -> None:
    if (folder / reproduction.MARKER).is_file():
        reproduction.write_report(folder)
    else:
        reports.report(folder)
    print(f"Report: {folder / 'report.html'}")
