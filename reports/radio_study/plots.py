"""Quality against slot length, and the time budget at each best slot."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...model.budget import Budget
from ..budget_plots import budget_bars
from ..drawing.style import Plot, legend, line_style
from ..steady_state import BITS, OUTAGE, PSNR, Trial
from ..sweep_plots import draw_series, keep_axis_possible, set_x_axis
from .judging import Curve, best_of
from .layout import IDEAL, LEASED, SLOT, Case
from .stored import case_of

_TITLES = {PSNR: "Mean PSNR (dB)", BITS: "Bits a GOP, each session", OUTAGE: "GOPs in outage (share)"}
_PROTOCOLS = {LEASED: "Paths leased, negotiated while data flows", "per-slot": "Paths negotiated in every slot"}
_COLUMNS = ("case", SLOT, "metric", "mean", "low", "high", "seeds")
_RING: dict[str, Any] = {"marker": "o", "markersize": 10, "markerfacecolor": "none", "linestyle": "none"}


def by_radio(curves: Mapping[Case, Curve], slots: Sequence[str], metrics: Sequence[str], name: str) -> Plot:
    """A column for each protocol. Each radio is drawn with the deadline that gives it the best result."""
    protocols = list(dict.fromkeys(case.protocol for case in curves))
    channels = list(dict.fromkeys(case.channel for case in curves))
    figure = Figure((9, 1 + 2.8 * len(metrics)))
    grid = figure.subplots(len(metrics), len(protocols), sharey="row", squeeze=False)
    handles, rows = {}, []
    for column, protocol in enumerate(protocols):
        grid[0][column].set_title(_PROTOCOLS[protocol])
        for number, channel in enumerate(channels):
            own = {
                case: curve for case, curve in curves.items() if (case.channel, case.protocol) == (channel, protocol)
            }
            case = case_of(best) if (best := best_of(own.values())) else next(iter(own))
            style = line_style(number - 1) if channel != IDEAL else line_style(0) | {"color": "0.45", "linestyle": "--"}
            for axes, metric in zip(grid[:, column], metrics):
                if handle := _draw(axes, own[case], slots, metric, style):
                    handles["ideal channel" if channel == IDEAL else channel] = handle
                axes.set_ylabel("" if column else _TITLES[metric])
                rows += _rows(case.name, own[case], metric)
    for axes, metric in zip(grid[:, 0], metrics):
        keep_axis_possible(axes, metric)
    legend(figure, list(handles.values()), list(handles))
    caption = "Means with 95% intervals. A ring marks the slot with the best PSNR. Per-slot has its best deadline."
    return Plot(name, caption, figure, _COLUMNS, rows)


def by_variation(variations: Mapping[str, Curve], slots: Sequence[str]) -> Plot:
    figure = Figure((9, 3.6))
    handles, rows = {}, []
    for axes, metric in zip(figure.subplots(1, 2), (PSNR, BITS)):
        axes.set_ylabel(_TITLES[metric])
        for number, (name, curve) in enumerate(variations.items()):
            if handle := _draw(axes, curve, slots, metric, line_style(number)):
                handles[name] = handle
            rows += _rows(name, curve, metric)
    legend(figure, list(handles.values()), list(handles), columns=3)
    return Plot("variations", "Means with 95% intervals. A ring marks the best PSNR.", figure, _COLUMNS, rows)


def budgets(trials: Mapping[str, Trial], name: str) -> Plot | None:
    keys = [f"{phase}_s" for phase in Budget._fields]
    found = {
        label: {key: trial.mean(f"budget.{key}").mean or 0.0 for key in keys}
        for label, trial in trials.items()
        if trial.mean("budget.data_s").size
    }
    caption = (
        "Measured over the slots in which a source's data flowed. Under leases, claims are the choice of channels."
    )
    return budget_bars(found, caption, in_shares=True)._replace(name=name) if found else None


def _draw(axes: Axes, curve: Curve, slots: Sequence[str], metric: str, style: dict[str, Any]) -> Any:
    places = dict(zip(slots, set_x_axis(axes, "Slot duration", slots)))
    axes.grid(axis="y", color="0.92")
    if metric == BITS:
        axes.yaxis.set_major_formatter(lambda bits, _: f"{bits / 1e3:g} k")
    if not (trials := [trial for trial in curve.trials if trial.settings[SLOT] in places]):
        return None
    if (best := curve.best) and best in trials:
        axes.plot([places[best.settings[SLOT]]], [best.mean(metric).mean or 0], color=style["color"], **_RING)
    return draw_series(axes, [places[t.settings[SLOT]] for t in trials], [t.mean(metric) for t in trials], style)


def _rows(name: str, curve: Curve, metric: str) -> list[list[Any]]:
    return [[name, trial.settings[SLOT], metric, *trial.mean(metric)] for trial in curve.trials]
