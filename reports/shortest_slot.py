"""The shortest slot in which negotiation reaches the optimum, from a stored slot study."""

import itertools
from contextlib import closing
from typing import Any

from matplotlib.figure import Figure

from ..configs.units import parse_time
from ..results.axes import label
from ..results.intervals import Estimate
from ..results.sweep import HEADLINE, Results
from ..results.tables import Table
from .drawing.style import COLOURS, Plot, legend, line_style
from .page import Page
from .sweep_plots import draw_series, estimate_rows, mean_of, seeds_words, set_x_axis

STUDY = "slot"
TARGET = 0.99
_OPTIMALITY = "selection.optimality"
_METRICS = (_OPTIMALITY, "selection.converged_share", "mean_psnr_db", "messages.bitrate_bps")


def shortest_slots(results: Results) -> list[tuple[str, str, str, str | None, Estimate]]:
    """For each case, the shortest slot from which on mean optimality keeps the target, and its optimality.

    Where none does, the slot is None and the optimality is the longest slot's.
    """
    slots, *others = results.axes.values()
    rows = []
    for case in itertools.product(*others):
        # A folder that several commands filled may not have every slot for every case.
        tried = [slot for slot in slots if results.runs[results.at(slot, *case)]]
        if not (longest_first := sorted(tried, key=parse_time, reverse=True)):
            continue
        found = {slot: mean_of(results, results.at(slot, *case), _OPTIMALITY) for slot in longest_first}
        enough = list(itertools.takewhile(lambda slot, found=found: (found[slot].mean or 0) >= TARGET, found))
        rows.append((*map(label, case), enough[-1] if enough else None, found[(enough or longest_first[:1])[-1]]))
    return rows


def shortest_table(results: Results) -> tuple[list[str], list[list[str]]]:
    rows = [[*case, slot or "none tried", found.text(4)] for *case, slot, found in shortest_slots(results)]
    return [
        "Latency",
        "Loss",
        "Selection",
        f"Shortest slot for {TARGET:.0%}",
        "Optimality there, or at the longest",
    ], rows


def add_to(page: Page, results: Results) -> None:
    page.heading(f"The shortest slot that reaches {TARGET:.0%} of the optimum")
    page.table(*shortest_table(results))
    columns = [*list(results.axes)[1:], "shortest_slot", "optimality", "low", "high", "seeds"]
    with closing(Table(results.folder / "shortest.csv", columns)) as table:
        table.add([*case, *found] for *case, found in shortest_slots(results))
    page.plot(_picture(results, _METRICS[:1], "slot-study"))
    page.plot(_picture(results, _METRICS[1:], "slot-study-costs"), "Convergence, quality and overhead")


def _picture(results: Results, metrics: tuple[str, ...], name: str) -> Plot:
    slots, latencies, losses, methods = results.axes.values()
    figure = Figure((max(3 * len(latencies), 6), 1.1 + 2.3 * len(metrics)))
    # Optimality gets a scale for each latency, or the last few percent could not be read.
    grid = figure.subplots(len(metrics), len(latencies), sharey=_OPTIMALITY not in metrics and "row", squeeze=False)
    handles: dict[str, Any] = {}
    for (row, metric), (column, latency) in itertools.product(enumerate(metrics), enumerate(latencies)):
        axes = grid[row][column]
        places = set_x_axis(axes, "Slot duration", slots)
        for (m, method), (n, loss) in itertools.product(enumerate(methods), enumerate(losses)):
            found = [mean_of(results, results.at(slot, latency, loss, method), metric) for slot in slots]
            style = line_style(2 * m + n) | {
                "color": COLOURS[(1 - m) % len(COLOURS)],
                "linestyle": ("-", "--", ":")[n % 3],
            }
            handles[f"{method}, {label(loss)} loss"] = draw_series(axes, places, found, style)
        if metric == _OPTIMALITY:
            handles[f"{TARGET:.0%}"] = axes.axhline(TARGET, color="0.4", linewidth=0.8, linestyle=":")
        axes.grid(axis="y", color="0.92")
        axes.set_title("" if row else f"Control latency {label(latency).replace('us', 'µs')}")
        axes.set_ylabel("" if column else HEADLINE[metric])
        if metric.endswith("bps"):
            axes.yaxis.set_major_formatter(lambda rate, _: f"{rate / 1e6:g} M")
    legend(figure, list(handles.values()), list(handles))
    caption = f"Means of {seeds_words(results)} with 95% intervals."
    return Plot(name, caption, figure, *estimate_rows(results, metrics))
