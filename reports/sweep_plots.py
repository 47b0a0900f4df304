"""Curves with intervals, and heat maps, over a sweep's axes."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, NullLocator

from ..configs.units import parse_probability, parse_rate, parse_time
from ..results.axes import label, varied_keys
from ..results.intervals import Estimate
from ..results.sweep import TIMES_TO_CONVERGE, Point, Results
from . import measures
from .drawing.style import COLUMN, Plot, folded, legend, line_style, one_panel, shortened
from .wording import axis_words, in_a_sentence, key_words

_MOST_SERIES = 28
_MOST_MAPS = 6
MOST_OWN_METRICS = 12
_MOST_NUMBERS_ACROSS = 7
_LETTERS_ACROSS = 40
_LIMIT_LINE: dict[str, Any] = {"color": "0.3", "linestyle": "--", "linewidth": 1}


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


def _slant(names: Sequence[str]) -> dict[str, Any]:
    crowded = len(names) * (1 + max(map(len, names))) > _LETTERS_ACROSS
    return {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}


def _spaced(places: Sequence[float], logarithmic: bool) -> list[float]:
    """Those of the sorted `places` whose labels keep clear of each other."""
    along = np.log(places) if logarithmic else np.array(places)
    letter, ticks, free_from = np.ptp(along) / _LETTERS_ACROSS, [], -math.inf
    for place, at in zip(places, along):
        if at - (half := letter * (len(f"{place:g}") + 0.6) / 2) >= free_from:
            ticks.append(place)
            free_from = at + half
    return ticks


def set_x_axis(axes: Axes, title: str, values: Sequence[Any]) -> list[float]:
    numeric = positions(values)
    if numeric is None or len(set(numeric[0])) < len(values):
        names = [shortened(label(value), 22) for value in values]
        axes.set_xticks(range(len(values)), names, **_slant(names))
        axes.set(xlabel=folded(title, 48), xlim=(-0.5, len(values) - 0.5))
        return list(range(len(values)))
    places, unit = numeric
    if min(places) > 0 and max(places) / min(places) >= 20:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    ticks = _spaced(sorted(places), axes.get_xscale() == "log")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xlabel(folded(f"{title} ({unit})" if unit else title, 48))
    return places


def draw_series(axes: Axes, places: Sequence[float], found: Sequence[Estimate], style: dict[str, Any]) -> Any:
    order = np.argsort(places)
    means, lows, highs = np.array([estimate[:3] for estimate in found], dtype=float)[order].T
    bars = None if np.isnan(lows).all() else np.abs([means - lows, highs - means])
    return axes.errorbar(np.array(places)[order], means, bars, capsize=2, elinewidth=0.8, **style)


def _seed_counts(results: Results) -> list[int]:
    """Points can differ, after failed runs or when several commands filled the folder."""
    counts = {sum(not run["error"] for run in runs.values()) for runs in results.runs.values()}
    return sorted(counts - {0}) or [0]


def has_intervals(results: Results) -> bool:
    return _seed_counts(results)[-1] > 1


def seeds_words(results: Results) -> str:
    counts = _seed_counts(results)
    return f"{counts[0]} to {counts[-1]} seeds" if counts[1:] else f"{counts[0]} seed{'s' * (counts != [1])}"


def mean_of(results: Results, point: Point, metric: str) -> Estimate:
    return measures.possible(results.mean(point, metric), metric)


def estimate_rows(results: Results, metrics: Sequence[str]) -> tuple[list[str], list[list[Any]]]:
    columns = [*varied_keys(results.axes), "metric", "mean", "low", "high", "seeds"]
    return columns, [[*results.settings(p).values(), m, *mean_of(results, p, m)] for m in metrics for p in results.runs]


def _others(results: Results, used: Sequence[int]) -> list[tuple[Point, str]]:
    """Each combination of the other axes, as a point with the used ones at 0, and in words."""
    axes = list(results.axes.items())
    ranges = [[0] if place in used else range(len(values)) for place, (_, values) in enumerate(axes)]
    return [
        (point, ", ".join(_value_words(*axes[place], index) for place, index in enumerate(point) if place not in used))
        for point in itertools.product(*ranges)
    ]


def _value_words(axis: str, values: Sequence[Any], index: int) -> str:
    """A name, such as an algorithm's, speaks for itself."""
    value = values[index]
    if isinstance(value, str) and not positions(values):
        return label(value)
    return f"{'+'.join(key.rpartition('.')[2] for key in axis.split('+')).replace('_', ' ')} {label(value)}"


