"""Adds the convergence study to the sweep page that `crvideo slot-study` writes for the ideal channel."""

from ..results.sweep import Results
from .convergence.findings import SLOT_STUDY, Study
from .convergence.sections import add_findings
from .page import Page

STUDY = SLOT_STUDY


def add_to(page: Page, results: Results) -> None:
    add_findings(page, Study(results))
    page.text("The maps and means below cover whole runs, start-up included.")
