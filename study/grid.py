"""A sweep's points, and the identity of each run."""

import hashlib
import itertools
import json
import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..configs.loading import ScenarioSource, as_toml, load
from ..configs.python_objects import as_text
from ..launch.deployment import Deployment, RunOptions
from ..launch.setup.preparation import Setup, prepare
from ..model.errors import BadInput
from ..plugins.user_code import joint_hash
from ..results.axes import Axes, label, points, settings_at, varied_keys

MOST_RUNS = 100_000


class Job(NamedTuple):
    point: tuple[int, ...]  # an index into each axis
    seed: int
    identity: str
    toml: str
    has_user_code: bool = False
    files: tuple[str, ...] = ()  # that the scenario names
    inputs: bytes = b""  # hashes of those and of the user's code
    words: str = ""  # its settings and seed, for messages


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


def plan_jobs(
    scenario: ScenarioSource,
    axes: Axes,
    overrides: Mapping[str, Any],
    seeds: int,
    wanted: Callable[[int, int], bool] = lambda number, offset: True,
) -> list[Job]:
    """Every run is set up once here, so that nothing in the grid is refused after the first has started.

    `wanted` is given a point's number in the grid, and how far a seed is from the first.
    """
    if type(seeds) is not int or seeds < 1:
        raise BadInput(f"--seeds: {seeds!r} is not allowed; give a whole number from 1")
    if (runs := seeds * math.prod(map(len, axes.values()))) > MOST_RUNS:
        raise BadInput(f"the sweep has {runs:,} runs, over the limit of {MOST_RUNS:,}; split it")
    first_seeds = {
        point: load(scenario, {**overrides, **settings_at(axes, point)}).scenario.seed for point in points(axes)
    }
    planner = Planner(scenario, overrides)
    return sorted(
        planner.job(axes, point, first + offset)
        for offset, (number, (point, first)) in itertools.product(range(seeds), enumerate(first_seeds.items()))
        if wanted(number, offset)
    )


class Planner:
    """Sets up single runs of one scenario, hashing each input file once."""

    def __init__(self, scenario: ScenarioSource, overrides: Mapping[str, Any]) -> None:
        self._scenario, self._overrides = scenario, overrides
        self._hashes: dict[str, bytes] = {}

    def job(self, axes: Axes, point: tuple[int, ...], seed: int) -> Job:
        settings = settings_at(axes, point)
        words = ", ".join(f"{key}={label(value)}" for key, value in {**settings, "seed": seed}.items())
        try:
            setup = prepare(load(self._scenario, {**self._overrides, **settings}, seed))
            Deployment(setup, RunOptions(processes=1))
        except BadInput as error:
            raise BadInput(f"{error} (at {words})") from None
        toml, inputs = as_toml(setup.loaded.scenario), input_hashes(setup, self._hashes)
        return Job(point, seed, identity(toml, inputs), toml, setup.code is not None, _files(setup), inputs, words)


def _files(setup: Setup) -> tuple[str, ...]:
    scenario = setup.loaded.scenario
    names = [
        scenario.topology.file,
        scenario.spectrum.trace,
        scenario.field and scenario.field.trace,
        *(video.file for video in scenario.videos.values()),
        *(content.clip for content in setup.contents),
    ]
    return tuple(str(name) for name in names if name and os.path.isfile(name))


def input_hashes(setup: Setup, hashes: dict[str, bytes]) -> bytes:
    """Of the files that the scenario names, and of the user's code. `hashes` is a cache."""
    files = _files(setup)
    for name in files:
        if name not in hashes:
            with Path(name).open("rb") as file:
                hashes[name] = hashlib.file_digest(file, "sha256").digest()
    return b"".join(hashes[name] for name in files) + (
        joint_hash(setup.code.all_hashes).encode() if setup.code else b""
    )


def without_folders(toml: str) -> str:
    """Where a module was found does not matter, only what it holds."""
    return re.sub(r"(?ms)^folders = \[\n.*?^\]$", "folders = []", toml, count=1)


def identity(toml: str, inputs: bytes) -> str:
    """The name of a run's folder. Stored sweeps are checked against it, so the recipe must never change."""
    return hashlib.sha256(without_folders(toml).encode() + inputs).hexdigest()[:16]
