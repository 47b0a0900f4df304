"""What went wrong when: lost packets, silent sessions, dropped messages and negotiations that did not converge."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..drawing.style import BLACK, BLUE, COLUMN, GREEN, ORANGE, PINK, RED, SKY, Plot, colour, legend, one_panel
from ..wording import loss_words, silence_words
from .stored import StoredRun

Series = Mapping[str, np.ndarray]

_LETTERS_ACROSS = 58  # of a fault's label, along a whole axis
_MOST_FAULTS_SHADED = 100
_MOST_REASONS = 6
_LOSS_COLOURS = {"lost_primary_user": RED, "lost_link": BLUE, "lost_interference": GREEN, "lost_relay": PINK}
_ENDINGS = {
    "closed": ("converged", SKY),
    "stalled": ("converged on a stall", GREEN),
    "deadline": ("ran out of time", ORANGE),
    "split": ("sources disagreed", RED),
    "silent": ("nobody took part", "0.35"),
}


def time_axis(axes: Axes, run: StoredRun, labelled: bool = True) -> str:
    """Set up the run's time with its faults shaded. Returns what a caption should say of them."""
    axes.set(xlabel="Time (s)", xlim=(0, run.seconds))
    axes.locator_params("x", nbins=6)
    free_from = [0.0, 0.0]  # in each of two rows of labels
    for fault in sorted(run.faults[:_MOST_FAULTS_SHADED], key=lambda fault: fault["at_s"]):
        start, end = fault["at_s"], min(fault["until_s"] or run.seconds, run.seconds)
        axes.axvspan(start, end, color="0.5", alpha=0.18, linewidth=0, zorder=0)
        width = (len(fault["kind"]) + 1) * run.seconds / _LETTERS_ACROSS
        left = min(start, run.seconds - width)
        if labelled and (row := next((row for row, free in enumerate(free_from) if free <= left), None)) is not None:
            place: Any = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points"}
            axes.annotate(fault["kind"], (left, 1), (0, 3 + 9 * row), size=8, color="0.3", **place)
            free_from[row] = left + width
    if len(run.faults) > _MOST_FAULTS_SHADED:
        return f" Grey bands are the first {_MOST_FAULTS_SHADED} faults."
    return " Grey bands are faults." if run.faults else ""


