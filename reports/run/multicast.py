"""A cell's plots: who got which tiles, and what each subscriber saw."""

import math
from collections import defaultdict
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from ..drawing.style import COLOURS, MOST_CURVES, Plot, legend, line_style, one_panel, shortened
from .spectrum import channel_map, mark_collisions
from .stored import StoredRun

_MOST_SLOTS_MAPPED = 150
_MOST_STEPS = 400
_GROUP_COLOURS = (*COLOURS, "#555555")  # the last is for all further groups


class _Viewer(NamedTuple):
    video: str
    subscriber: int
    scheme: float  # the mean of its best one
    psnr_db: float
    least_psnr_db: float


def _viewers(run: StoredRun) -> list[_Viewer]:
    totals: defaultdict[tuple[str, float], tuple[int, float, float, float]] = defaultdict(lambda: (0, 0, 0, math.inf))
    for video, subscriber, scheme, psnr in run.rows("subscribers", "video", "subscriber", "scheme", "psnr_db"):
        gops, schemes, psnrs, least = totals[video, subscriber]
        totals[video, subscriber] = gops + 1, schemes + scheme, psnrs + psnr, min(least, psnr)
    return [
        _Viewer(video, int(subscriber), schemes / gops, psnrs / gops, least)
        for (video, subscriber), (gops, schemes, psnrs, least) in totals.items()
    ]


def quality_by_subscriber(run: StoredRun) -> Plot | None:
    if not run.multicast or not (viewers := _viewers(run)):
        return None
    figure, axes = one_panel(2.8)
    handles = []
    for number, name in enumerate(run.videos[:MOST_CURVES]):
        own = sorted((one for one in viewers if one.video == name), key=lambda one: (one.scheme, one.psnr_db))
        places = np.unique(np.linspace(0, len(own), min(len(own), _MOST_STEPS) + 1).astype(int))
        means = np.add.reduceat([one.psnr_db for one in own], places[:-1]) / np.diff(places)
        least = np.minimum.reduceat([one.least_psnr_db for one in own], places[:-1])
        style = {key: value for key, value in line_style(number).items() if key in ("color", "linestyle")}
        axes.stairs(means, places, baseline=least, fill=True, alpha=0.18, linewidth=0, color=style["color"])
        handles.append(axes.stairs(means, places, baseline=None, linewidth=1.6, **style))
    axes.use_sticky_edges = False
    axes.set(xlabel="Subscribers of a group, worst channel first", ylabel="PSNR (dB)", xlim=(0, None))
    axes.locator_params("x", integer=True)
    axes.grid(axis="y")
    legend(figure, handles, run.videos[:MOST_CURVES])
    caption = (
        "Each subscriber's mean PSNR, shaded down to its worst GOP. The line steps up where subscribers decode a "
        "faster scheme that their group was sent tiles in."
    )
    caption += f" The first {MOST_CURVES} groups are drawn." * (len(run.videos) > MOST_CURVES)
    return Plot("subscribers", caption, figure, _Viewer._fields, viewers)


def tile_allocation(run: StoredRun) -> Plot | None:
    if "tiles" not in run.detail:
        return None
    tiles = np.array(run.detail["tiles"]) / run.summary["gops"]
    layers = ["base layer", *(f"scheme {number}" for number in range(1, tiles.shape[1]))]
    shades = ["0.7", *colormaps["viridis"](np.linspace(0.05, 0.95, len(layers) - 1))]
    figure, axes = one_panel(0.9 + 0.32 * len(tiles))
    starts, places = tiles.cumsum(axis=1) - tiles, range(len(tiles))
    bars = {
        name: axes.barh(places, tiles[:, layer], left=starts[:, layer], color=shades[layer])
        for layer, name in enumerate(layers)
        if tiles[:, layer].any() or not layer
    }
    axes.set_yticks(places, [shortened(name, 16) for name in run.videos])
    axes.set(xlabel="Tiles sent in a GOP", ylim=(len(tiles) - 0.5, -0.5), xlim=(0, 1.03 * tiles.sum(axis=1).max() or 1))
    legend(figure, list(bars.values()), list(bars), columns=4)
    caption = (
        "The mean number of tiles that each group was sent, repeats included. A tile is one channel for one slot. "
        "Enhancement tiles are split by scheme: a higher one carries more bits, and fewer subscribers decode it."
    )
    rows = [(name, layer, float(count)) for name, own in zip(run.videos, tiles) for layer, count in zip(layers, own)]
    return Plot("tiles", caption, figure, ("video", "layer", "tiles_a_gop"), rows)


def tile_map(run: StoredRun) -> Plot | None:
    replay = run.detail.get("replay", {})
    if "tiles" not in replay:
        return None
    opening = takewhile(lambda pair: pair[0] == pair[1] < _MOST_SLOTS_MAPPED, enumerate(replay["slots"]))
    slots = range(len(list(opening)))
    cells = np.array([[letter != "." for letter in replay["bands"][slot]] for slot in slots], dtype=int).T
    rows = [(slot, channel, group, layer) for slot in slots for channel, group, layer in replay["tiles"][slot]]
    shades = [
        "white",
        "0.85",
        *(shade for full in _GROUP_COLOURS for shade in (full, (1 + np.array(to_rgb(full))) / 2)),
    ]
    for slot, channel, group, layer in rows:
        cells[channel, slot] = 2 + 2 * min(group, len(_GROUP_COLOURS) - 1) + (layer > 0)
    figure, axes = one_panel(min(1.6 + 0.08 * len(cells), 5.5))
    channel_map(axes, cells, shades, 0)
    names = run.videos[: len(_GROUP_COLOURS) - 1] + ["other groups"] * (len(run.videos) >= len(_GROUP_COLOURS))
    handles: list = [*(Patch(color=shade) for shade in _GROUP_COLOURS[: len(names)]), Patch(color="0.85")]
    labels = [*names, "busy, not used"]
    if dots := mark_collisions(axes, run, slots, len(cells)):
        handles, labels = [*handles, dots], [*labels, "primary user hit"]
    legend(figure, handles, labels)
    caption = (
        f"Which group had each tile of the first {len(slots)} slots. Full colours are base layers, pale ones are "
        "enhancement, and white channels were idle and unused."
    )
    named = [(slot, channel, run.videos[group], layer) for slot, channel, group, layer in rows]
    return Plot("tile-map", caption, figure, ("slot", "channel", "video", "layer"), named)
