"""`crvideo compare`."""

from collections.abc import Sequence
from pathlib import Path

from ..reports.comparison import report
from .terminal import show_table, tell

_MOST_SETTINGS = 8


def compare(folders: Sequence[Path], out: Path) -> None:
    compared = report.compare(folders, out)
    if 0 < len(compared.differing) <= _MOST_SETTINGS:
        for key, *values in compared.settings_table()[1]:
            print(f"{key}: {' | '.join(values)}")
        print()
    elif compared.differing:
        print(f"{len(compared.differing):,} settings differ; the report lists them.\n")
    show_table(*compared.brief_table())
    print(f"Report: {out / 'report.html'}")
    for text in compared.cautions():
        tell(f"Note: {text}")