def _moved(point: Point, changes: dict[int, int]) -> Point:
    return tuple(changes.get(place, index) for place, index in enumerate(point))


def _along(results: Results) -> int:
    """The axis that runs along x: the first numeric one that has several values."""
    axes = list(results.axes.values())
    return max(range(len(axes)), key=lambda place: (len(axes[place]) > 1, bool(positions(axes[place]))))


def _family(
    results: Results, series: Sequence[tuple[Point, str]], estimate: Callable[[Point], Estimate]
) -> tuple[Figure, Axes, list[float], dict[str, Any]]:
    """A curve for each of `series`. Also returns the places along x, and the curves by their labels."""
    along, every = _along(results), [point for point, _ in _others(results, [_along(results)])]
    axis, values = list(results.axes.items())[along]
    figure, axes = one_panel(2.9)
    # Keys that move together are placed by the first one's values.
    places = set_x_axis(axes, key_words(axis.partition("+")[0]) if positions(values) else axis_words(axis), values)
    handles, shown = {}, series[:_MOST_SERIES]
    for number, (point, words) in enumerate(shown):
        found = [estimate(_moved(point, {along: index})) for index in range(len(values))]
        style = line_style(every.index(point))  # the same in every plot of the sweep
        if positions(values):
            handles[words] = draw_series(axes, places, found, style)
        else:
            shifted = [place + 0.4 * (number - (len(shown) - 1) / 2) / len(shown) for place in places]
            handles[words] = draw_series(axes, shifted, found, style | {"linestyle": "", "markersize": 5})
    # The axis keeps its ends where the measure has no value.
    axes.update_datalim([(place, 0) for place in places], updatey=False)
    axes.grid(axis="y")
    return figure, axes, places, {words: handle for words, handle in handles.items() if words}


def _finish(figure: Figure, axes: Axes, metric: str, title: str, handles: dict[str, Any]) -> None:
    axes.set_ylabel(folded(title))
    if measures.is_count(metric):
        axes.yaxis.set_major_formatter(EngFormatter())
    elif metric in TIMES_TO_CONVERGE:
        axes.yaxis.set_major_formatter(EngFormatter(unit="s"))
    if handles:
        legend(figure, list(handles.values()), list(handles), columns=3)


def keep_axis_possible(axes: Axes, metric: str) -> None:
    """Around a flat line, matplotlib would label negative bits, or shares above 1."""
    bottom, top = axes.get_ylim()
    _, least, most, _ = measures.possible(Estimate(0, bottom, top, 0), metric)
    if least is not None and most is not None:
        margin = 0.04 * (most - least)
        axes.set_ylim(max(bottom, least - margin), min(top, most + margin))


def file_stem(results: Results, metric: str) -> str:
    """The names of users' own metrics are their text, so those files are numbered."""
    if metric not in results.own_metrics:
        return metric.replace(".", "-")
    name = re.sub(r"[^A-Za-z0-9]+", "-", measures.title(metric))[:40]
    return f"metric-{results.own_metrics.index(metric) + 1}-{name}".rstrip("-")


def curves(results: Results, metric: str, name: str | None = None, title: str | None = None) -> Plot:
    """A measure's means. Every combination of the axes that do not run along x is a curve."""
    series = _others(results, [_along(results)])
    figure, axes, places, handles = _family(results, series, lambda point: mean_of(results, point, metric))
    seeds = seeds_words(results)
    caption = f"Means of {seeds} with 95% intervals." if has_intervals(results) else "One seed, so no intervals."
    if any(mean_of(results, point, metric) != results.mean(point, metric) for point in results.runs):
        caption += " An interval stops where the measure itself must."
    if any(results.not_reached(point, metric) for point in results.runs):
        caption += " A point is left out if any of its runs converged too seldom to have this time."
    if metric == measures.EXPOSURE:
        handles["limit"] = _draw_limits(results, axes, series, places)
        caption += " The dashed line is the limit that exposure must keep to."
    keep_axis_possible(axes, metric)
    _finish(figure, axes, metric, title or measures.title(metric), handles)
    caption += f" The first {_MOST_SERIES} curves are drawn." * (len(series) > _MOST_SERIES)
    metrics = [metric, measures.LIMIT] if metric == measures.EXPOSURE else [metric]
    return Plot(name or file_stem(results, metric), caption, figure, *estimate_rows(results, metrics))


