"""The page of one run."""

from collections.abc import Iterator
from pathlib import Path

from ..results.stored import read_json, read_rows
from . import budget_plots, overview, run_plots, slot_plots
from .page import Plot, writing


def plots_of_run(folder: Path) -> Iterator[tuple[str, Plot | None]]:
    """Each with its heading. One is None if the run has nothing for it to show."""
    summary, detail = read_json(folder / "summary.json"), read_json(folder / "detail.json")
    yield "Video quality", run_plots.psnr_by_gop(read_rows(folder / "gops.csv"), detail)
    if (folder / "metrics.csv").is_file():
        yield "Your algorithm's metrics", run_plots.metrics_by_gop(read_rows(folder / "metrics.csv"), detail)
    yield "Paths", run_plots.topology(detail)
    yield "Spectrum", run_plots.truth_and_belief(detail)
    yield "Time budget", budget_plots.run_budget(summary, detail)
    yield "Negotiation", slot_plots.convergence(detail)
    yield "Messages", slot_plots.message_diagram(detail)
    yield "Control overhead", run_plots.overhead(summary, detail)


def write_run_report(folder: Path) -> None:
    summary = read_json(folder / "summary.json")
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
        for heading, plot in plots_of_run(folder):
            page.plot(plot, heading)
            for name, video in summary["videos"].items() if plot and plot.name == "psnr" else ():
                if (stills := folder / Path(video.get("stills", "")).name).is_file():
                    page.picture(
                        stills, f"{name}: original on the left, received on the right. Movie: {video['movie']}"
                    )
        page.heading("Inputs")
        for note in summary["notes"]:
            page.text(note)
        if (scenario := folder / "scenario.toml").is_file():
            page.listing(f"scenario.toml, run by crvideo {summary['crvideo']}", scenario.read_text("utf-8", "replace"))
