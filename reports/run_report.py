"""The page of one run."""

from pathlib import Path

from ..results.stored import read_json, read_rows
from . import budget_plots, overview, run_plots, slot_plots
from .page import writing


def write_run_report(folder: Path) -> None:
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
        page.plot(budget_plots.run_budget(summary, detail), "Time budget")
        page.plot(slot_plots.convergence(detail), "Negotiation")
        page.plot(slot_plots.message_diagram(detail), "Messages")
        page.plot(run_plots.overhead(summary, detail), "Control overhead")
        page.heading("Inputs")
        for note in summary["notes"]:
            page.text(note)
        if (scenario := folder / "scenario.toml").is_file():
            page.listing(f"scenario.toml, run by crvideo {summary['crvideo']}", scenario.read_text("utf-8", "replace"))
