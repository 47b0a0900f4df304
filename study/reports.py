"""report.html for a run folder or a sweep folder, from what the folder holds."""

import os
from collections import Counter
from pathlib import Path

from ..model.errors import BadInput
from . import overview, run_plots, slot_plots, slot_study
from .grid import label, varied_keys
from .page import Page, writing
from .results import HEADLINE, MANIFEST, Results
from .stored import read_json, read_rows
from .sweep_plots import curves, heat_map, positions

_MOST_ROWS = 400
_MOST_ERRORS = 10
_IN_TABLES = ("mean_psnr_db", "outage_share", "selection.optimality", "selection.converged_share", "primary.exposure")


def report(folder: str | os.PathLike[str]) -> Path:
    """Write a run's or a sweep's report.html and plots, and return the page's path."""
    folder = Path(folder)
    try:
        if (folder / MANIFEST).is_file():
            _sweep_report(Results(folder))
        elif (folder / "summary.json").is_file():
            _run_report(folder)
        else:
            raise BadInput(f"{folder} holds no summary.json or {MANIFEST}; name the folder of a run or a sweep")
    except KeyError as error:
        raise BadInput(f"{folder}: a file has been changed and lacks {error}; restore it or repeat the run") from None
    return folder / "report.html"


def _run_report(folder: Path) -> None:
    summary, detail = read_json(folder / "summary.json"), read_json(folder / "detail.json")
    gops = read_rows(folder / "gops.csv")
    # Every run pays for its report, and PDFs would add a third.
    with writing(folder, f"crvideo run: {Path(summary['scenario']).name}", with_pdf=False) as page:
        if not summary["complete"]:
            page.warning(f"The run stopped after {summary['gops']} GOPs: {summary['error']}")
        for warning in summary["warnings"]:
            page.warning(f"Warning: {warning}")
        page.table(["Summary", ""], overview.findings(summary))
        page.table(*overview.video_table(summary))
        if (classes := overview.class_table(summary))[1]:
            page.table(*classes)
        page.plot(run_plots.psnr_by_gop(gops, detail), "Video quality")
        for name, video in summary["videos"].items():
            if (stills := folder / Path(video.get("stills", "")).name).is_file():
                page.picture(stills, f"{name}: original on the left, received on the right. Movie: {video['movie']}")
        page.plot(run_plots.topology(detail), "Paths")
        page.plot(run_plots.truth_and_belief(detail), "Spectrum")
        page.plot(slot_plots.convergence(detail), "Negotiation")
        page.plot(slot_plots.message_diagram(detail), "Messages")
        page.plot(run_plots.overhead(summary, detail), "Control overhead")
        page.heading("Inputs")
        for note in summary["notes"]:
            page.text(note)
        if (scenario := folder / "scenario.toml").is_file():
            page.listing(f"scenario.toml, run by crvideo {summary['crvideo']}", scenario.read_text("utf-8", "replace"))


def means_table(results: Results) -> tuple[list[str], list[list[str]]]:
    metrics = [metric for metric in results.headline if metric in _IN_TABLES]
    rows = [
        [*map(label, results.settings(point).values()), *(results.mean(point, m).text(_digits(m)) for m in metrics)]
        for point in list(results.runs)[:_MOST_ROWS]
    ]
    return [*varied_keys(results.axes), *(HEADLINE[metric] for metric in metrics)], rows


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


def _sweep_report(results: Results) -> None:
    manifest = results.manifest
    results.write_tables()
    with writing(results.folder, f"crvideo sweep: {Path(manifest['scenario']).name}") as page:
        page.text(f"Runs: {len(manifest['runs'])}. Seeds a point: {manifest['seeds']}. crvideo {manifest['crvideo']}.")
        for text in failures(results) + run_warnings(results):
            page.warning(text)
        if manifest["study"] == slot_study.STUDY and results.headline:
            slot_study.add_to(page, results)
        elif results.axes:
            for metric in results.headline:
                page.plot(curves(results, metric), HEADLINE[metric])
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
