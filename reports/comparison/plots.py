"""Plots of several runs together."""

import math
from collections.abc import Iterator
from typing import Any

from matplotlib.lines import Line2D

from ..drawing.style import MOST_CURVES, Plot, legend, line_style, one_panel, shortened
from ..run.quality import Trace, gops_a_point, traces
from ..run.stored import StoredRun
from .tables import Comparison


def _mean_psnrs(run: StoredRun) -> list[float | None]:
    """Return each GOP's mean over the receivers of the videos that were streamed in it, or None if none was."""
    receivers = {name: video["receivers"] for name, video in run.summary["videos"].items()}
    totals, viewers = [0.0] * run.summary["gops"], [0] * run.summary["gops"]
    for gop, video, psnr in run.rows("gops", "gop", "video", "psnr_db"):
        if gop < len(totals) and psnr is not None:
            totals[int(gop)] += psnr * receivers[video]
            viewers[int(gop)] += receivers[video]
    return [total / count if count else None for total, count in zip(totals, viewers)]


def _trace(run: StoredRun, values: list[float | None]) -> Trace:
    found = traces((["", gop, value] for gop, value in enumerate(values)), run.gop_s, gops_a_point(run))
    return found.get("", Trace([], [], []))


def _over_time(compared: Comparison, curves: dict[int, Trace], name: str, title: str, caption: str) -> Plot:
    figure, axes = one_panel(2.7)
    handles = [axes.plot(*trace[:2], **line_style(run, len(trace.times)))[0] for run, trace in curves.items()]
    axes.set(xlabel="Time (s)", ylabel=title, xlim=(0, None))
    axes.grid(axis="y")
    legend(figure, handles, [compared.names[run] for run in curves])
    rows = [(compared.names[run], *point) for run, trace in curves.items() for point in zip(*trace[:2])]
    return Plot(name, caption, figure, ("run", "middle_s", "psnr_db"), rows)


def quality_over_time(compared: Comparison) -> Iterator[tuple[str, Plot]]:
    runs, psnrs = compared.runs, list(map(_mean_psnrs, compared.runs))
    caption = "The mean PSNR of all receivers in each GOP. In a long run a point stands for several."
    curves = {number: _trace(run, own) for number, (run, own) in enumerate(zip(runs, psnrs))}
    yield "PSNR over time", _over_time(compared, curves, "psnr", "Mean PSNR (dB)", caption)
    curves = {
        number: _trace(
            run, [None if own is None or first is None else own - first for own, first in zip(psnrs[number], psnrs[0])]
        )
        for number, run in enumerate(runs)
        if number and run.gop_s == runs[0].gop_s
    }
    if curves:
        caption = f"Each GOP's mean PSNR minus that of the same GOP in {compared.names[0]}."
        if any(compared.seeds[number] != compared.seeds[0] for number in curves):
            caption += " Where seeds differ, the two GOPs met different luck."
        caption += " Runs whose GOPs have another length are left out." * (len(curves) < len(runs) - 1)
        plot = _over_time(compared, curves, "psnr-difference", "Difference in PSNR (dB)", caption)
        plot.figure.axes[0].axhline(0, color="0.3", linewidth=0.8, zorder=1)
        yield f"Paired difference from {compared.names[0]}", plot


def quality_by_video(compared: Comparison) -> Plot | None:
    if not (videos := list(dict.fromkeys(name for run in compared.runs for name in run.videos))):
        return None
    shown, count = videos[:MOST_CURVES], len(compared.runs)
    figure, axes = one_panel(0.9 + len(shown) * (0.25 + 0.06 * count))
    handles, rows = [], []
    for number, (name, results) in enumerate(zip(compared.names, compared.results)):
        psnrs = [results.get(f"videos.{video}.psnr_db") for video in videos]
        places = [place + 0.6 * (number - (count - 1) / 2) / count for place in range(len(shown))]
        style: Any = line_style(number) | {"linestyle": "", "markersize": 5}
        handles += axes.plot([math.nan if psnr is None else psnr for psnr in psnrs[:MOST_CURVES]], places, **style)
        rows += [(name, video, psnr) for video, psnr in zip(videos, psnrs) if psnr is not None]
    axes.set_yticks(range(len(shown)), [shortened(video, 16) for video in shown])
    axes.set(xlabel="Mean PSNR (dB)", ylim=(len(shown) - 0.5, -0.5))
    axes.grid()
    legend(figure, handles, compared.names)
    caption = "Each video's mean over its run." + f" The first {MOST_CURVES} are drawn." * (len(videos) > len(shown))
    return Plot("videos", caption, figure, ("run", "video", "psnr_db"), rows)


def exposure(compared: Comparison) -> Plot:
    figure, axes = one_panel(0.9 + 0.3 * len(compared.runs))
    keys = ("exposure", "exposure_interval.least", "exposure_interval.most", "limit")
    rows: list[Any] = [
        (name, *(own.get(f"primary.{key}") for key in keys)) for name, own in zip(compared.names, compared.results)
    ]
    dashed: Any = {"color": "0.3", "linestyle": "--", "linewidth": 1}
    for place, (_, found, least, most, limit) in enumerate(rows):
        if found is not None:
            bar = None if least is None else [[max(found - least, 0)], [max(most - found, 0)]]
            style: Any = line_style(place) | {"markersize": 5}
            axes.errorbar(found, place, xerr=bar, capsize=2, **style)
            axes.plot([limit, limit], [place - 0.5, place + 0.5], **dashed)
    axes.set_yticks(range(len(rows)), [shortened(name, 16) for name in compared.names])
    axes.set(
        xlabel="Primary users' exposure (share)", xlim=(0, 1.05 * axes.get_xlim()[1]), ylim=(len(rows) - 0.5, -0.5)
    )
    axes.locator_params("x", nbins=5)
    legend(figure, [Line2D([], [], **dashed)], ["limit"])
    caption = "Each run's exposure, with the interval that its verdict rests on."
    return Plot("exposure", caption, figure, ("run", "exposure", "least", "most", "limit"), rows)
