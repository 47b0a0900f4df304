"""report.html for the folder of a run, a sweep or a slot study, from what the folder holds."""

import os
from pathlib import Path

from ..model.errors import BadInput
from ..results.sweep import MANIFEST, Results
from .radio_study.layout import MARKER
from .radio_study.report import write_study_report
from .radio_study.stored import Study
from .run_report import write_run_report
from .sweep_report import write_sweep_report


def report(folder: str | os.PathLike[str]) -> Path:
    """Write a run's or a sweep's report.html and plots, and return the page's path."""
    folder = Path(folder)
    try:
        if (folder / MANIFEST).is_file():
            write_sweep_report(Results(folder))
        elif (folder / MARKER).is_file():
            write_study_report(Study(folder))
        elif (folder / "summary.json").is_file():
            write_run_report(folder)
        else:
            raise BadInput(f"{folder} holds no summary.json or {MANIFEST}; name the folder of a run or a sweep")
    except KeyError as error:
        raise BadInput(f"{folder}: a file has been changed and lacks {error}; restore it or repeat the run") from None
    return folder / "report.html"