def _draw_limits(results: Results, axes: Axes, series: Sequence[tuple[Point, str]], places: Sequence[float]) -> Line2D:
    """The limit may itself be varied, along x or from curve to curve."""
    along, order = _along(results), np.argsort(places)
    for limits in {
        tuple(results.mean(_moved(point, {along: index}), measures.LIMIT).mean for index in order)
        for point, _ in series[:_MOST_SERIES]
    }:
        if len(known := {round(limit, 9) for limit in limits if limit is not None}) == 1:
            axes.axhline(*known, **_LIMIT_LINE)
        else:
            axes.plot(sorted(places), np.array(limits, dtype=float), **_LIMIT_LINE)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    return Line2D([], [], **_LIMIT_LINE)


def paired_differences(results: Results, metric: str, axis: str) -> Plot:
    """Each point minus the one with `axis` at its first value."""
    place, first = list(results.axes).index(axis), label(results.axes[axis][0])

    def difference(point: Point) -> Estimate:
        return measures.possible_difference(results.difference(point, _moved(point, {place: 0}), metric), metric)

    along = _along(results)
    series = [(point, words) for point, words in _others(results, [along]) if place == along or point[place]]
    figure, axes, _, handles = _family(results, series, difference)
    axes.axhline(0, color="0.3", linewidth=0.8, zorder=1)
    _finish(figure, axes, metric, f"Difference in {in_a_sentence(measures.title(metric))}", handles)
    axes.set_title(folded(f"Against {axis} = {first}", 44))
    caption = f"Each run minus the one with {axis} = {first} on the same seed"
    if has_intervals(results):
        caption += ", with 95% intervals. An interval that crosses zero leaves the direction open."
    else:
        caption += ". One seed gives no interval."
    caption += f" The first {_MOST_SERIES} curves are drawn." * (len(series) > _MOST_SERIES)
    columns = [*varied_keys(results.axes), "compared", "metric", "difference", "low", "high", "pairs"]
    rows = [[*results.settings(p).values(), axis, metric, *difference(p)] for p in results.runs if p[place]]
    return Plot(f"difference-{place + 1}-{file_stem(results, metric)}", caption, figure, columns, rows)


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
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    # A measure that differs only by rounding would get a scale of thirteen digits.
    high = max(high, low + 0.01 * (abs(low) or 1)) if math.isclose(low, high, rel_tol=1e-6, abs_tol=1e-9) else high
    figure = Figure((COLUMN, 0.7 + len(panels) * min(1.1 + 0.3 * len(ys), 6)))
    cells, names = figure.subplots(len(panels), squeeze=False).ravel(), [shortened(label(x), 16) for x in xs]
    across_step, down_step = math.ceil(len(xs) / 12), math.ceil(len(ys) / 24)
    images = []
    for axes, grid, (_, words) in zip(cells, grids, panels):
        images.append(
            axes.imshow(grid, "cividis", vmin=low, vmax=high, aspect="auto", origin="lower", interpolation="none")
        )
        axes.set_xticks(range(0, len(xs), across_step), names[::across_step], **_slant(names[::across_step]))
        axes.set_yticks(range(0, len(ys), down_step), [shortened(label(y), 14) for y in ys[::down_step]])
        axes.set(xlabel=folded(axis_words(across), 44), ylabel=folded(axis_words(down), 20), title=shortened(words, 44))
        for (y, x), value in np.ndenumerate(grid) if len(xs) <= _MOST_NUMBERS_ACROSS and down_step == 1 else ():
            if not math.isnan(value):
                colour = "white" if value < (low + high) / 2 else "black"
                axes.text(x, y, measures.number(value, metric), ha="center", va="center", color=colour, size=8)
    figure.colorbar(images[0], ax=list(cells), label=measures.title(metric), location="bottom", aspect=30, pad=0.02)
    caption = "Means over seeds." + f" The first {_MOST_MAPS} maps are drawn." * (
        len(_others(results, [0, 1])) > _MOST_MAPS
    )
    return Plot(f"map-{metric.replace('.', '-')}", caption, figure, *estimate_rows(results, [metric]))


def own_metric_curves(results: Results) -> Iterator[Plot]:
    """For what the user's algorithms measured."""
    return (curves(results, metric) for metric in results.own_metrics[:MOST_OWN_METRICS])
