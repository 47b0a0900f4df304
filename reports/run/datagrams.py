"""The real datagrams that sessions carried, GOP by GOP."""

from matplotlib.figure import Figure

from ..drawing.style import COLUMN, MOST_CURVES, Plot, legend, line_style
from .over_time import time_axis
from .quality import gops_a_point, traces
from .stored import StoredRun


def datagrams_by_gop(run: StoredRun) -> Plot | None:
    if not (columns := run.columns("datagrams")):
        return None
    step, causes = gops_a_point(run), [column for column in columns if column.startswith("dropped_")]
    delays = traces(_scaled(run, "datagrams", 1000, "delay_median_s"), run.gop_s, step)
    drops = traces(_scaled(run, "datagrams", 1 / run.gop_s, *causes), run.gop_s, step)
    rates = traces(_scaled(run, "gops", 1e-3 / run.gop_s, "delivered_bits"), run.gop_s, step)
    panels = {"Delivered (kb/s)": rates, "Median delay (ms)": delays, "Drops a second": drops}
    figure, names = Figure((COLUMN, 4.6)), list(drops)[:MOST_CURVES]
    handles, faults = {}, ""
    for (title, by_name), axes in zip(panels.items(), figure.subplots(len(panels), sharex=True)):
        for number, name in enumerate(names):
            times = drops[name].times
            # A stretch in which nothing was delivered has no delay, and leaves a gap in the line.
            values = {time // (step * run.gop_s): mean for time, mean in zip(*by_name.get(name, ((), ()))[:2])}
            shown = [values.get(time // (step * run.gop_s), float("nan")) for time in times]
            [handles[name]] = axes.plot(times, shown, **line_style(number, len(times)))
        faults = time_axis(axes, run, labelled=by_name is rates)
        axes.set(ylabel=title, ylim=(0, max(axes.get_ylim()[1], 1)))
        axes.grid(axis="y")
        axes.label_outer()
    legend(figure, list(handles.values()), list(handles))
    caption = f"The real datagrams of each {'GOP' if step == 1 else f'{step:,} GOPs'}.{faults}"
    rows = (
        (time, name, measure, mean)
        for measure, by_name in zip(("delivered_kbps", "delay_median_ms", "drops_per_s"), panels.values())
        for name in drops
        for time, mean in zip(*by_name.get(name, ((), ()))[:2])
    )
    return Plot("datagrams", caption, figure, ("middle_s", "video", "measure", "value"), rows)


def _scaled(run: StoredRun, table: str, factor: float, *columns: str) -> list[list]:
    """List each row's video, GOP, and the sum of these columns times `factor`."""
    rows = run.rows(table, "video", "gop", *columns)
    return [[name, gop, factor * sum(values)] for name, gop, *values in rows if None not in values]
