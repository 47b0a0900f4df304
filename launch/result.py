"""A finished run, for use from Python and in notebooks."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..reports import overview
from ..results.frames import read_frame
from .supervision.scratch import Scratch

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Result:
    """`folder` is None if the run was given no `out`. Its tables and plots are there all the same."""

    summary: dict[str, Any]
    folder: Path | None

    def kept_in(self, scratch: Scratch) -> "Result":
        vars(self)["_scratch"] = scratch
        return self

    @property
    def _files(self) -> Path:
        return self.folder or vars(self)["_scratch"].path

    def table(self, name: str = "gops") -> "DataFrame":
        """One of the run folder's CSV files, named without its ending."""
        return read_frame(self._files, name)

    def plots(self) -> dict[str, "Figure"]:
        """The report's plots by name."""
        from ..reports.page import figures
        from ..reports.run_report import plots_of_run

        return figures(plot for _, plot in plots_of_run(self._files))

    def _findings(self) -> overview.Rows:
        from ..reports.run.stored import StoredRun

        return overview.findings(self.summary, StoredRun(self._files).seconds)

    def _repr_html_(self) -> str:
        warnings = [["Warning", text] for text in self.summary["warnings"]]
        findings = overview.html_table(["Summary", ""], warnings + self._findings())
        return overview.html_table(*overview.video_table(self.summary)) + findings

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text("\n".join(f"{name}: {text}" for name, text in self._findings()))
