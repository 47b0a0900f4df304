"""Video quality, and what users' algorithms measured, GOP by GOP."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ..drawing.style import COLUMN, MOST_CURVES, Plot, legend, line_style, one_panel, shortened
from .over_time import time_axis
from .stored import StoredRun

_MOST_POINTS = 300


class Trace(NamedTuple):
    """A value over time. In a long run a point stands for several GOPs."""

    times: list[float]
    means: list[float]
    least: list[float]


def gops_a_point(run: StoredRun) -> int:
    return max(1, math.ceil(run.summary["gops"] / _MOST_POINTS))


def traces(rows: Iterable[list], gop_s: float, step: int) -> dict[str, Trace]:
    """From rows of a name, a GOP and a value, with `step` GOPs to a point."""
    points: defaultdict[str, dict[int, tuple[int, float, float, float]]] = defaultdict(dict)
    for name, gop, value in rows:
        if value is not None:
            count, gops, total, least = points[name].get(gop // step, (0, 0, 0, value))
            points[name][gop // step] = count + 1, gops + gop, total + value, min(least, value)
    return {
        name: Trace(
            [(gops / count + 0.5) * gop_s for count, gops, _, _ in own.values()],
            [total / count for count, _, total, _ in own.values()],
            [least for *_, least in own.values()],
        )
        for name, own in points.items()
    }


def psnr_by_gop(run: StoredRun) -> Plot | None:
    step = gops_a_point(run)
    columns = ["psnr_db", *({"measured_psnr_db"} & set(run.columns("gops")))]
    found = {column: traces(run.rows("gops", "video", "gop", column), run.gop_s, step) for column in columns}
    if not found["psnr_db"]:
        return None
    figure, axes = one_panel(2.8)
    handles = {}
    for number, (name, trace) in enumerate(list(found["psnr_db"].items())[:MOST_CURVES]):
        measured = found.get("measured_psnr_db", {}).get(name)
        style: Any = line_style(number, len(trace.times)) | ({"marker": ""} if measured else {})
        [handles[name]] = axes.plot(trace.times, trace.means, **style)
        if step > 1:
            axes.fill_between(trace.times, trace.least, trace.means, color=style["color"], alpha=0.2, linewidth=0)
        if measured:
            [handles[f"{name}, measured"]] = axes.plot(*measured[:2], "x", color=style["color"], markersize=4)
    axes.set_ylabel("PSNR (dB)")
    axes.grid(axis="y")
    legend(figure, list(handles.values()), list(handles))
    caption = "The PSNR of each GOP" if step == 1 else f"The mean PSNR of each {step:,} GOPs, shaded down to the worst"
    caption += ", averaged over a group's subscribers." if run.multicast else "."
    caption += " Deep dips are outages, in which the base layer did not arrive." * bool(run.summary["outage_share"])
    caption += " Crosses were measured on the decoded frames." * (len(columns) > 1) + time_axis(axes, run)
    caption += f" The first {MOST_CURVES} videos are drawn." * (len(run.videos) > MOST_CURVES)
    measured_at = {name: dict(zip(*trace[:2])) for name, trace in found.get("measured_psnr_db", {}).items()}
    rows = (
        (time, name, mean, least, measured_at.get(name, {}).get(time))
        for name, trace in found["psnr_db"].items()
        for time, mean, least in zip(*trace)
    )
    return Plot("psnr", caption, figure, ("middle_s", "video", "psnr_db", "least_psnr_db", "measured_psnr_db"), rows)


def metrics_by_gop(run: StoredRun) -> Plot | None:
    step = gops_a_point(run)
    if not run.columns("metrics") or not (
        found := traces(run.rows("metrics", "metric", "gop", "mean"), run.gop_s, step)
    ):
        return None
    shown = sorted(found)[:MOST_CURVES]
    figure = Figure((COLUMN, 0.6 + 1.3 * len(shown)))
    caption = f"The mean in each {'GOP' if step == 1 else f'{step:,} GOPs'} of what was passed to measure()."
    for name, axes in zip(shown, figure.subplots(len(shown), sharex=True, squeeze=False).ravel()):
        axes.plot(*found[name][:2], **line_style(0, len(found[name].times)))
        faults = time_axis(axes, run, labelled=False)
        axes.set_title(shortened(name, 44))
        axes.label_outer()
        caption += faults * (name == shown[0])
    caption += f" The first {MOST_CURVES} metrics are drawn." * (len(found) > MOST_CURVES)
    rows = ((time, name, mean) for name, trace in found.items() for time, mean, _ in zip(*trace))
    return Plot("metrics", caption, figure, ("middle_s", "metric", "mean"), rows)
