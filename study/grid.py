"""A sweep's points, and the identity of each run."""

import hashlib
import itertools
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..configs.loading import ScenarioSource, as_toml, load
from ..configs.python_objects import as_text
from ..launch.deployment import Deployment, RunOptions
from ..launch.setup.preparation import Setup, prepare
from ..model.errors import BadInput
from ..results.axes import Axes, label, points, settings_at, varied_keys
from ..solvers.user_code import joint_hash

MOST_RUNS = 100_000


class Job(NamedTuple):
    point: tuple[int, ...]  # an index into each axis
    seed: int
    identity: str
    toml: str
    has_user_code: bool = False


def checked_axes(vary: Mapping[str, Sequence[Any]], overrides: Mapping[str, Any]) -> Axes:
    axes: Axes = {}
    for axis, values in vary.items():
        if isinstance(values, str) or not hasattr(values, "__iter__") or not (values := list(values)):
            raise BadInput(f"--vary {axis}: give a list of one or more values")
        try:
            axes[axis] = json.loads(json.dumps(values, default=_plain, allow_nan=False))
        except BadInput:
            raise
        except (TypeError, ValueError):
            raise BadInput(f"--vary {axis}: give finite numbers, text, or lists of them") from None
        if len({label(value) for value in axes[axis]}) < len(values):
            raise BadInput(f"--vary {axis}: a value is given twice; give each once")
        width = len(axis.split("+"))
        if width > 1 and any(not isinstance(value, list) or len(value) != width for value in axes[axis]):
            raise BadInput(f"--vary {axis}: each value needs {width} parts, like [0.1, 0.5]")
    keys = varied_keys(axes)
    if "seed" in keys:
        raise BadInput("--vary seed: use --seeds N; they count up from the scenario's seed")
    for key in keys:
        if keys.count(key) > 1 or key in overrides:
            raise BadInput(f"--vary {key}: it is also set or varied elsewhere; give it once")
    return axes


def _plain(value: Any) -> Any:
    if (text := as_text(value)) is not value:
        return text
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


def plan_jobs(scenario: ScenarioSource, axes: Axes, overrides: Mapping[str, Any], seeds: int) -> list[Job]:
    """Every run is set up once here, so that nothing in the grid is refused after the first has started."""
    if type(seeds) is not int or seeds < 1:
        raise BadInput(f"--seeds: {seeds!r} is not allowed; give a whole number from 1")
    if (runs := seeds * math.prod(map(len, axes.values()))) > MOST_RUNS:
        raise BadInput(f"the sweep has {runs:,} runs, over the limit of {MOST_RUNS:,}; split it")
    settings = {point: {**overrides, **settings_at(axes, point)} for point in points(axes)}
    first_seeds = {point: load(scenario, given).scenario.seed for point, given in settings.items()}
    jobs, hashes = [], {}
    for offset, (point, given) in itertools.product(range(seeds), settings.items()):
        seed = first_seeds[point] + offset
        try:
            setup = prepare(load(scenario, given, seed))
            Deployment(setup, RunOptions(processes=1))
        except BadInput as error:
            where = ", ".join(
                f"{key}={label(value)}" for key, value in {**settings_at(axes, point), "seed": seed}.items()
            )
            raise BadInput(f"{error} (at {where})") from None
        jobs.append(Job(point, seed, identity(setup, hashes), as_toml(setup.loaded.scenario), setup.code is not None))
    return sorted(jobs)


def identity(setup: Setup, hashes: dict[str, bytes]) -> str:
    """A hash of the resolved scenario, the files it names and the user's code. `hashes` is a cache."""
    scenario = setup.loaded.scenario
    algorithm = scenario.algorithm
    files = [
        scenario.topology.file,
        scenario.spectrum.trace,
        *(video.file for video in scenario.videos.values()),
        *(content.clip for content in setup.contents),
    ]
    # Where a module was found does not matter, only what it holds.
    placeless = scenario.model_copy(update={"algorithm": algorithm.model_copy(update={"folders": []})})
    digest = hashlib.sha256(as_toml(placeless).encode())
    for name in [str(name) for name in files if name and os.path.isfile(name)]:
        if name not in hashes:
            with Path(name).open("rb") as file:
                hashes[name] = hashlib.file_digest(file, "sha256").digest()
        digest.update(hashes[name])
    if setup.code:
        digest.update(joint_hash(setup.code.hashes).encode())
    return digest.hexdigest()[:16]
