"""Running a grid of scenarios and seeds into a folder, and resuming it."""

import math
import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..configs.layers import shown
from ..configs.loading import ScenarioSource
from ..configs.units import parse_time
from ..launch.supervision.open_files import make_room
from ..launch.supervision.scratch import Scratch
from ..launch.supervision.stalls import watching
from ..launch.workers.placement import cores
from ..model.errors import BadInput, RunFailed
from ..model.timing import SECOND
from ..reports.writing import report
from ..results.axes import Axes
from ..results.folder import FORMAT, storage_problem
from ..results.storage.locking import locked
from ..results.sweep import MANIFEST, Results
from ..results.version import build
from .grid import Job, Planner, checked_axes, plan_jobs
from .loading import SweepResult
from .pools import FILES_A_PROCESS, Finished, Tell, run_locally
from .sweeping.cluster import DaskScheduler, check_scheduler, run_on_dask
from .sweeping.extending import Extension, mixing_refusal
from .sweeping.manifest import Manifest
from .sweeping.run_folders import LateImports, check_usable, make_folder, save_run
from .sweeping.shards import Shard

DEFAULT_SEEDS = 5
_MOST_JOBS = 1024


def _tell(text: str) -> None:
    print(text, file=sys.stderr)


@dataclass(frozen=True)
class Execution:
    """Who does the runs. `progress` is told the sweep's folder, the runs done and the runs in all."""

    jobs: int | None = None
    scheduler: "DaskScheduler | None" = None
    progress: Callable[[Path, int, int], None] | None = None
    time_limit: str | float | None = None  # for each run; a bare number counts seconds
    tell: Tell = _tell

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler:
            raise BadInput("--jobs has no effect with --scheduler, whose cluster decides; give one of the two")
        if self.jobs is not None and self.jobs not in range(1, _MOST_JOBS + 1):
            raise BadInput(f"--jobs: {self.jobs!r} is not allowed; give 1 to {_MOST_JOBS}")
        if self.scheduler:
            check_scheduler(self.scheduler)
        _seconds(self.time_limit)

    def make_room(self, runs: int) -> None:
        if not self.scheduler:
            make_room(min(self.jobs or cores(), runs), FILES_A_PROCESS, "--jobs")

    def run(self, jobs: Sequence[Job]) -> Finished:
        if self.scheduler:
            return run_on_dask(jobs, self.scheduler, _seconds(self.time_limit), self.tell)
        return run_locally(jobs, self.jobs or cores(), _seconds(self.time_limit), self.tell)


def _seconds(limit: str | float | None) -> float | None:
    if limit is None:
        return None
    seconds = math.nan
    for read in (float, lambda text: parse_time(text) / SECOND):
        with suppress(ValueError):
            seconds = read(str(limit))
    if not 0 < seconds < math.inf:
        raise BadInput(f"--time-limit: {limit!r} is not allowed; give a time above 0, like 30s or 10min")
    return seconds


class Filled(Results):
    """All that the folder holds. `failed` is about this command's runs alone, since another may still be at work."""

    def __init__(self, folder: Path, asked: int, failed: Collection[str]) -> None:
        super().__init__(folder)
        self.asked, self.failed = asked, failed


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any] | None = None,
    seeds: int = DEFAULT_SEEDS,
    *,
    jobs: int | None = None,
    scheduler: "DaskScheduler | None" = None,
    out: str | os.PathLike[str] | None = None,
    time_limit: str | float | None = None,
    shard: str | tuple[int, int] | None = None,
) -> SweepResult:
    """`crvideo sweep` from Python: the rows of results.csv, ready for `pandas.DataFrame`.

    A run that failed has its reason under "error". Files are kept only if `out` is given. `shard` is like "2/8".
    `scheduler` is a Dask scheduler's address, or a Dask client or cluster, which is left open.
    """
    execution = Execution(jobs, scheduler, time_limit=time_limit)
    scratch = None if out else Scratch()
    try:
        with watching(_tell):
            folder = scratch.path if scratch else Path(out or "")
            results = fill(scenario, vary, overrides or {}, seeds, folder, execution, shard=shard, kept=bool(out))
    except BaseException:
        if scratch:
            scratch.close()  # or a notebook's last traceback would keep it
        raise
    if out and shard is None:
        with locked(folder):
            report(out)
    return SweepResult(results, scratch)


