"""One map of the channels over time, with the sensing errors marked on it."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..drawing.style import RED, SKY, Plot, legend, one_panel
from .stored import StoredRun

_MOST_BANDS = 128
_STATES = {"idle": "white", "busy": "0.72", "false alarm": SKY, "miss": RED, "no belief": "#F7EFB2"}
_IDLE, _BUSY, _FALSE_ALARM, _MISS, _NO_BELIEF = range(len(_STATES))


def channel_map(axes: Axes, cells: np.ndarray, colours: list, first_slot: int) -> None:
    """`cells` has a row a band and a column a slot, and picks from `colours`."""
    extent = (first_slot - 0.5, first_slot + cells.shape[1] - 0.5, len(cells) - 0.5, -0.5)
    axes.imshow(ListedColormap(colours)(cells, bytes=True), aspect="auto", extent=extent, interpolation="none")
    axes.set(xlabel="Slot", ylabel="Channel")
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def mark_collisions(axes: Axes, run: StoredRun, slots: range, bands: int) -> Line2D | None:
    """A dot wherever a primary user was hit, if the run kept that for all of these slots."""
    replay = run.detail.get("replay", {"slots": [], "bands": []})
    letters = dict(zip(replay["slots"], replay["bands"]))
    if not all(slot in letters for slot in slots):
        return None
    hits = [(slot, band) for slot in slots for band in range(bands) if letters[slot][band] == "x"]
    size = min(max(200 / max(len(slots), bands), 1.8), 5)
    return axes.plot(*zip(*hits), "o", color="black", markersize=size, markeredgewidth=0)[0] if hits else None


def sensing_errors(run: StoredRun) -> Plot | None:
    spectrum = run.detail["spectrum"]
    if not spectrum["busy"]:
        return None
    first, channels = spectrum["first_slot"], spectrum["channels"]
    bands = min(len(spectrum["busy"][0]), _MOST_BANDS // channels * channels)
    busy = np.array(spectrum["busy"], dtype=bool).T[:bands]
    belief = np.array(spectrum["belief_idle"], dtype=float).T[:bands]
    states = np.select(
        [np.isnan(belief), busy & (belief > 0.5), ~busy & (belief <= 0.5), busy],
        [_NO_BELIEF, _MISS, _FALSE_ALARM, _BUSY],
        _IDLE,
    )
    placed = bool(run.detail.get("field", {}).get("transmitters"))
    figure, axes = one_panel(min(1.6 + 0.065 * bands, 5.5))
    channel_map(axes, states, list(_STATES.values()), first)
    if bands > channels:
        starts = np.arange(0, bands, channels)
        axes.hlines(starts[1:] - 0.5, *axes.get_xlim(), color="black", linewidth=0.8)
        ticks = starts[:: math.ceil(len(starts) / 12)]
        axes.set_yticks(ticks + channels / 2 - 0.5, [str(tick // channels) for tick in ticks])
        axes.set_ylabel(f"{'Group of nodes' if placed else 'Primary network'} (a row a channel)")
    counts, names = np.bincount(states.ravel(), minlength=len(_STATES)), list(_STATES)
    labels = dict(enumerate(names[: len(names) if counts[_NO_BELIEF] else _NO_BELIEF]))
    for error, truth in ((_FALSE_ALARM, _IDLE), (_MISS, _BUSY)):
        if whole := counts[error] + counts[truth]:
            labels[error] += f" ({counts[error] / whole:.1%} of {names[truth]})"
    keys: dict = {text: Patch(facecolor=_STATES[names[state]], edgecolor="0.6") for state, text in labels.items()}
    if dots := mark_collisions(axes, run, range(first, first + busy.shape[1]), bands):
        keys["primary user hit"] = dots
    legend(figure, list(keys.values()), list(keys), columns=2)
    caption = (
        "Each channel's true state at the time of sensing. A false alarm is an idle channel that fusion believed more "
        "likely busy, and a miss is a busy one that it believed more likely idle. A primary user can be hit without "
        "a miss, since access may take a risk or the user may return during the slot."
    )
    caption += " A channel that is not sensed in a slot is judged from earlier ones." * run.multicast
    if placed:
        caption += (
            " A group's channel counts as busy while a transmitter that it could hear or harm is on it, and a hit is "
            "marked for each such group, whichever did the harm."
        )
    if any(fault["kind"] == "jam" for fault in run.faults):
        caption += " A jammer is no primary user, so sensing it counts as a false alarm."
    caption += f" The first {bands // channels} networks are drawn." * (bands < len(spectrum["busy"][0]))
    rows = (
        (
            first + slot,
            *divmod(band, channels),
            int(busy[band, slot]),
            float(belief[band, slot]),
            names[states[band, slot]],
        )
        for slot in range(busy.shape[1])
        for band in range(bands)
    )
    return Plot("spectrum", caption, figure, ("slot", "network", "channel", "busy", "belief_idle", "state"), rows)
