"""Adds the study's findings to a page, and writes its tables beside the page."""

from ..page import Page
from . import plots, schemes, tables
from .findings import Study


def add_findings(page: Page, study: Study) -> None:
    tables.write_tables(study)
    for text in tables.warnings(study):
        page.warning(text)
    if rivalries := schemes.rivalries(study):
        page.heading("The lead of hop-by-hop")
        page.text(schemes.CAVEAT)
        for answer in schemes.answers(rivalries):
            page.text(answer)
        page.table(*schemes.leads_table(rivalries))
    page.heading(f"The shortest slot from which {study.goal.words}")
    page.text(
        "A negotiation converges if all sources hear each other, stop by themselves before the deadline, and choose "
        "paths that share no node. One that does not may still be nearly optimal. " + tables.explanation(study)
    )
    page.table(*tables.shortest_slots(study))
    page.plot(plots.measures_plot(study, ("converged_share", "optimality", "psnr_db"), study.name))
    page.plot(plots.times_to_converge(study, f"{study.name}-times"), "The time to converge")
    page.plot(
        plots.measures_plot(study, ("time_median_ms", "rounds_mean", "control_bps"), f"{study.name}-costs"),
        "What it costs",
    )
    with page.folded("Show every slot as a table (convergence.csv has all the intervals)"):
        page.table(*tables.every_slot(study))
