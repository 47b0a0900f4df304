"""A reproduction's runs, found by their settings in whichever sweep holds them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...results.axes import settings_at
from ...results.sweep import Results
from .experiments import Family
from .ranges import Settings

BySeed = dict[int, float | None]


class NotRun(LookupError):
    """No sweep has this point, as in a quick reproduction or one stored by an earlier release."""


class Runs:
    def __init__(self, family: Family) -> None:
        self.family = family
        self._points: dict[frozenset[tuple[str, Any]], tuple[Path, Mapping[int, Mapping[str, Any]]]] = {}

    def add_sweep(self, results: Results) -> None:
        for point, runs in results.runs.items():
            self.add(settings_at(results.axes, point), runs, results.folder)

    def add(self, settings: Settings, runs: Mapping[int, Mapping[str, Any]], folder: Path) -> None:
        self._points.setdefault(self._key(settings), (folder, runs))

    def has(self, settings: Settings) -> bool:
        return self._key(settings) in self._points

    def values(self, settings: Settings, metric: str) -> BySeed:
        return {seed: run.get(metric) for seed, run in self._find(settings)[1].items()}

    def curve(self, settings: Settings, key: str, along: Sequence[Any], metric: str) -> dict[str, BySeed]:
        """The two ends must have been run; a scan may leave out what lies between."""
        present = [value for value in along if value in (along[0], along[-1]) or self.has(settings | {key: value})]
        return {str(value): self.values(settings | {key: value}, metric) for value in present}

    def folders(self, settings: Settings) -> list[Path]:
        sweep, runs = self._find(settings)
        return [sweep / "runs" / run["run"] for run in runs.values() if not run["error"]]

    def _find(self, settings: Settings) -> tuple[Path, Mapping[int, Mapping[str, Any]]]:
        if not self.has(settings):
            raise NotRun(settings)
        return self._points[self._key(settings)]

    def _key(self, settings: Settings) -> frozenset[tuple[str, Any]]:
        return frozenset(settings.items() - self.family.defaults.items())


def minus(values: BySeed, baseline: BySeed) -> BySeed:
    return {seed: a - b for seed, a in values.items() if a is not None and (b := baseline.get(seed)) is not None}
