"""The prices that relays keep under the hop-by-hop protocol: round by round, over the run, and on the map."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..drawing.style import COLUMN, PRICE_COLOURS, Plot, legend, line_style, one_panel, shortened
from .maps import field_axes
from .network import NetworkView
from .over_time import time_axis
from .stored import StoredRun

_MOST_IN_COLOUR = 6
_MOST_ROWS = 30
_MOST_NAMED_ON_MAP = 6
_LONGEST_NAME = 14
_TITLE = "Price (utility)"

_Negotiations = Sequence[Mapping[str, Any]]


def _name(run: StoredRun, node: str) -> str:
    return run.detail["nodes"][int(node)]["id"]


def by_round(run: StoredRun) -> Plot | None:
    if not (stored := run.detail.get("prices")):
        return None
    parts = {f"The run's {end} negotiations": stored[end] for end in ("first", "last") if stored[end]}
    negotiations = [*stored["first"], *stored["last"]]
    peaks: dict[str, float] = {}
    for negotiation in negotiations:
        for node, trace in negotiation["prices"].items():
            peaks[node] = max(peaks.get(node, 0), *trace)
    coloured = sorted(peaks, key=lambda node: -peaks[node])[:_MOST_IN_COLOUR]
    figure = Figure((COLUMN, 0.3 + 2.1 * len(parts)))
    handles = []  # which are the same in each panel
    for axes, (title, own) in zip(figure.subplots(len(parts), sharey=True, squeeze=False).ravel(), parts.items()):
        handles = _draw_rounds(axes, own, coloured)
        axes.set(xlabel=f"Rounds of {title.lower()}", ylabel=_TITLE)
    legend(figure, handles, [f"node {_name(run, node)}" for node in coloured], columns=3)
    caption = (
        "Each relay's price after each round, with the dearest in colour. A relay raises its price while several "
        "sessions bid for it, and lowers it while none does. A negotiation is about the lease that begins in the "
        "slot named above it, starts from the last one's prices, and is drawn up to its last change of a price."
    )
    rows = [
        (negotiation["lease"], rounds, _name(run, node), price)
        for negotiation in negotiations
        for node, trace in negotiation["prices"].items()
        for rounds, price in enumerate(trace)
    ]
    return Plot("prices", caption, figure, ("lease", "rounds_done", "node", "price"), rows)


def _draw_rounds(axes: Axes, negotiations: _Negotiations, coloured: Sequence[str]) -> list[Any]:
    """Draw negotiations one after another along one axis, and return the lines of the `coloured` relays."""
    lengths = [max(map(len, one["prices"].values()), default=1) for one in negotiations]
    starts = np.cumsum([0, *lengths])
    rounds = np.arange(starts[-1])

    def trace(node: str) -> np.ndarray:
        return np.concatenate([one["prices"].get(node, np.zeros(n)) for one, n in zip(negotiations, lengths)])

    others = sorted({node for one in negotiations for node in one["prices"]} - set(coloured))
    lines = [np.column_stack([rounds, trace(node)]) for node in others]
    axes.add_collection(LineCollection(lines, colors="0.8", linewidths=0.6))
    handles = [axes.plot(rounds, trace(node), **line_style(n, len(rounds)))[0] for n, node in enumerate(coloured)]
    for negotiation, (start, end) in zip(negotiations, pairwise(starts)):
        axes.axvline(start - 0.5, color="0.4", linewidth=0.6)
        place = (start + end - 1) / 2, 1.02
        axes.text(*place, f"slot {negotiation['lease']}", ha="center", size=8, transform=axes.get_xaxis_transform())
    step = math.ceil(len(rounds) / 16)
    ticks = [(start + done, done) for start, n in zip(starts, lengths) for done in range(0, max(n - step + 1, 1), step)]
    axes.set_xticks([place for place, _ in ticks], [str(done) for _, done in ticks])
    axes.set_xlim(-0.5, len(rounds) - 0.5)
    return handles


def over_time(run: StoredRun) -> Plot | None:
    if not (stored := run.detail.get("prices")) or not stored["by_span"]:
        return None
    nodes, span = list(stored["by_span"])[:_MOST_ROWS], stored["span_slots"]
    prices = np.array([stored["by_span"][node] for node in nodes])
    figure, axes = one_panel(1.5 + 0.115 * len(nodes))
    extent = 0, prices.shape[1] * span * run.slot_s, len(nodes) - 0.5, -0.5
    shown = np.ma.masked_equal(prices, 0)
    image = axes.imshow(shown, PRICE_COLOURS, vmin=0, aspect="auto", extent=extent, interpolation="none")
    figure.colorbar(image, label=_TITLE, aspect=30)
    axes.set_yticks(range(len(nodes)), [shortened(_name(run, node), _LONGEST_NAME) for node in nodes], size=7)
    axes.set_ylabel("Relay")
    caption = "Each relay's price " + ("at the end of each slot." if span == 1 else f"as the mean of {span:,} slots.")
    caption += " White is a price of 0." + time_axis(axes, run)
    if len(nodes) < len(stored["means"]):
        caption += f" The dearest {len(nodes)} of the {len(stored['means']):,} relays that had a price are drawn."
    rows = [
        (number * span * run.slot_s, _name(run, node), price)
        for node, own in stored["by_span"].items()
        for number, price in enumerate(own)
    ]
    return Plot("price-history", caption, figure, ("from_s", "node", "price"), rows)


def on_map(run: StoredRun, view: NetworkView | None) -> Plot | None:
    if not (view and (stored := run.detail.get("prices")) and stored["means"]):
        return None
    if view.field:
        figure, axes = field_axes(view.field, extra_height=0.55)
    else:
        figure, axes = one_panel(4.2)
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
    hops = {hop for (_, path), slots in view.uses.items() if slots for hop in pairwise(path)}
    gapped = np.array([(view.at[a], view.at[b], (np.nan, np.nan)) for a, b in sorted(hops)]).reshape(-1, 2)
    axes.plot(*gapped.T, color="0.8", linewidth=0.8, zorder=1)
    axes.plot(*np.array(list(view.at.values())).T, "o", color="0.65", markersize=2.4, markeredgewidth=0, zorder=2)
    drawn = [node for node in stored["means"] if int(node) in view.at]  # the dearest come first
    places = np.array([view.at[int(node)] for node in reversed(drawn)]).reshape(-1, 2)
    prices = np.array([stored["means"][node] for node in reversed(drawn)])
    scale = Normalize(0, max(stored["means"].values()))
    look: Any = {"cmap": PRICE_COLOURS, "norm": scale, "marker": "D", "edgecolors": "0.2", "linewidths": 0.4}
    dots = axes.scatter(places[:, 0], places[:, 1], 12 + 50 * scale(prices), prices, zorder=3, **look)
    figure.colorbar(dots, location="top", label="Mean price (utility)", aspect=30, shrink=0.9, ticks=MaxNLocator(4))
    for node in drawn[:_MOST_NAMED_ON_MAP]:
        name = shortened(_name(run, node), _LONGEST_NAME)
        axes.annotate(name, view.at[int(node)], (0, 7), textcoords="offset points", size=8, ha="center", zorder=4)
    caption = "Each relay's mean price over the run, with the dearest named. Grey lines are the hops that carried data."
    caption += " Nodes that move are drawn where they first appear." * bool(view.field and view.field.tracks)
    rows = [(_name(run, node), price) for node, price in stored["means"].items()]
    return Plot("price-map", caption + view.remarks, figure, ("node", "mean_price"), rows)
