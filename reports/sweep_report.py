"""The page of a sweep."""

from collections import Counter
from pathlib import Path

from ..results.axes import label, varied_keys
from ..results.sweep import HEADLINE, Results
from . import shortest_slot
from .page import Page, writing
from .sweep_plots import curves, heat_map, own_metric_curves, positions

_MOST_ROWS = 400
_MOST_ERRORS = 10
_MOST_OWN_COLUMNS = 6
_IN_TABLES = (
    "mean_psnr_db",
    "outage_share",
    "selection.optimality",
    "selection.participation",
    "selection.converged_share",
    "primary.exposure",
)


def means_table(results: Results) -> tuple[list[str], list[list[str]]]:
    metrics = [metric for metric in results.headline if metric in _IN_TABLES] + results.own_metrics[:_MOST_OWN_COLUMNS]
    rows = [
        [*map(label, results.settings(point).values()), *(results.mean(point, m).text(_digits(m)) for m in metrics)]
        for point in list(results.runs)[:_MOST_ROWS]
    ]
    return [*varied_keys(results.axes), *(HEADLINE.get(metric, metric) for metric in metrics)], rows


def failures(results: Results) -> list[str]:
    failed = [row for row in results.rows() if row["error"]]
    keys = [*varied_keys(results.axes), "seed"]
    lines = [", ".join(f"{key}={row[key]}" for key in keys) + f": {row['error']}" for row in failed[:_MOST_ERRORS]]
    return [f"{len(failed)} runs have no result and are left out of the means.", *lines] if failed else []


def run_warnings(results: Results) -> list[str]:
    counts = Counter(
        text for runs in results.runs.values() for run in runs.values() for text in run.get("warnings", ())
    )
    return [f"Warning in {count} runs: {text}" for text, count in counts.most_common(_MOST_ERRORS)]


def _digits(metric: str) -> int:
    return 2 if metric.endswith("db") else 3


def write_sweep_report(results: Results) -> None:
    manifest = results.manifest
    results.write_tables()
    with writing(results.folder, f"crvideo sweep: {Path(manifest['scenario']).name}") as page:
        page.text(f"Runs: {len(manifest['runs'])}. Seeds a point: {manifest['seeds']}. crvideo {manifest['crvideo']}.")
        for text in failures(results) + run_warnings(results):
            page.warning(text)
        if manifest["study"] == shortest_slot.STUDY and results.headline:
            shortest_slot.add_to(page, results)
        elif results.axes:
            for metric in results.headline:
                page.plot(curves(results, metric), HEADLINE[metric])
        for metric, plot in zip(results.own_metrics, own_metric_curves(results) if results.axes else ()):
            page.plot(plot, metric)
        for metric in ("mean_psnr_db", "selection.optimality") if len(results.axes) > 1 else ():
            if metric in results.headline:
                page.plot(heat_map(results, metric), f"Map: {HEADLINE[metric]}")
        page.heading("Means with 95% intervals")
        page.table(*means_table(results))
        _add_differences(page, results)


def _add_differences(page: Page, results: Results) -> None:
    """Between named alternatives, such as algorithms; differences.csv has the numeric axes too."""
    metrics = [metric for metric in results.headline if metric in ("mean_psnr_db", "utility", "selection.optimality")]
    rows = [
        [
            *map(label, results.settings(point).values()),
            label(results.axes[axis][0]),
            *(results.difference(point, baseline, metric).text(_digits(metric)) for metric in metrics),
        ]
        for axis, point, baseline in results.comparisons()
        if not positions(results.axes[axis])
    ]
    if rows:
        page.heading("Paired differences on the same seeds")
        page.table([*varied_keys(results.axes), "minus", *(HEADLINE[metric] for metric in metrics)], rows[:_MOST_ROWS])
