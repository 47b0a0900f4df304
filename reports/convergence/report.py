"""Writes the page of `crvideo convergence`."""

from ...results.sweep import Results
from .. import sweep_report, wording
from ..page import writing
from .findings import Study
from .sections import add_findings


def write_convergence_report(results: Results) -> None:
    manifest = results.manifest
    results.write_tables()
    with writing(results.folder, wording.title("convergence", manifest["scenario"], manifest["overrides"])) as page:
        for text in results.gaps() + sweep_report.failures(results):
            page.warning(text)
        if results.headline:
            add_findings(page, Study(results))
        if found := sweep_report.run_warnings(results):
            page.listing("The commonest warnings of the runs", "\n".join(found))
