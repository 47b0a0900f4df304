"""A sweep folder's results: rows, means and paired differences."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .axes import Axes, as_numbers, label, points, settings_at, varied_keys
from .intervals import Estimate, estimate, paired
from .storage.locking import locked
from .stored import read_json
from .tables import write_table

MANIFEST = "sweep.json"
HEADLINE = {
    "mean_psnr_db": "Mean PSNR (dB)",
    "utility": "Utility (sum of ln PSNR)",
    "delivered_bits": "Delivered (bits)",
    "outage_share": "GOPs in outage (share)",
    "saturated_share": "GOPs at the top rate (share)",
    "selection.optimality": "Optimality (share)",
    "selection.participation": "Sources that could take part (share)",
    "selection.converged_share": "Converged slots (share)",
    "selection.contested_share": "Contested negotiations (share)",
    "selection.time_median_s": "Time to converge, median",
    "selection.time_p95_s": "Time to converge, 95th percentile",
    "primary.exposure": "Primary users' exposure (share)",
    "primary.hit_share": "Primary users' busy time that was hit (share)",
    "messages.bitrate_bps": "Control traffic (b/s)",
}
# A run lacks these if too few of its negotiations converged, so they are missing from the slowest runs.
TIMES_TO_CONVERGE = ("selection.time_median_s", "selection.time_p95_s")
_VERDICT = "primary.verdict"
# Bookkeeping and host timings, which would make equal sweeps differ.
_NOT_RESULTS = ("format", "seed", "complete", "processes", "run_seconds", "gops")

Point = tuple[int, ...]


class Results:
    """`runs` has every point of the grid. One that no command asked for has no seeds, and no rows in the tables."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = read_json(folder / MANIFEST)
        self.axes: Axes = self.manifest["axes"]
        self.runs: dict[Point, dict[int, dict[str, Any]]] = {point: {} for point in points(self.axes)}
        self.numbers = {point: as_numbers(self.axes, point) for point in self.runs}
        metrics: dict[str, None] = {}
        self._words: tuple[str, ...] = ()  # results that are not numbers, and so have no mean
        # The tables of a sweep from an earlier release stay as they were, until it is extended.
        self._versions = ("crvideo",) if "versions" in self.manifest else ()
        self._finished = _finished(folder)
        for point, seed, identity in self.manifest["runs"]:
            run: dict[str, Any] = {"run": identity, "digest": None, "error": None}
            if identity in self._finished:
                summary = read_json(folder / "runs" / identity / "summary.json")
                found = dict(_numbers({key: value for key, value in summary.items() if key not in _NOT_RESULTS}))
                metrics.update(dict.fromkeys(key for key in found if key not in run))
                run |= found | {key: summary[key] for key in ("digest", "warnings", "crvideo")}
                if verdict := summary["primary"].get("verdict"):
                    run[_VERDICT], self._words = verdict, (_VERDICT,)
            else:
                run["error"] = self.manifest["errors"].get(identity, "not run yet")
            self.runs[tuple(point)][seed] = run
        self.metrics = [metric for metric in metrics if metric not in varied_keys(self.axes)]
        self.headline = [metric for metric in HEADLINE if metric in metrics]
        self.own_metrics = [metric for metric in metrics if metric.startswith("metrics.")]

    def at(self, *values: Any) -> Point:
        """The point with these values, one for each axis."""
        return tuple(known.index(value) for known, value in zip(self.axes.values(), values, strict=True))

    def by_seed(self, point: Point, metric: str) -> dict[int, float | None]:
        return {seed: run.get(metric) for seed, run in self.runs[point].items()}

    def not_reached(self, point: Point, metric: str) -> bool:
        """Tell whether some run at the point converged too seldom to have this time to converge."""
        runs = self.runs[point].values()
        return metric in TIMES_TO_CONVERGE and any(metric in run and run[metric] is None for run in runs)

    def _to_average(self, point: Point, metric: str) -> dict[int, float | None]:
        """Leave out the whole point if a time was not reached, since a mean of the other runs would be too short."""
        return {} if self.not_reached(point, metric) else self.by_seed(point, metric)

    def mean(self, point: Point, metric: str) -> Estimate:
        return estimate(self._to_average(point, metric).values())

    def difference(self, point: Point, baseline: Point, metric: str) -> Estimate:
        return paired(self._to_average(point, metric), self._to_average(baseline, metric))

    def settings(self, point: Point) -> dict[str, Any]:
        found = settings_at(self.axes, point).items()
        return {key: value if type(value) in (int, float) else label(value) for key, value in found}

    def rows(self) -> list[dict[str, Any]]:
        return [
            {**self.settings(point), "seed": seed, "digest": run["digest"]}
            | {key: run.get(key) for key in (*self.metrics, *self._words, "run", "error", *self._versions)}
            | self.numbers[point]
            for point, runs in self.runs.items()
            for seed, run in runs.items()
        ]

    def mean_rows(self) -> list[dict[str, Any]]:
        rows = []
        for point, runs in self.runs.items():
            if not runs:
                continue
            rows.append({**self.settings(point), "seeds": sum(not run["error"] for run in runs.values())})
            for metric in self.metrics:
                rows[-1].update(zip((metric, f"{metric}_low", f"{metric}_high"), self.mean(point, metric)))
            rows[-1].update(self.numbers[point])
        return rows

    def comparisons(self) -> Iterator[tuple[str, Point, Point]]:
        """Each point against the one with an axis at its first value."""
        for place, axis in enumerate(self.axes):
            for point in self.runs:
                baseline = (*point[:place], 0, *point[place + 1 :])
                if point[place] and self.runs[point] and self.runs[baseline]:
                    yield axis, point, baseline

    def gaps(self) -> list[str]:
        """Warnings that the folder is less than a full grid with the same seeds at every point."""
        if shards := self.manifest.get("shards"):
            held = ", ".join(f"{number}/{shards['of']}" for number in shards["held"])
            if len(shards["held"]) < shards["of"]:
                return [f"This is only shard {held} of a sweep. `crvideo merge` joins it with the others."]
        counts = [len(runs) for runs in self.runs.values()]
        if min(counts) == max(counts):
            return []
        return [
            f"Several commands filled this folder, and its points have {min(counts)} to {max(counts)} seeds. "
            "Means over different seeds cannot be compared; read the paired differences, or sweep the whole grid."
        ]

    def write_tables(self) -> None:
        """Of all that the folder holds by now, which another command may have added to."""
        with locked(self.folder):
            current = self.manifest == read_json(self.folder / MANIFEST) and self._finished == _finished(self.folder)
            (self if current else Results(self.folder))._write_tables()

    def _write_tables(self) -> None:
        for name, rows in (("results.csv", self.rows()), ("means.csv", self.mean_rows())):
            columns = list(rows[0]) if rows else varied_keys(self.axes)
            write_table(self.folder / name, columns, (list(row.values()) for row in rows))
        columns = [*varied_keys(self.axes), "compared", "baseline", "metric", "difference", "low", "high", "pairs"]
        rows = [
            [
                *self.settings(point).values(),
                axis,
                label(self.axes[axis][0]),
                metric,
                *self.difference(point, base, metric),
            ]
            for axis, point, base in self.comparisons()
            for metric in self.headline + self.own_metrics
        ]
        write_table(self.folder / "differences.csv", columns, rows)


def _finished(folder: Path) -> set[str]:
    return {path.name for path in folder.glob("runs/[!.]*") if path.is_dir()}


def _numbers(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, int | float):
            yield prefix + key, value