def fill(
    scenario: ScenarioSource,
    vary: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any],
    seeds: int,
    folder: Path,
    execution: Execution,
    study: str | None = None,
    shard: str | tuple[int, int] | None = None,
    kept: bool = True,
) -> Filled:
    """Do the runs that `folder` lacks, and write its tables.

    `study` names a ready-made study for the report. `kept` is false for a temporary folder, which cannot be resumed.
    """
    axes, share = checked_axes(vary, overrides), None if shard is None else Shard.parse(shard)
    check_usable(folder)
    if (folder / MANIFEST).exists() and (order := Manifest.read(folder).axes).keys() == axes.keys():
        axes = {axis: axes[axis] for axis in order}
    jobs, about = _plan(scenario, axes, overrides, seeds, share)
    manifest = Manifest(about | {"study": study}, axes, {(job.point, job.seed): job.identity for job in jobs})
    execution.make_room(len(jobs))
    make_folder(folder)
    late_imports = LateImports()
    resuming = (
        f"The runs that finished are kept in {folder}. To resume, give the same command again."
        if kept
        else "Nothing is kept. To be able to resume a sweep, give it a folder as `out`."
    )
    with _telling_if_stopped(resuming, execution.tell), locked(folder, execution.tell):
        if (folder / MANIFEST).exists():
            extension = Extension(folder, Planner(scenario, overrides), manifest, jobs)
            runs = folder.glob("runs/[!.]*") if any(job.has_user_code for job in jobs) else ()
            if path := late_imports.changed_among(runs) or late_imports.changed_on_disk():
                raise mixing_refusal(folder, f"was made with another version of {path}")
            extension.check_version(execution.run, execution.tell)
            manifest, jobs = extension.manifest(), extension.jobs
        manifest.write(folder)
        (folder / "runs").mkdir(exist_ok=True)
    missing = {job.identity: job for job in jobs if not (folder / "runs" / manifest.runs[job.point, job.seed]).is_dir()}
    errors: dict[str, str] = {}
    try:
        with _telling_if_stopped(resuming, execution.tell):
            _run(list(missing.values()), len(jobs), folder, execution, errors, late_imports)
            return _close(folder, len(jobs), errors, execution.tell)
    except BaseException as error:
        with suppress(OSError):
            _close(folder, len(jobs), errors, execution.tell)
        if isinstance(error, OSError):
            raise RunFailed(f"{storage_problem(error, folder)}\n{resuming}") from None
        raise


@contextmanager
def _telling_if_stopped(advice: str, tell: Tell) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell(f"Stopped. {advice}")
        raise


def _plan(
    scenario: ScenarioSource, axes: Axes, overrides: Mapping[str, Any], seeds: int, shard: Shard | None
) -> tuple[list[Job], dict[str, Any]]:
    """The command's runs, and what sweep.json says of them. A shard also sets up each point, to know the whole."""
    points = math.prod(map(len, axes.values()))
    jobs = plan_jobs(
        scenario, axes, overrides, seeds, lambda n, offset: not (shard and offset) or shard.holds(n, offset, points)
    )
    first_runs = sorted({job.point: job for job in reversed(jobs)}.values())
    about = {
        "format": FORMAT,
        "crvideo": build(),
        "versions": [build()],
        "scenario": "scenario" if isinstance(scenario, Mapping) else os.fspath(scenario),
        "overrides": {key: shown(key, value) for key, value in overrides.items()},
        "seeds": seeds,
        "first_seed": min(job.seed for job in first_runs),
    }
    if shard is None:
        return jobs, about
    others = {job for number, job in enumerate(first_runs) if not shard.holds(number, 0, points)}
    return [job for job in jobs if job not in others], about | {"shards": shard.record(axes, seeds, first_runs)}


def _run(
    missing: Sequence[Job],
    total: int,
    folder: Path,
    execution: Execution,
    errors: dict[str, str],
    late_imports: LateImports,
) -> None:
    progress = execution.progress or (lambda *_: None)
    progress(folder, total - len(missing), total)
    if not missing:
        return
    with closing(execution.run(missing)) as pool:
        for done, (job, reported) in enumerate(pool, total - len(missing) + 1):
            outcome = late_imports.unmixed(reported) if job.has_user_code else reported
            if isinstance(outcome, str):
                errors[job.identity] = outcome
            else:
                with locked(folder, execution.tell):
                    save_run(folder, job.identity, outcome)
            progress(folder, done, total)


def _close(folder: Path, asked: int, errors: Mapping[str, str], tell: Tell) -> Filled:
    with locked(folder, tell):
        manifest = Manifest.read(folder)  # again, since another command may have added to it
        manifest.errors |= errors
        manifest.write(folder)
        results = Filled(folder, asked, list(errors))
        results.write_tables()
    return results
