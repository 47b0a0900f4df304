"""report.html for a stored folder of any kind, from what the folder holds."""

import os
from pathlib import Path

from ..model.errors import BadInput
from ..results.storage.finished import is_run
from .run.stored import naming_damage
from .run_report import write_run_report


def report(folder: str | os.PathLike[str]) -> Path:
    """Write a run's or a sweep's report.html and plots, and return the page's path."""
    folder = Path(folder)
    with naming_damage(str(folder)):
        if is_run(folder):
            write_run_report(folder)
        else:
            _write_report_of_many(folder)
    return folder / "report.html"


def _write_report_of_many(folder: Path) -> None:
    # Here, because a single run's report has no use for the scipy that these import.
    from ..results.sweep import MANIFEST, Results
    from .comparison import report as comparison
    from .convergence.findings import CONVERGENCE_STUDY
    from .convergence.report import write_convergence_report
    from .radio_study.layout import MARKER
    from .radio_study.report import write_study_report
    from .radio_study.stored import Study
    from .sweep_report import write_sweep_report

    if (folder / MANIFEST).is_file():
        results = Results(folder)
        write = write_convergence_report if results.manifest["study"] == CONVERGENCE_STUDY else write_sweep_report
        write(results)
    elif (folder / MARKER).is_file():
        write_study_report(Study(folder))
    elif (folder / comparison.MARKER).is_file():
        comparison.write_comparison_again(folder)
    else:
        raise BadInput(f"{folder} holds no summary.json or {MANIFEST}; name the folder of a run or a sweep")
