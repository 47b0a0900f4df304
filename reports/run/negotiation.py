"""One negotiation, round by round."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..drawing.style import COLUMN, Plot, legend, line_style

_MOST_MULTIPLIERS = 6
_MOST_IN_GREY = 60


def convergence(detail: dict[str, Any]) -> Plot | None:
    if not (negotiation := detail.get("negotiation")):
        return None
    history = negotiation["rounds"]
    rounds = range(1, len(history) + 1)
    figure = Figure((COLUMN, 3.8))
    gap, prices = figure.subplots(2, sharex=True)
    traces = list(zip(*[[price or 0.0 for price in step["multipliers"]] for step in history]))
    names = [f"node {detail['nodes'][node]['id']}" for node in detail["constraints"]]
    if len(traces) != len(names):
        names += [f"session {number}" for number in range(len({path["video"] for path in detail["paths"]}))]
    if len(traces) != len(names):  # a user's own, about which nothing is known
        names = [f"multiplier {number}" for number in range(len(traces))]
    largest = sorted(range(len(traces)), key=lambda row: -max(traces[row]))
    for row in largest[_MOST_MULTIPLIERS:][:_MOST_IN_GREY]:
        prices.plot(rounds, traces[row], color="0.8", linewidth=0.6)
    shown = largest[:_MOST_MULTIPLIERS]
    handles = [prices.plot(rounds, traces[row], **line_style(n, len(rounds)))[0] for n, row in enumerate(shown)]
    if handles:
        legend(figure, handles, [names[row] for row in shown], columns=3)
    else:
        prices.text(0.5, 0.5, "no multipliers", ha="center", transform=prices.transAxes)
    prices.set(xlabel="Round", ylabel="Multiplier (utility)", xlim=(0.5, len(history) + 0.5))
    prices.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    values, bounds = (
        [float("nan") if step[key] is None else step[key] for step in history] for key in ("value", "bound")
    )
    gap.plot(rounds, bounds, label="upper bound", **line_style(1, len(rounds)))
    gap.plot(rounds, values, label="best choice so far", **line_style(0, len(rounds)))
    gap.fill_between(rounds, values, bounds, color="0.9")
    gap.set_ylabel("Utility gained")
    gap.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)
    rows = [(n, s["time_s"], s["value"], s["bound"], *s["multipliers"][: len(traces)]) for n, s in zip(rounds, history)]
    caption = (
        f"The negotiation for slot {negotiation['slot']}, as the source of {negotiation['video']} saw it. The choice "
        "of paths is proven best once it meets the bound. A multiplier is the price of a contested node."
    )
    return Plot("convergence", caption, figure, ("round", "time_s", "value", "bound", *names[: len(traces)]), rows)
