"""Draws the study's measures against the slot, and the distribution of the time to converge."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullLocator

from ...results.axes import label
from ...results.intervals import Estimate
from ..drawing.style import Plot, colour, legend, line_style, shortened
from ..sweep_plots import draw_series, set_x_axis
from .findings import CONVERGING, NODES, OPTIMAL, SCHEME, SLOT, Case, Outcome, Study

_TITLES = {
    "converged_share": "Converged (share)",
    "optimality": "Optimality (share)",
    "psnr_db": "Mean PSNR (dB)",
    "time_median_ms": "Median time to converge (ms)",
    "rounds_mean": "Mean rounds",
    "control_bps": "Control traffic (b/s)",
}
_CURVE_KEYS = (SCHEME, "algorithm.selection", "control.loss")
_DASHES = ("-", "--", ":", "-.")
_GOAL_LINE: dict[str, Any] = {"color": "0.4", "linewidth": 0.8, "linestyle": ":"}
_MOST_ROWS = 12
_MOST_SLOTS = 6
_MOST_STEPS = 200


class Layout:
    """Arranges cases in rows of panels. In a row, the method sets a curve's colour and the loss its dashes."""

    def __init__(self, study: Study, along: str = SLOT) -> None:
        self._cases, varied = study.cases, [key for key in study.varied if key != along]
        self._curve_keys = [key for key in _CURVE_KEYS if key in varied] or varied[-1:]
        row_keys = [key for key in varied if key not in self._curve_keys]
        rows: dict[str, list[Case]] = {}
        for case in study.cases:
            rows.setdefault(_in_words(case, row_keys), []).append(case)
        self.rows = dict(list(rows.items())[:_MOST_ROWS])
        self.note = f" The first {_MOST_ROWS} of {len(rows)} rows are drawn." * (len(rows) > _MOST_ROWS)

    def panels(self, figure: Figure, columns: int, **sharing: Any) -> Iterator[tuple[Sequence[Axes], list[Case]]]:
        """Yield each row's panels with its cases."""
        grid = figure.subplots(len(self.rows), columns, squeeze=False, **sharing)
        for panels, (title, cases) in zip(grid, self.rows.items()):
            if title:
                panels[0].annotate(
                    "\n".join(shortened(setting, 26) for setting in title.split(", ")),
                    (0, 0.5),
                    (-4, 0),
                    xycoords=panels[0].yaxis.label,
                    textcoords="offset points",
                    rotation=90,
                    ha="right",
                    va="center",
                    multialignment="center",
                )
            yield panels, cases

    def curves(self, cases: Sequence[Case]) -> list[list[tuple[Case, Outcome]]]:
        """Gather the points of one row's curves."""
        curves: dict[str, list[tuple[Case, Outcome]]] = {}
        for case, outcome in _each_outcome(cases):
            curves.setdefault(_in_words(case, self._curve_keys), []).append((case, outcome))
        return list(curves.values())

    def style(self, case: Case) -> dict[str, Any]:
        first, second, *_ = [*(self._rank(case, key) for key in self._curve_keys), 0, 0]
        return line_style(first) | {"color": colour(first), "linestyle": _DASHES[second % len(_DASHES)]}

    def _rank(self, case: Case, key: str) -> int:
        return list(dict.fromkeys(label(other.settings[key]) for other in self._cases)).index(label(case.settings[key]))

    def add_legend(self, figure: Figure, handles: Sequence[tuple[Case, Any]]) -> None:
        if named := {name: handle for case, handle in handles if (name := _in_words(case, self._curve_keys))}:
            legend(figure, list(named.values()), list(named))


def _in_words(case: Case, keys: Sequence[str]) -> str:
    names = {key: "" if key in _CURVE_KEYS[:2] else key.rpartition(".")[2].replace("_", " ") for key in keys}
    return ", ".join(f"{name} {label(case.settings[key])}".strip() for key, name in names.items())


