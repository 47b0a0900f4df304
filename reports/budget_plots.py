"""Where a slot's time goes, as stacked bars."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from ..model.budget import Budget
from .drawing.style import COLOURS, COLUMN, Plot, legend

_COLOURS = (COLOURS[3], COLOURS[0], COLOURS[5], COLOURS[1], COLOURS[4], "0.82", "0.45")
_SHORT_NAME = 16


def budget_bars(budgets: Mapping[str, Mapping[str, float]], caption: str, in_shares: bool = False) -> Plot:
    """A bar for each named budget, in milliseconds or as shares of its own slot."""
    figure = Figure((COLUMN if max(map(len, budgets)) <= _SHORT_NAME else 9, 0.9 + 0.32 * len(budgets)))
    axes = figure.subplots()
    scales = [100 / sum(budget.values()) if in_shares else 1e3 for budget in budgets.values()]
    left, handles = [0.0] * len(budgets), {}
    for phase, colour in zip(Budget._fields, _COLOURS):
        widths = [scale * budget[f"{phase}_s"] for scale, budget in zip(scales, budgets.values())]
        if any(widths):
            handles[phase] = axes.barh(list(budgets), widths, left=left, color=colour)
        left = [start + width for start, width in zip(left, widths)]
    axes.invert_yaxis()
    axes.set_xlabel("Share of the slot (%)" if in_shares else "Time into the slot (ms)")
    legend(figure, list(handles.values()), list(handles), columns=7)
    columns = [f"{phase}_s" for phase in Budget._fields]
    rows = [(name, *(budget[column] for column in columns)) for name, budget in budgets.items()]
    return Plot("budget", caption, figure, ("budget", *columns), rows)


def run_budget(summary: dict[str, Any], detail: dict[str, Any]) -> Plot | None:
    found = {"Planned": detail.get("planned_budget"), "Measured": summary.get("budget")}
    if not (budgets := {name: budget for name, budget in found.items() if budget}):
        return None
    caption = f"Where the time of a {1e3 * detail['slot_s']:g} ms slot goes. The plan assumes that nothing is lost."
    if "Measured" in budgets:
        caption += " The measurement is the mean over the slots in which a source's data flowed."
    if detail.get("hop_by_hop"):
        caption += (
            " The verdicts are the relays' views on their way to the source, and the claims are its choice of channels "
            "on its way back. Bidding goes on beside the data."
        )
    return budget_bars(budgets, caption)
