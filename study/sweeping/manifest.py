"""sweep.json: every run that a folder has been asked for, by whichever command."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...model.errors import BadInput
from ...results.axes import Axes, label, magnitude
from ...results.stored import read_json
from ...results.sweep import MANIFEST, Point
from ...results.tables import write_json
from ..grid import MOST_RUNS

Place = tuple[Point, int]  # a point and a seed


@dataclass
class Manifest:
    """`about` has the file's other keys. Its `crvideo` is the last version known to give all the stored results."""

    about: dict[str, Any]
    axes: Axes
    runs: dict[Place, str]  # each one's identity, which names its folder
    errors: dict[str, str] = field(default_factory=dict)  # by identity

    @staticmethod
    def read(folder: Path) -> "Manifest":
        about = read_json(folder / MANIFEST)
        try:
            runs = {(tuple(point), seed): identity for point, seed, identity in about.pop("runs")}
            if not all(re.fullmatch("[0-9a-f]+", identity) for identity in runs.values()):
                raise ValueError
            about.setdefault("first_seed", min((seed for _, seed in runs), default=None))
            return Manifest(about, dict(about.pop("axes")), runs, dict(about.pop("errors")))
        except (KeyError, TypeError, ValueError):
            raise BadInput(f"{folder / MANIFEST} is damaged; restore it, or name another folder") from None

    def write(self, folder: Path) -> None:
        runs = [[list(point), seed, identity] for (point, seed), identity in sorted(self.runs.items())]
        errors = {identity: self.errors[identity] for *_, identity in runs if identity in self.errors}
        write_json(folder / MANIFEST, {**self.about, "axes": self.axes, "runs": runs, "errors": errors}, indent=None)

    def indices_in(self, axes: Axes) -> list[list[int]]:
        """For each axis, where each of this one's values is in a wider grid."""
        return [_indices(axes[axis], values) for axis, values in self.axes.items()]

    def widened(self, axes: Axes) -> "Manifest":
        indices = self.indices_in(axes)
        runs = {(moved(point, indices), seed): identity for (point, seed), identity in self.runs.items()}
        return Manifest(dict(self.about), axes, runs, dict(self.errors))


def moved(point: Point, indices: list[list[int]]) -> Point:
    return tuple(along[index] for along, index in zip(indices, point))


def joined_axes(stored: Axes, added: Axes) -> Axes:
    axes = {axis: _joined(values, added[axis]) for axis, values in stored.items()}
    if (points := math.prod(map(len, axes.values()))) > MOST_RUNS:
        raise BadInput(f"with what the folder holds, the grid has {points:,} points, over the limit of {MOST_RUNS:,}")
    return axes


def _joined(stored: list[Any], added: list[Any]) -> list[Any]:
    """In the newer order if that has them all. Otherwise new values go last, or in their place if all ascend."""
    if -1 not in _indices(added, stored):
        return added
    values = stored + [value for value, index in zip(added, _indices(stored, added)) if index < 0]
    units = {magnitude(value)[0] for value in values}
    if (
        len(units) == 1
        and not units & {"text", "list"}
        and all(part == sorted(part, key=magnitude) for part in (stored, added))
    ):
        return sorted(values, key=magnitude)
    return values


def _indices(values: list[Any], wanted: list[Any]) -> list[int]:
    """Of each wanted value, or else of the same one written another way, or -1."""
    exact = {label(value): index for index, value in enumerate(values)}
    alike = {magnitude(value): index for index, value in enumerate(values)}
    return [exact.get(label(value), alike.get(magnitude(value), -1)) for value in wanted]
