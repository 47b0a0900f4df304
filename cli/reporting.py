"""`crvideo report`. It imports nothing that running a scenario needs, which would double its time."""

from pathlib import Path

from ..reports import writing
from ..results.storage.finished import is_run


def report(folder: Path) -> None:
    if not is_run(folder) and _is_reproduction(folder):
        from ..study.paper.reproduction import write_report

        write_report(folder)
    else:
        writing.report(folder)
    print(f"Report: {folder / 'report.html'}")


def _is_reproduction(folder: Path) -> bool:
    from ..study.paper.reproduction import MARKER

    return (folder / MARKER).is_file()
