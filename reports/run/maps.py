"""Maps of a field: who is heard where, how the nodes move, and where harm was done."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from ...model.field.motion import Point
from ...model.field.reception import NEIGHBOUR_DBM, NOISE_DBM
from ..drawing.style import BLACK, MOST_CURVES, Plot, colour, legend, one_panel
from .field import FieldView
from .stored import StoredRun

_PIXELS = 120  # along the longer side of a coverage map
_LEVELS_DB = 10
_MOST_TRANSMITTERS_NAMED = 12
_MOST_TRAILS = 300
_ZONE: Any = {"edgecolor": BLACK, "facecolor": "#00000014", "linewidth": 0.9}
_HARMFUL: Any = {"facecolor": "none", "linewidth": 0.9, "linestyle": "--"}
_LABEL: Any = {
    "textcoords": "offset points",
    "va": "center",
    "size": 8,
    "bbox": {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0},
}

_Keys = dict[str, Artist]  # the legend's entries


def field_axes(field: FieldView, extra_height: float = 0.0) -> tuple[Figure, Axes]:
    """Make an empty map with axes in metres."""
    width, height = field.high - field.low
    figure, axes = one_panel(min(0.55 + 3.7 * height / width, 4.6) + extra_height)
    axes.set(xlim=(field.low[0], field.high[0]), ylim=(field.low[1], field.high[1]), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.spines[:].set_visible(True)
    axes.locator_params(nbins=5)
    return figure, axes


def coverage(run: StoredRun, field: FieldView) -> Plot:
    """Map the signal that matters most: the primary transmitters', or else the base station's or the nodes' own."""
    stored, keys = field.stored, {}
    figure, axes = field_axes(field, extra_height=0.8)
    grid = _grid(field)
    if field.transmitters:
        powers = _strongest(field, grid, [(one.position, one.power_dbm) for one in field.transmitters])
        lowest = _LEVELS_DB * max(np.floor((powers.min() - NOISE_DBM) / _LEVELS_DB), -3)
        title, levels = "Strongest primary signal (dB above the noise)", lowest + _LEVELS_DB * np.arange(6)
        _shade(figure, axes, field, powers - NOISE_DBM, levels, title, extend="both")
        caption = (
            "The strongest transmitter's signal at each point, while it is on. A transmitter is hidden from a sensor "
            "that gets less of it than `sensing.snr`. Its receivers may be anywhere in its protected zone."
        )
        names = [f"T{number}" for number in range(len(field.transmitters))]
        caption += _off_the_map(field, names)
        keys |= _draw_transmitters(axes, field, names)
    elif field.station:
        powers = _strongest(field, grid, [(field.station, stored["power_dbm"])])
        schemes = np.searchsorted(stored["sensitivities_dbm"], powers, side="right")
        levels = np.arange(len(stored["sensitivities_dbm"]) + 2) - 0.5
        title = "Best scheme that can be decoded (0 is none)"
        _shade(figure, axes, field, schemes, levels, title, ticks=(levels[1:] - 0.5)[:: len(levels) // 12 + 1])
        caption = "The fastest scheme that the base station's signal carries to each point."
        keys["base station"] = axes.plot(*field.station, "^", color=BLACK, markersize=8, zorder=6)[0]
    else:
        senders = [(position, stored["power_dbm"]) for position in stored["positions"] if position]
        powers = _strongest(field, grid, senders, NEIGHBOUR_DBM)
        levels = NEIGHBOUR_DBM + _LEVELS_DB * np.arange(4)
        _shade(figure, axes, field, powers, levels, "Strongest node's signal (dBm)", extend="both")
        caption = "The strongest node's signal at each point, at the start. Where it is white, a node has no link."
    keys |= _draw_subscribers(axes, run, field) if field.station else _draw_nodes(axes, field, "0.15")
    if len(field.places) < len(stored["positions"]):
        caption += f" {len(field.places):,} of {len(stored['positions']):,} nodes are drawn."
    if trails := field.trails()[:_MOST_TRAILS]:
        gapped = np.array([point for trail in trails for point in (*trail, (np.nan, np.nan))])
        label = f"moves in the first {min(stored['trail_s'], run.seconds):g} s"
        keys[label] = axes.plot(*gapped.T, color="0.25", linewidth=0.6, zorder=3)[0]
        caption += f" The moves of {_MOST_TRAILS} nodes are drawn." * (len(field.tracks) > _MOST_TRAILS)
    legend(figure, list(keys.values()), list(keys), columns=3)
    rows = zip(*(values.ravel().round(1).tolist() for values in (*grid, powers)))
    return Plot("coverage", caption, figure, ("x_m", "y_m", "power_dbm"), rows)


def harm(run: StoredRun, field: FieldView) -> Plot | None:
    if not field.transmitters:
        return None
    figure, axes = field_axes(field)
    shares = [own["hit_share"] for own in run.summary["primary"]["transmitters"].values()]
    names = [f"T{number} ({'never busy' if share is None else f'{share:.1%}'})" for number, share in enumerate(shares)]
    keys = _draw_nodes(axes, field, "0.7") | _draw_transmitters(axes, field, names)
    for number, one in enumerate(field.transmitters):
        axes.add_artist(
            Polygon(field.disc(one.position, field.harmful_within(one)), edgecolor=colour(number), **_HARMFUL)
        )
    keys["one sender harms from here"] = Patch(edgecolor="0.3", **_HARMFUL)
    caption = (
        "Each transmitter is labelled with the share of its busy time in which its receivers were harmed. Its dashed "
        "circle is how far away one sender does harm, without shadowing. Several senders do it from farther."
    )
    if sites := field.stored["harm_sites"]:
        numbers, _, xs, ys, counts = zip(*sites)
        areas = 4 + 120 * np.array(counts) / max(counts)
        axes.scatter(xs, ys, areas, list(map(colour, numbers)), alpha=0.6, linewidths=0, zorder=4)
        for number in sorted(set(numbers))[:MOST_CURVES]:
            keys[f"harmed T{number}"] = Line2D([], [], marker="o", linestyle="", color=colour(number), alpha=0.6)
        caption += (
            " Each harmed channel of each slot counts once, where the strongest sender on it stood. A dot's area grows "
            f"with that count, which is at most {max(counts):,}."
        )
    else:
        caption += " No harm was done."
    caption += _off_the_map(field, names)
    legend(figure, list(keys.values()), list(keys), columns=2)
    rows = [(number, run.detail["nodes"][node]["id"], x, y, count) for number, node, x, y, count in sites]
    return Plot("harm", caption, figure, ("transmitter", "sender", "x_m", "y_m", "harmed_channels"), rows)


def _grid(field: FieldView) -> Sequence[np.ndarray]:
    """Return the x and the y of the middle of each pixel, as rows from the bottom up."""
    sides = field.high - field.low
    counts = np.ceil(_PIXELS * sides / max(sides)).astype(int)
    return np.meshgrid(*(low + side * (np.arange(n) + 0.5) / n for low, side, n in zip(field.low, sides, counts)))


def _strongest(
    field: FieldView, grid: Sequence[np.ndarray], senders: Sequence[tuple[Point, float]], least_dbm: float = -np.inf
) -> np.ndarray:
    """Return the power of the strongest sender at each pixel. Senders that cannot reach `least_dbm` are skipped."""
    calculator, pixels = field.propagation.calculator, np.arange(grid[0].size)
    points = np.column_stack([axis.ravel() for axis in grid])
    sites = calculator.sites([*points.tolist(), *(position for position, _ in senders)])
    best = np.full(len(pixels), -np.inf)
    for site, (_, sent_dbm) in enumerate(senders, len(pixels)):
        near = pixels[sites.distances(site, pixels) <= calculator.reach(least_dbm - sent_dbm)]
        best[near] = np.maximum(best[near], sent_dbm + calculator.gains(sites, site, near))
    return np.where(best >= least_dbm, best, -np.inf).reshape(grid[0].shape)


def _shade(
    figure: Figure, axes: Axes, field: FieldView, values: np.ndarray, levels: np.ndarray, title: str, **bar: Any
) -> None:
    """Shade the map in steps from white to blue, with a key above it."""
    steps = len(levels) + (1 if "extend" in bar else -1)
    shades = ListedColormap(["white", *colormaps["Blues"](np.linspace(0.12, 0.62, steps - 1))])
    norm = BoundaryNorm(levels, steps, extend=bar.get("extend", "neither"))
    extent = field.low[0], field.high[0], field.low[1], field.high[1]
    shown = np.maximum(values, levels[0] - 1)
    image = axes.imshow(shown, shades, norm, origin="lower", extent=extent, interpolation="none")
    figure.colorbar(image, location="top", label=title, aspect=30, shrink=0.9, **bar).minorticks_off()


def _draw_nodes(axes: Axes, field: FieldView, shade: str) -> _Keys:
    points = np.array(list(field.places.values()))
    return {"node": axes.plot(*points.T, "o", color=shade, markersize=2.4, markeredgewidth=0, zorder=3)[0]}


def _draw_subscribers(axes: Axes, run: StoredRun, field: FieldView) -> _Keys:
    keys, groups, points = {}, np.array(run.subscribers_groups()), np.array(list(field.places.values()))
    for group, name in enumerate(run.videos):
        look: Any = {"color": colour(group), "markersize": 4, "markeredgecolor": "white", "markeredgewidth": 0.4}
        dots = axes.plot(*points[groups == group].T, "o", zorder=4, **look)
        if group < MOST_CURVES:
            keys[f"{name} "] = dots[0]  # the space keeps a name apart from the legend's own words
    return keys


def _draw_transmitters(axes: Axes, field: FieldView, names: Sequence[str]) -> _Keys:
    """Draw each transmitter with its protected zone."""
    middle = (field.low[0] + field.high[0]) / 2
    for transmitter, name in zip(field.transmitters, names):
        axes.add_artist(Polygon(field.disc(transmitter.position, transmitter.protected), zorder=2, **_ZONE))
        axes.plot(*transmitter.position, "^", color=BLACK, markersize=7, zorder=6)
        if len(names) <= _MOST_TRANSMITTERS_NAMED:
            shift, side = (6, "left") if transmitter.position[0] < middle else (-6, "right")
            axes.annotate(name, transmitter.position, (shift, 0), ha=side, zorder=7, **_LABEL)
    return {"transmitter": Line2D([], [], marker="^", linestyle="", color=BLACK), "protected zone": Patch(**_ZONE)}


def _off_the_map(field: FieldView, names: Sequence[str]) -> str:
    far = [f"{name} lies {gap}" for one, name in zip(field.transmitters, names) if (gap := field.beyond_edge(one))]
    if len(far) > _MOST_TRANSMITTERS_NAMED:
        return f" {len(far):,} transmitters lie off the map."
    return "".join(f" {text}." for text in far)
