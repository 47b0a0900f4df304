"""Adding to a stored sweep. More seeds or values may come, but what the stored runs mean may not change."""

import json
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ...configs.keys import lookup
from ...configs.loading import as_toml, load
from ...model.errors import BadInput, RunFailed
from ...results.axes import Axes
from ...results.storage.finished import stored_scenario
from ...results.stored import read_json
from ...results.sweep import Point
from ..grid import Job, Planner, identity, without_folders
from ..pools import Finished, Tell
from .manifest import Manifest, Place, joined_axes, moved

_MOST_KEYS_NAMED = 4
_DIFFERENT = "was made from a different scenario, --set, input file or version of your algorithm's code"


def mixing_refusal(folder: Path, problem: str) -> BadInput:
    return BadInput(f"{folder} holds a sweep that {problem}; results are not mixed, so name another --out")


class Extension:
    """What `folder` holds, joined with a command's `wanted` runs. Use it under the folder's lock."""

    def __init__(self, folder: Path, planner: Planner, wanted: Manifest, jobs: Sequence[Job]) -> None:
        self._folder, self._planner, self._wanted = folder, planner, wanted
        stored = Manifest.read(folder)
        if list(stored.axes) != list(wanted.axes):
            raise mixing_refusal(folder, f"varies {', '.join(stored.axes) or 'nothing'}")
        if (first := stored.about["first_seed"]) != wanted.about["first_seed"]:
            raise mixing_refusal(folder, f"{_DIFFERENT} (its seeds start at {first})")
        if "versions" not in stored.about:
            stored = self._with_unlisted_runs(stored)
        axes = joined_axes(stored.axes, wanted.axes)
        self._stored, indices = stored.widened(axes), wanted.indices_in(axes)
        self._upgraded = stored.about["crvideo"] != wanted.about["crvideo"]
        self.jobs = [job._replace(point=moved(job.point, indices)) for job in jobs]
        self._jobs = {(job.point, job.seed): job for job in self.jobs}
        self._samples: dict[Place, Job] = {}  # a finished run of each point, as this version sets it up
        places: dict[Point, list[Place]] = {}
        for place in sorted(self._stored.runs):
            places.setdefault(place[0], []).append(place)
        for own in places.values():
            self._check_point(own)

    def check_version(self, run: Callable[[Sequence[Job]], Finished], tell: Tell) -> None:
        """After an upgrade, repeat stored runs until every value of every axis has given its digest again."""
        samples, covered = {}, set()
        # Along the diagonal first, where one run covers a value of each axis.
        for place, job in sorted(self._samples.items(), key=lambda item: len(set(item[0][0]))):
            if self._upgraded and (not samples or not covered >= set(enumerate(job.point))):
                samples[place] = job
                covered.update(enumerate(job.point))
        if not samples:
            return
        made = f"was made by crvideo {self._stored.about['crvideo']}, and this is {self._wanted.about['crvideo']}"
        tell(f"The sweep {made}. Repeating {len(samples)} of its runs to see whether the results are the same.")
        with closing(run(list(samples.values()))) as outcomes:
            for job, outcome in outcomes:
                if isinstance(outcome, str):
                    raise RunFailed(
                        f"{self._folder} {made}, but its run at {job.words} could not be repeated: {outcome}"
                    )
                before = read_json(self._run((job.point, job.seed)) / "summary.json")["digest"]
                if json.loads(outcome["summary.json"])["digest"] != before:
                    raise mixing_refusal(self._folder, f"{made}, which gives other results at {job.words}")

    def manifest(self) -> Manifest:
        stored, about = self._stored, dict(self._wanted.about)
        finished = {place: name for place, name in stored.runs.items() if self._run(place).is_dir()}
        runs = stored.runs | {place: job.identity for place, job in self._jobs.items()} | finished
        about["seeds"] = max(about["seeds"], stored.about["seeds"])
        about["study"] = about["study"] or stored.about["study"]
        about["versions"] = list(
            dict.fromkeys([*stored.about.get("versions", [stored.about["crvideo"]]), about["crvideo"]])
        )
        if (shards := about.get("shards")) and {**stored.about.get("shards", {}), "held": shards["held"]} == shards:
            about["shards"] = {**shards, "held": sorted({*shards["held"], *stored.about["shards"]["held"]})}
        again = {job.identity for job in self.jobs}
        return Manifest(
            about, stored.axes, runs, {name: why for name, why in stored.errors.items() if name not in again}
        )

    def _run(self, place: Place) -> Path:
        return self._folder / "runs" / self._stored.runs[place]

    def _check_point(self, places: Sequence[Place]) -> None:
        """One run speaks for its point, since the others differ only in their seeds."""
        stored = self._stored
        finished = next((place for place in places if self._run(place).is_dir()), None)
        place = finished or places[0]
        try:
            job = self._jobs.get(place) or self._planner.job(stored.axes, *place)
            problem = _difference(self._run(place), job)
        except BadInput as error:
            job, problem = None, f"{_DIFFERENT} ({error})"
        if job and not problem:
            self._samples |= {place: job} if finished else {}
        elif finished or not (self._upgraded or all(stored.runs[place] in stored.errors for place in places)):
            raise mixing_refusal(self._folder, problem or _DIFFERENT)
        else:
            # It has no results, and no other command is at work on it. The user may have mended what made it fail.
            for place in places:
                del stored.runs[place]

    def _with_unlisted_runs(self, stored: Manifest) -> Manifest:
        """Earlier releases listed only the last command's runs. The others' settings are in their scenarios."""
        listed = set(stored.runs.values())
        for run in sorted(path for path in self._folder.glob("runs/[!.]*") if path.name not in listed):
            with suppress(BadInput, KeyError):
                scenario = stored_scenario(run)
                values: Axes = {}
                for axis in stored.axes:
                    parts = [lookup(scenario, key) for key in axis.split("+")]
                    values[axis] = [parts if "+" in axis else parts[0]]
                place = (0,) * len(values), scenario["seed"]
                if not _difference(run, self._planner.job(values, *place)):
                    stored = stored.widened(joined_axes(values, stored.axes))
                    stored.runs = Manifest({}, values, {place: run.name}).widened(stored.axes).runs | stored.runs
        return stored


def _difference(run: Path, job: Job) -> str | None:
    """A later release may write one scenario with more keys, and so give the same run another identity."""
    if job.identity == run.name:
        return None
    if not run.is_dir():
        return _DIFFERENT
    then = stored_scenario(run)
    before, now = (
        dict(_settings(tomllib.loads(without_folders(text)))) for text in (as_toml(load(then).scenario), job.toml)
    )
    if keys := [key for key in before | now if before.get(key) != now.get(key)]:
        return f"{_DIFFERENT} (it differs in {', '.join(keys[:_MOST_KEYS_NAMED])})"
    if identity((run / "scenario.toml").read_text(encoding="utf-8"), job.inputs) != run.name:
        return f"{_DIFFERENT} (the settings are the same, but a file has changed)"
    return None


def _settings(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        yield from _settings(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
