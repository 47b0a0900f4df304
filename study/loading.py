"""Stored runs and sweeps, for use from Python and in notebooks."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..launch.result import Result
from ..launch.supervision.scratch import Scratch
from ..model.errors import BadInput
from ..reports.overview import html_table
from ..reports.page import figures
from ..reports.sweep_plots import curves, own_metric_curves
from ..reports.sweep_report import failures, means_table, run_warnings
from ..results.frames import read_frame
from ..results.storage.finished import is_run
from ..results.storage.recovery import read_summary
from ..results.sweep import MANIFEST, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ROWS_SHOWN = 20


class SweepResult(list[dict[str, Any]]):
    """The rows of results.csv. `folder` is None if the sweep was given no `out`."""

    def __init__(self, results: Results, scratch: Scratch | None = None) -> None:
        super().__init__(results.rows())
        self.folder = None if scratch else results.folder
        self._results, self._scratch = results, scratch

    def table(self, name: str = "results") -> "DataFrame":
        """`results`, `means` or `differences`, or a run's table such as `gops`, with every run's rows in it."""
        import pandas

        results = self._results
        if name in ("results", "means"):
            return pandas.DataFrame(self if name == "results" else results.mean_rows())
        if (results.folder / f"{name}.csv").is_file():
            return read_frame(results.folder, name)
        frames = []
        for point, runs in results.runs.items():
            for seed, run in runs.items():
                if not run["error"] and (name != "metrics" or any(key.startswith("metrics.") for key in run)):
                    frame = read_frame(results.folder / "runs" / run["run"], name)
                    frames.append(frame.assign(**results.settings(point), seed=seed, **results.numbers[point]))
        return pandas.concat(frames, ignore_index=True) if frames else pandas.DataFrame()

    def plots(self) -> dict[str, "Figure"]:
        """Each main result and each of your own metrics against the varied keys, by name."""
        results = self._results
        if not results.axes:
            return {}
        return figures(curves(results, metric) for metric in results.headline) | figures(own_metric_curves(results))

    def _repr_html_(self) -> str:
        columns, rows = means_table(self._results)
        notes = failures(self._results) + run_warnings(self._results)
        notes += [f"{len(rows) - _MOST_ROWS_SHOWN} more points are not shown."] * (len(rows) > _MOST_ROWS_SHOWN)
        return html_table(columns, rows[:_MOST_ROWS_SHOWN]) + (
            html_table([], [[note] for note in notes]) if notes else ""
        )


def load(folder: str | os.PathLike[str]) -> Result | SweepResult:
    """What `run` or `sweep` returned when it wrote this folder."""
    folder = Path(folder)
    if (folder / MANIFEST).is_file():
        return SweepResult(Results(folder))
    if is_run(folder):
        return Result(read_summary(folder), folder)
    raise BadInput(f"{folder} holds no summary.json or {MANIFEST}; name the folder of a run or a sweep")
