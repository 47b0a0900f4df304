"""Draws one negotiation round by round, with how it ended, its deadline and its final gap."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..drawing.style import BLACK, COLUMN, RED, Plot, folded, legend, line_style
from ..wording import multiplier_names

_MOST_MULTIPLIERS = 6
_MOST_IN_GREY = 60
# A deadline that is more than this many times later than the last round would squeeze the rounds out of sight.
_FARTHEST_DEADLINE = 3
_ENDINGS = {
    "closed": "Converged",
    "stalled": "Converged on a stall",
    "deadline": "Did not converge: timed out",
    "split": "Did not converge: the sources disagreed",
}


def convergence(detail: dict[str, Any]) -> Plot | None:
    """Draw the negotiation that `detail` holds. Earlier releases stored neither its ending nor its deadline."""
    if not (negotiation := detail.get("negotiation")):
        return None
    history = negotiation["rounds"]
    times = [1e3 * step["time_s"] for step in history]
    figure = Figure((COLUMN, 4.2))
    utilities, prices = figure.subplots(2, sharex=True)
    outcome = _outcome(negotiation)
    utilities.set_title(folded(outcome, 52))
    _draw_gap(utilities, times, history)
    names = _draw_multipliers(figure, prices, times, detail)
    if "deadline_s" in negotiation:
        _mark_deadline((utilities, prices), times[-1], 1e3 * negotiation["deadline_s"])
    period = "slot" if "leases" not in detail else "lease before" if negotiation["slot"] else "run"
    prices.set_xlabel(f"Time into the {period} (ms)")
    rows = [
        (number, step["time_s"], step["value"], step["bound"], *step["multipliers"][: len(names)])
        for number, step in enumerate(history, 1)
    ]
    caption = (
        f"The negotiation for slot {negotiation['slot']}, as the source of {negotiation['video']} saw it, with a point "
        f"for each round. {outcome}. It converges only if every source stops by itself in time. The choice of paths is "
        "proven best once it meets the bound. A multiplier is the price of a contested node."
    )
    return Plot("convergence", caption, figure, ("round", "time_s", "value", "bound", *names), rows)


def _outcome(negotiation: dict[str, Any]) -> str:
    rounds = len(negotiation["rounds"])
    ending = _ENDINGS.get(negotiation.get("ending", ""), "Ending not recorded")
    return f"{ending}, after {rounds} round{'s' * (rounds > 1)}"


def _draw_gap(axes: Axes, times: Sequence[float], history: Sequence[dict[str, Any]]) -> None:
    values, bounds = ([math.nan if step[key] is None else step[key] for step in history] for key in ("value", "bound"))
    axes.plot(times, bounds, label="upper bound", **line_style(1, len(times)))
    axes.plot(times, values, label="best choice so far", **line_style(0, len(times)))
    axes.fill_between(times, values, bounds, color="0.9")
    axes.set_ylabel("Utility gained")
    value, bound = values[-1], bounds[-1]
    if math.isnan(bound - value):
        axes.plot([], [], " ", label="final gap unknown")
    else:
        gap = max(bound - value, 0.0)
        size = f"{round(100 * gap / value, 4):.3g}%" if value > 0 else f"{gap:.3g}"
        axes.plot([times[-1]] * 2, [value, bound], color=BLACK, marker="_", markersize=9, label=f"final gap {size}")
    axes.legend(fontsize=8)


def _draw_multipliers(figure: Figure, axes: Axes, times: Sequence[float], detail: dict[str, Any]) -> list[str]:
    """Draw the largest multipliers in colour and others in grey, and return the names of all."""
    steps = [[price or 0.0 for price in step["multipliers"]] for step in detail["negotiation"]["rounds"]]
    traces = list(zip(*steps))
    contested = [detail["nodes"][node]["id"] for node in detail["constraints"]]
    names = multiplier_names(len(traces), contested, len({path["video"] for path in detail["paths"]}))
    largest = sorted(range(len(traces)), key=lambda row: -max(traces[row]))
    for row in largest[_MOST_MULTIPLIERS:][:_MOST_IN_GREY]:
        axes.plot(times, traces[row], color="0.8", linewidth=0.6)
    shown = largest[:_MOST_MULTIPLIERS]
    handles = [axes.plot(times, traces[row], **line_style(n, len(times)))[0] for n, row in enumerate(shown)]
    if handles:
        legend(figure, handles, [names[row] for row in shown], columns=3)
    else:
        axes.text(0.5, 0.5, "no multipliers", ha="center", transform=axes.transAxes)
    axes.set_ylabel("Multiplier (utility)")
    return names


def _mark_deadline(panels: Sequence[Axes], last_round_ms: float, deadline_ms: float) -> None:
    """Draw the deadline as a line, or point towards it if it lies far beyond the last round."""
    text, in_sight = f"deadline, {deadline_ms:.4g} ms", deadline_ms <= _FARTHEST_DEADLINE * last_round_ms
    if in_sight:
        for axes in panels:
            axes.axvline(deadline_ms, color=RED, linestyle="--", linewidth=1)
    panels[-1].set_xlim(0, 1.05 * max(last_round_ms, deadline_ms if in_sight else 0))
    panels[-1].set_title(text if in_sight else f"{text} →", loc="right", color=RED)