class _Spans:
    """Sums over spans of slots, by name."""

    def __init__(self, run: StoredRun) -> None:
        slots, self._length = run.summary["slots"], run.span_slots
        count = math.ceil(slots / self._length)
        borders = np.minimum(np.arange(count + 1) * self._length, slots)
        self.edges, self.slots = borders * run.slot_s, np.diff(borders)
        self.sums: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(count))
        self.words = "slot" if self._length == 1 else f"span of {self._length:,} slots"

    def add(self, slot: float, name: str, amount: float = 1) -> None:
        if amount and (span := int(slot) // self._length) < len(self.slots):
            self.sums[name][span] += amount

    def stack(self, axes: Axes, series: Series, colours: Mapping[str, str], if_empty: str) -> list[Any]:
        handles, floor = [], np.zeros(len(self.slots))
        for name, values in series.items():
            top = floor + np.nan_to_num(values)
            handles.append(axes.stairs(top, self.edges, baseline=floor, fill=True, color=colours[name], linewidth=0))
            floor = top
        axes.set_ylim(0, 1.05 * floor.max() or 1)
        axes.grid(axis="y")
        if not floor.any():
            axes.text(0.5, 0.5, if_empty, ha="center", va="center", color="0.3", transform=axes.transAxes)
            axes.set_yticks([0])
        return handles

    def plot(self, name: str, caption: str, figure: Figure, series: Series) -> Plot:
        return Plot(
            name, caption, figure, ("from_s", "until_s", *series), zip(self.edges, self.edges[1:], *series.values())
        )


def _ratio(parts: np.ndarray, wholes: np.ndarray) -> np.ndarray:
    return np.divide(parts, wholes, out=np.full(len(parts), np.nan), where=wholes > 0)


def lost_packets(run: StoredRun) -> Plot:
    spans, things = _Spans(run), "tiles" if run.multicast else "packets"
    if causes := [column for column in run.columns("sessions") if column.startswith("lost_")]:
        for slot, packets, *lost in run.rows("sessions", "slot", "packets", *causes):
            for name, count in zip(("packets", *causes), (packets, *lost)):
                spans.add(slot, name, count)
    else:
        causes = ["lost_primary_user" if run.multicast else "lost"]
        for slot, packets, arrived in run.rows("slots", "slot", "packets", "packets_arrived"):
            spans.add(slot, "packets", packets)
            spans.add(slot, causes[0], packets - arrived)
    sent = spans.sums["packets"]
    shares = {cause: 100 * _ratio(spans.sums[cause], sent) for cause in causes if spans.sums[cause].any()}
    figure, axes = one_panel(2.4)
    empty = f"No {things} were {'lost' if sent.any() else 'sent'}."
    handles = spans.stack(axes, shares, defaultdict(lambda: ORANGE, _LOSS_COLOURS), empty)
    axes.set_ylabel(f"{things.title()} lost (%)")
    if shares:
        legend(figure, handles, [f"{loss_words(c)} ({spans.sums[c].sum() / sent.sum():.1%})" for c in shares])
    caption = f"The share of the {things} sent in each {spans.words} that were lost, by cause."
    caption += " The legend has the whole run's." * bool(shares) + time_axis(axes, run)
    if run.multicast and any(fault["kind"] == "jam" for fault in run.faults):
        caption += " What a jammer spoiled at single subscribers is not counted."
    return spans.plot("losses", caption, figure, {"packets": sent} | {cause: spans.sums[cause] for cause in causes})


def silent_sessions(run: StoredRun) -> Plot | None:
    spans = _Spans(run)
    for slot, reason in run.rows("sessions", "slot", "unsent") if run.columns("sessions") else ():
        if reason not in ("", "finished", "absent", "queue_empty"):
            spans.add(slot, reason)
    if not (reasons := sorted(spans.sums, key=lambda reason: -spans.sums[reason].sum())):
        return None
    means = {reason: spans.sums[reason] / spans.slots for reason in reasons}
    shown = {silence_words(reason): means[reason] for reason in reasons[:_MOST_REASONS]}
    if rest := reasons[_MOST_REASONS:]:
        shown["other reasons"] = np.sum([means[reason] for reason in rest], axis=0)
    figure, axes = one_panel(2.4)
    legend(figure, spans.stack(axes, shown, {name: colour(n) for n, name in enumerate(shown)}, ""), list(shown))
    axes.set_ylabel(f"Silent sessions, of {len(run.videos)}")
    caption = f"How many sessions had video to send and sent none, and why. It is the mean over each {spans.words}."
    return spans.plot("silence", caption + time_axis(axes, run), figure, means)


def dropped_messages(run: StoredRun) -> Plot | None:
    if not (counts := run.detail.get("messages_by_span")):
        return None
    spans = _Spans(run)
    series = {fate: np.array(counts[fate]) for fate in ("dropped", "late")}
    rates = {fate: values / spans.slots for fate, values in series.items() if values.any()}
    figure, axes = one_panel(2.4)
    handles = spans.stack(axes, rates, {"dropped": RED, "late": ORANGE}, "No message was dropped or late.")
    axes.set_ylabel("Messages a slot")
    if rates:
        legend(figure, handles, [f"{fate} ({series[fate].sum():,})" for fate in rates])
    caption = f"Control messages that were dropped or came late, counted for each receiver, in each {spans.words}."
    if run.summary["complete"] and (untimed := run.summary["messages"]["dropped"] - series["dropped"].sum()):
        caption += f" Another {untimed:,} were for a killed worker."
    return spans.plot("drops", caption + time_axis(axes, run), figure, series)


def negotiations(run: StoredRun) -> Plot | None:
    if run.multicast:
        return None
    spans = _Spans(run)
    for slot, ending, rounds in run.rows("slots", "slot", "ending", "rounds"):
        spans.add(slot, ending)
        spans.add(slot, "rounds", rounds or 0)
        spans.add(slot, "counted", rounds is not None)
    counts = {ending: spans.sums[ending] for ending in _ENDINGS}
    total, rounds = np.sum(list(counts.values()), axis=0), _ratio(spans.sums["rounds"], spans.sums["counted"])
    # A span that lies within a lease shows the negotiation of that lease.
    latest = np.maximum.accumulate(np.where(total > 0, np.arange(len(total)), 0))
    shares = {ending: 100 * _ratio(count, total)[latest] for ending, count in counts.items() if count.any()}
    figure = Figure((COLUMN, 3.3))
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    handles = spans.stack(upper, shares, {ending: shade for ending, (_, shade) in _ENDINGS.items()}, "")
    legend(figure, handles, [_ENDINGS[ending][0] for ending in shares])
    lower.stairs(rounds[latest], spans.edges, baseline=None, color=BLACK)
    lower.set(ylabel="Mean rounds", ylim=(0, 1.1 * np.nan_to_num(rounds).max() or 1))
    lower.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    lower.grid(axis="y")
    time_axis(lower, run, labelled=False)
    caption = f"How the negotiations of each {spans.words} ended, and how many rounds they took." + time_axis(
        upper, run
    )
    caption += " Each is drawn over the lease that it decided." * ("leases" in run.detail)
    upper.set(xlabel="", ylabel="Negotiations (%)")
    return spans.plot("negotiations", caption, figure, counts | {"rounds_mean": rounds})
