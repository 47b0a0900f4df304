"""Running a grid of scenarios and seeds into a folder, and resuming it."""

import json
import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..configs.layers import shown
from ..configs.loading import ScenarioSource
from ..launch.result import Scratch
from ..model.errors import BadInput
from ..reports.writing import report
from ..results.folder import FORMAT, check_free, unwritable
from ..results.stored import read_json
from ..results.sweep import MANIFEST, Results
from ..results.tables import write_json
from ..results.version import build
from ..solvers.user_files import UserFile
from .grid import Job, checked_axes, plan_jobs
from .job import Outcome
from .loading import SweepResult
from .pools import cores, run_locally, run_on_dask

DEFAULT_SEEDS = 5
_MOST_JOBS = 1024


@dataclass(frozen=True)
class Execution:
    """Who does the runs. `progress` is told the sweep's folder, the runs done and the runs in all."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: Callable[[Path, int, int], None] | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler:
            raise BadInput("--jobs has no effect with --scheduler, whose cluster decides; give one of the two")
        if self.jobs is not None and self.jobs not in range(1, _MOST_JOBS + 1):
            raise BadInput(f"--jobs: {self.jobs!r} is not allowed; give 1 to {_MOST_JOBS}")


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any] | None = None,
    seeds: int = DEFAULT_SEEDS,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> SweepResult:
    """`crvideo sweep` from Python: the rows of results.csv, ready for `pandas.DataFrame`.

    A run that failed has its reason under "error". Files are kept only if `out` is given.
    """
    scratch = None if out else Scratch()
    folder = scratch.path if scratch else Path(out or "")
    results = fill(scenario, vary, overrides or {}, seeds, folder, Execution(jobs, scheduler))
    if out:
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
) -> Results:
    """Do the runs that `folder` lacks, and write its tables. `study` names a ready-made study for the report."""
    axes = checked_axes(vary, overrides)
    if not (folder / MANIFEST).exists():
        check_free(folder)
    jobs = plan_jobs(scenario, axes, overrides, seeds)
    manifest = {
        "format": FORMAT,
        "crvideo": build(),
        "scenario": "scenario" if isinstance(scenario, Mapping) else os.fspath(scenario),
        "overrides": {key: shown(key, value) for key, value in overrides.items()},
        "study": study,
        "axes": axes,
        "seeds": seeds,
        "runs": [[list(job.point), job.seed, job.identity] for job in jobs],
        "errors": {},
    }
    if (folder / MANIFEST).exists():
        _check_same(folder, read_json(folder / MANIFEST), manifest, scenario, overrides)
    late_imports = _stored_late_imports(folder, jobs)
    missing = list({job.identity: job for job in jobs if not (folder / "runs" / job.identity).is_dir()}.values())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / MANIFEST, manifest, indent=None)
        (folder / "runs").mkdir(exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None
    try:
        _run(missing, len(jobs), folder, execution, manifest["errors"], late_imports)
    finally:
        write_json(folder / MANIFEST, manifest, indent=None)
        results = Results(folder)
        results.write_tables()
    return results


def _check_same(
    folder: Path, stored: dict[str, Any], wanted: dict[str, Any], scenario: ScenarioSource, overrides: Mapping[str, Any]
) -> None:
    """More seeds or values may be added; what the stored runs mean may not change."""
    problem = None
    if stored["crvideo"] != build():
        problem = f"was made by crvideo {stored['crvideo']}, and this is {build()}"
    elif list(stored["axes"]) != list(wanted["axes"]):
        problem = f"varies {', '.join(stored['axes']) or 'nothing'}"
    else:
        try:
            same_grid = stored["axes"] == wanted["axes"]
            again = wanted["runs"] if same_grid else plan_jobs(scenario, stored["axes"], overrides, 1)
        except BadInput:
            again = []
        first_seed = min(run[1] for run in stored["runs"])
        if not {run[2] for run in stored["runs"] if run[1] == first_seed} <= {run[2] for run in again}:
            problem = "was made from a different scenario, --set, input file or version of your algorithm's code"
    if problem:
        raise BadInput(f"{folder} holds a sweep that {problem}; results are not mixed, so name another --out")


def _late_imports(summary: Mapping[str, Any]) -> dict[str, str]:
    """Hashes by path. These modules are known only once a run has loaded them, so its identity cannot cover them."""
    return (summary.get("user_code") or {}).get("late_imports", {})


def _stored_late_imports(folder: Path, jobs: Sequence[Job]) -> dict[str, str]:
    stored: dict[str, str] = {}
    if any(job.has_user_code for job in jobs):
        for summary in folder.glob("runs/[!.]*/summary.json"):
            stored |= _late_imports(read_json(summary))
    for path, then in stored.items():
        # One that only the cluster has is compared when a run there loads it.
        if os.path.isfile(path) and UserFile(path, Path(path).read_bytes()).hash != then:
            raise BadInput(
                f"{folder} holds a sweep that was made with another version of {path}; "
                "results are not mixed, so name another --out"
            )
    return stored


def _unmixed(outcome: Outcome, late_imports: dict[str, str]) -> Outcome:
    """The first version of a late import that a run reports is the sweep's."""
    if not isinstance(outcome, str):
        for path, found in _late_imports(json.loads(outcome["summary.json"])).items():
            if late_imports.setdefault(path, found) != found:
                return f"{path} has changed since the sweep began, or differs on this worker"
    return outcome


def _run(
    missing: Sequence[Job],
    total: int,
    folder: Path,
    execution: Execution,
    errors: dict[str, str],
    late_imports: dict[str, str],
) -> None:
    done = total - len(missing)
    tell = execution.progress or (lambda *_: None)
    tell(folder, done, total)
    if not missing:
        return
    scheduler = execution.scheduler
    with closing(
        run_on_dask(missing, scheduler) if scheduler else run_locally(missing, execution.jobs or cores())
    ) as pool:
        for job, reported in pool:
            outcome = _unmixed(reported, late_imports) if job.has_user_code else reported
            if isinstance(outcome, str):
                errors[job.identity] = outcome
            else:
                _save(folder / "runs" / job.identity, outcome)
            done += 1
            tell(folder, done, total)


def _save(folder: Path, files: Mapping[str, bytes]) -> None:
    """The folder appears whole or not at all."""
    draft = folder.with_name(f".{folder.name}.{os.getpid()}")
    draft.mkdir(exist_ok=True)
    for name, data in files.items():
        (draft / Path(name).name).write_bytes(data)
    if folder.exists():
        shutil.rmtree(draft)
    else:
        draft.rename(folder)
