"""Curves with intervals, and heat maps, over a sweep's axes."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullLocator

from ..configs.units import parse_probability, parse_rate, parse_time
from ..results.axes import label, varied_keys
from ..results.intervals import Estimate
from ..results.sweep import HEADLINE, Point, Results
from .page import Plot, legend, line_style

_MOST_SERIES = 28
_MOST_MAPS = 6
_MOST_OWN_METRICS = 12
_MOST_TICKS = 12


def positions(values: Sequence[Any]) -> tuple[list[float], str] | None:
    """An axis's values as numbers with a unit, unless they are names."""
    values = [value[0] if isinstance(value, list) and value else value for value in values]
    if all(type(value) in (int, float) for value in values):
        return [float(value) for value in values], ""
    for parse, units in (
        (parse_probability, {"": 1}),
        (parse_time, {"µs": 1e3, "ms": 1e6, "s": 1e9}),
        (parse_rate, {"b/s": 1, "kb/s": 1e3, "Mb/s": 1e6}),
    ):
        with suppress(ValueError):
            numbers = [parse(value) for value in values]
            fitting = [unit for unit, size in units.items() if max(numbers) >= size]
            unit = fitting[-1] if fitting else next(iter(units))
            return [number / units[unit] for number in numbers], unit
    return None


def set_x_axis(axes: Axes, title: str, values: Sequence[Any]) -> list[float]:
    numeric = positions(values)
    if numeric is None or len(set(numeric[0])) < len(values):
        names = [label(value)[-28:] for value in values]
        axes.set_xticks(range(len(values)), names, rotation=20 if sum(map(len, names)) > 70 else 0)
        axes.set(xlabel=title, xlim=(-0.5, len(values) - 0.5))
        return list(range(len(values)))
    places, unit = numeric
    if min(places) > 0 and max(places) / min(places) >= 20:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    ticks = sorted(places)[:: math.ceil(len(places) / _MOST_TICKS)]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xlabel(f"{title} ({unit})" if unit else title)
    return places


def draw_series(axes: Axes, places: Sequence[float], found: Sequence[Estimate], style: dict[str, Any]) -> Any:
    order = np.argsort(places)
    means, lows, _ = np.array([estimate[:3] for estimate in found], dtype=float)[order].T
    bars = None if np.isnan(lows).all() else np.abs(means - lows)
    return axes.errorbar(np.array(places)[order], means, bars, capsize=2, elinewidth=0.8, **style)


def estimate_rows(results: Results, metrics: Sequence[str]) -> tuple[list[str], list[list[Any]]]:
    columns = [*varied_keys(results.axes), "metric", "mean", "low", "high", "seeds"]
    return columns, [[*results.settings(p).values(), m, *results.mean(p, m)] for m in metrics for p in results.runs]


def _others(results: Results, used: Sequence[int]) -> list[tuple[Point, str]]:
    """Each combination of the other axes, as a point with the used ones at 0, and in words."""
    axes = list(results.axes.items())
    ranges = [[0] if place in used else range(len(values)) for place, (_, values) in enumerate(axes)]
    return [
        (point, ", ".join(
            f"{axis.rpartition('.')[2]} {label(values[index])}"
            for place, ((axis, values), index) in enumerate(zip(axes, point)) if place not in used
        ))
        for point in itertools.product(*ranges)
    ]  # fmt: skip


def _moved(point: Point, changes: dict[int, int]) -> Point:
    return tuple(changes.get(place, index) for place, index in enumerate(point))


def curves(results: Results, metric: str, name: str | None = None, title: str | None = None) -> Plot:
    """The first numeric axis runs along x; every combination of the others is a curve."""
    names = list(results.axes)
    along = next((place for place, values in enumerate(results.axes.values()) if positions(values)), 0)
    values, series = results.axes[names[along]], _others(results, [along])
    figure = Figure((7, 3.3 + 0.12 * min(len(series), _MOST_SERIES)))
    axes = figure.subplots()
    places = set_x_axis(axes, names[along].partition("+")[0], values)
    handles = []
    for number, (point, _) in enumerate(series[:_MOST_SERIES]):
        found = [results.mean(_moved(point, {along: index}), metric) for index in range(len(values))]
        if positions(values):
            handles.append(draw_series(axes, places, found, line_style(number)))
        else:
            shift = 0.4 * (number - (len(series) - 1) / 2) / len(series)
            style = line_style(number) | {"linestyle": "", "markersize": 5}
            handles.append(draw_series(axes, [place + shift for place in places], found, style))
    axes.set_ylabel(title or HEADLINE[metric])
    axes.grid(axis="y", color="0.92")
    if metric.endswith(("bits", "bps")):
        axes.yaxis.set_major_formatter(EngFormatter())
    if len(series) > 1:
        legend(figure, handles, [words for _, words in series[:_MOST_SERIES]], columns=3)
    seeds = results.manifest["seeds"]
    caption = f"Means of {seeds} seeds with 95% intervals." if seeds > 1 else "One seed, so no intervals."
    caption += f" The first {_MOST_SERIES} curves are drawn." if len(series) > _MOST_SERIES else ""
    return Plot(name or metric.replace(".", "-"), caption, figure, *estimate_rows(results, [metric]))


def heat_map(results: Results, metric: str) -> Plot:
    """Over the first two axes, with a panel for each combination of any others."""
    (across, xs), (down, ys) = list(results.axes.items())[:2]
    panels = _others(results, [0, 1])[:_MOST_MAPS]
    grids = np.array(
        [
            [[results.mean(_moved(point, {0: x, 1: y}), metric).mean for x in range(len(xs))] for y in range(len(ys))]
            for point, _ in panels
        ],
        dtype=float,
    )
    known = grids[~np.isnan(grids)]
    low, high = (float(known.min()), float(known.max()) + 1e-9) if known.size else (0.0, 1.0)
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    figure = Figure((3 + 3.2 * columns, rows * min(1.5 + 0.4 * len(ys), 8)))
    cells = figure.subplots(rows, columns, squeeze=False).ravel()
    images = []
    for axes, grid, (_, words) in zip(cells, grids, panels):
        images.append(axes.imshow(grid, "cividis", vmin=low, vmax=high, aspect="auto", origin="lower"))
        axes.set_xticks(range(len(xs)), [label(x)[-20:] for x in xs], rotation=45 if len(xs) > 6 else 0)
        axes.set_yticks(range(len(ys)), [label(y)[-20:] for y in ys])
        axes.set(xlabel=across, ylabel=down, title=words)
        for (y, x), value in np.ndenumerate(grid) if len(xs) <= _MOST_TICKS else ():
            if not math.isnan(value):
                colour = "white" if value < (low + high) / 2 else "black"
                axes.text(x, y, f"{value:.4g}", ha="center", va="center", color=colour, size=8)
    for axes in cells[len(panels) :]:
        axes.set_axis_off()
    figure.colorbar(images[0], ax=list(cells), label=HEADLINE[metric])
    return Plot(f"map-{metric.replace('.', '-')}", "Means over seeds.", figure, *estimate_rows(results, [metric]))


def own_metric_curves(results: Results) -> Iterator[Plot]:
    """For what the user's algorithms measured. Their names are the user's text, so files are numbered."""
    for number, metric in enumerate(results.own_metrics[:_MOST_OWN_METRICS], 1):
        name = metric.removeprefix("metrics.")
        yield curves(results, metric, f"metric-{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40]}".rstrip("-"), name)
