"""One map of the channels over time, with the sensing errors or the channels' use marked on it."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...results.session_cells import tunnels_by_path_in
from ..drawing.style import ORANGE, RED, SKY, Plot, legend, one_panel
from .stored import StoredRun

_MOST_BANDS = 128
_STATES = {"idle": "white", "busy": "0.72", "false alarm": SKY, "miss": RED, "no belief": "#F7EFB2"}
_USES = {"idle": "white", "busy": "0.72", "idle and used": SKY, "busy and used": ORANGE}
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


def _band_map(run: StoredRun, states: np.ndarray, colours: list) -> tuple[Figure, Axes]:
    """Draw `states`, which has a row a band and a column a slot, with lines between the networks."""
    bands, channels = len(states), run.detail["spectrum"]["channels"]
    figure, axes = one_panel(min(1.6 + 0.065 * bands, 5.5))
    channel_map(axes, states, colours, run.detail["spectrum"]["first_slot"])
    if bands > channels:
        starts = np.arange(0, bands, channels)
        axes.hlines(starts[1:] - 0.5, *axes.get_xlim(), color="black", linewidth=0.8)
        ticks = starts[:: math.ceil(len(starts) / 12)]
        axes.set_yticks(ticks + channels / 2 - 0.5, [str(tick // channels) for tick in ticks])
        axes.set_ylabel(f"{'Group of nodes' if run.has_transmitters else 'Primary network'} (a row a channel)")
    return figure, axes


def _add_legend(run: StoredRun, figure: Figure, axes: Axes, shades: Mapping[str, str], states: np.ndarray) -> None:
    keys: dict = {text: Patch(facecolor=shade, edgecolor="0.6") for text, shade in shades.items()}
    first, (bands, slots) = run.detail["spectrum"]["first_slot"], states.shape
    if dots := mark_collisions(axes, run, range(first, first + slots), bands):
        keys["primary user hit"] = dots
    legend(figure, list(keys.values()), list(keys), columns=2)


def _remarks(run: StoredRun, bands: int) -> str:
    spectrum = run.detail["spectrum"]
    text = run.has_transmitters * (
        " A channel counts as busy for a group of nodes while a transmitter that the group could hear or harm is on "
        "it, and a hit is marked for each such group, whichever did the harm."
    )
    return text + f" The first {bands // spectrum['channels']} networks are drawn." * (bands < len(spectrum["busy"][0]))


def spectrum_map(run: StoredRun) -> Plot | None:
    """Draw the errors of the networks' beliefs, or under hop-by-hop, which has none, the channels that were used."""
    spectrum = run.detail["spectrum"]
    if not spectrum["busy"]:
        return None
    bands = min(len(spectrum["busy"][0]), _MOST_BANDS // spectrum["channels"] * spectrum["channels"])
    busy = np.array(spectrum["busy"], dtype=bool).T[:bands]
    belief = np.array(spectrum["belief_idle"], dtype=float).T[:bands]
    return _uses(run, busy) if run.hop_by_hop else _sensing_errors(run, busy, belief)


def _uses(run: StoredRun, busy: np.ndarray) -> Plot:
    first, channels = run.detail["spectrum"]["first_slot"], run.detail["spectrum"]["channels"]
    used, networks = np.zeros_like(busy), [node["network"] for node in run.detail["nodes"]]
    for slot, paths, tunnels, unsent in run.rows("sessions", "slot", "path", "channels", "unsent"):
        if not unsent and 0 <= slot - first < busy.shape[1]:
            for path, own in zip(run.paths_in(paths), tunnels_by_path_in(tunnels)):
                bands = {networks[node] * channels + channel for tunnel in own for node, channel in zip(path, tunnel)}
                used[[band for band in bands if band < len(busy)], int(slot) - first] = True
    states, names = busy + 2 * used, list(_USES)
    figure, axes = _band_map(run, states, list(_USES.values()))
    _add_legend(run, figure, axes, _USES, states)
    caption = (
        "Each channel's true state at the time of sensing, and whether any node sent on it. Each node fuses its own "
        "neighbours' reports, so there is no one belief to judge."
    )
    caption += " A busy channel can be used without harm far from its transmitter." * run.has_transmitters
    rows = (
        (first + slot, *divmod(band, channels), int(busy[band, slot]), int(used[band, slot]), names[states[band, slot]])
        for slot, band in np.ndindex(states.T.shape)
    )
    columns = "slot", "network", "channel", "busy", "used", "state"
    return Plot("spectrum", caption + _remarks(run, len(busy)), figure, columns, rows)


def _sensing_errors(run: StoredRun, busy: np.ndarray, belief: np.ndarray) -> Plot:
    first, channels, bands = run.detail["spectrum"]["first_slot"], run.detail["spectrum"]["channels"], len(busy)
    states = np.select(
        [np.isnan(belief), busy & (belief > 0.5), ~busy & (belief <= 0.5), busy],
        [_NO_BELIEF, _MISS, _FALSE_ALARM, _BUSY],
        _IDLE,
    )
    figure, axes = _band_map(run, states, list(_STATES.values()))
    counts, names = np.bincount(states.ravel(), minlength=len(_STATES)), list(_STATES)
    labels = dict(enumerate(names[: len(names) if counts[_NO_BELIEF] else _NO_BELIEF]))
    for error, truth in ((_FALSE_ALARM, _IDLE), (_MISS, _BUSY)):
        if whole := counts[error] + counts[truth]:
            labels[error] += f" ({counts[error] / whole:.1%} of {names[truth]})"
    _add_legend(run, figure, axes, {text: _STATES[names[state]] for state, text in labels.items()}, states)
    caption = (
        "Each channel's true state at the time of sensing. A false alarm is an idle channel that fusion believed more "
        "likely busy, and a miss is a busy one that it believed more likely idle. A primary user can be hit without "
        "a miss, since access may take a risk or the user may return during the slot."
    )
    caption += " A channel that is not sensed in a slot is judged from earlier ones." * run.multicast
    if any(fault["kind"] == "jam" for fault in run.faults):
        caption += " A jammer is no primary user, so sensing it counts as a false alarm."
    caption += _remarks(run, bands)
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