def measures_plot(study: Study, measures: Sequence[str], name: str) -> Plot:
    """Draw a column of panels for each measure, against the slot, or against the size if there is only one slot."""
    by_size = NODES in study.varied and len(study.slots) == 1
    layout, handles, rows = Layout(study, NODES if by_size else SLOT), [], []
    figure = Figure((0.5 + 3 * len(measures), 0.4 + 2.1 * len(layout.rows) + 0.3 * by_size))
    goals = {goal.measure: goal.least for goal in (CONVERGING, OPTIMAL)}
    values = sorted({case.settings[NODES] for case in study.cases}) if by_size else study.slots
    for panels, cases in layout.panels(figure, len(measures), sharey="col"):
        for axes, measure in zip(panels, measures):
            places = dict(zip(values, set_x_axis(axes, "Nodes" if by_size else "Slot duration", values)))
            for curve in layout.curves(cases):
                found = [_measured(outcome, measure) for _, outcome in curve]
                along = [places[case.settings[NODES] if by_size else outcome.slot] for case, outcome in curve]
                handles.append((curve[0][0], draw_series(axes, along, found, layout.style(curve[0][0]))))
                rows += [[*_cells(*point), measure, *estimate] for point, estimate in zip(curve, found)]
            if measure in goals:
                axes.axhline(goals[measure], **_GOAL_LINE)
            if measure == "control_bps":
                axes.yaxis.set_major_formatter(EngFormatter())
            axes.set_ylabel(_TITLES[measure])
            axes.grid(axis="y")
    layout.add_legend(figure, handles)
    caption = "Means with 95% intervals."
    caption += " Dotted lines mark 95% converged and 99% of the optimum." * any(name in goals for name in measures)
    caption += " Control traffic includes start-up." * ("control_bps" in measures)
    caption += " There is no median where fewer than half converged." * ("time_median_ms" in measures)
    columns = [*study.keys, SLOT, "metric", "mean", "low", "high", "seeds"]
    return Plot(name, caption + layout.note, figure, columns, rows)


def _measured(outcome: Outcome, measure: str) -> Estimate:
    if measure == "time_median_ms":
        return Estimate(outcome.time_s(50), None, None, len(outcome.trial.runs)).scaled(1e3)
    return outcome.measures[measure]


def times_to_converge(study: Study, name: str) -> Plot | None:
    """Draw the share of all negotiations that had converged by each time, with a column of panels for each slot."""
    if not (quickest := [time for outcome in study.outcomes for time in outcome.times_s[:1] if time]):
        return None
    layout, handles, rows = Layout(study), [], []
    slots = study.slots[:: -math.ceil(len(study.slots) / _MOST_SLOTS)][::-1]
    figure = Figure((max(1.2 + 1.7 * len(slots), 4.4), 0.5 + 1.9 * len(layout.rows)))
    deadlines = [outcome.trial.deadline.seconds for outcome in study.outcomes if outcome.trial.deadline.seconds]
    left, right = 1e3 * min(quickest + deadlines) / 1.5, 1e3 * max(quickest + deadlines) * 1.5
    for panels, cases in layout.panels(figure, len(slots), sharex=True, sharey=True):
        panels[0].set(ylabel="Converged (share)", ylim=(-0.03, 1.03), xscale="log", xlim=(left, right))
        for axes, slot in zip(panels, slots):
            axes.set_title(f"{slot} slot")
            axes.axhline(CONVERGING.least, **_GOAL_LINE)
            for case, outcome in _each_outcome(cases):
                if outcome.slot == slot and outcome.negotiations:
                    times, shares = distribution(outcome)
                    style = layout.style(case) | {"markevery": [-1], "drawstyle": "steps-post"}
                    handles.append((case, axes.plot([left, *1e3 * times], [0, *shares], **style)[0]))
                    axes.axvline(
                        1e3 * (outcome.trial.deadline.seconds or math.nan), color="0.75", linewidth=0.8, zorder=1
                    )
                    rows += [[*_cells(case, outcome), *step] for step in zip(times.tolist(), shares.tolist())]
    _label_times(figure.axes[-len(slots) :], narrow=right / left < 30)
    layout.add_legend(figure, handles)
    caption = (
        "The share of all negotiations that had converged by each time. A curve ends at its deadline, the grey line, "
        "and what it lacks of 1 there did not converge. The dotted line marks 95%."
    )
    caption += f" {len(slots)} of the {len(study.slots)} slots are drawn." * (slots != study.slots)
    return Plot(name, caption + layout.note, figure, [*study.keys, SLOT, "time_s", "converged_share"], rows)


def distribution(outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """Return times up to the deadline, and the share of all negotiations that had converged by each."""
    times = outcome.times_s
    end = max([outcome.trial.deadline.seconds or 0, *times[-1:]])
    steps = np.unique([*times[:: 1 + len(times) // _MOST_STEPS], *times[-1:], end])
    return steps, np.searchsorted(times, steps, side="right") / outcome.negotiations


def _label_times(bottom_row: Sequence[Axes], narrow: bool) -> None:
    for axes in bottom_row:
        axes.set_xlabel("Time (ms)")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
        axes.xaxis.set_major_formatter(lambda time, _: f"{time:g}")
        axes.xaxis.set_minor_locator(NullLocator())


def _each_outcome(cases: Sequence[Case]) -> list[tuple[Case, Outcome]]:
    return [(case, outcome) for case in cases for outcome in case.outcomes]


def _cells(case: Case, outcome: Outcome) -> list[str]:
    return [*map(label, case.settings.values()), outcome.slot]
