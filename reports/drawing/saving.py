"""A plot's files: an SVG, a PDF and the numbers as CSV."""

import io
import multiprocessing
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends import backend_pdf, backend_svg  # noqa: F401 - once, and not in each process
from matplotlib.figure import Figure

from ...results.tables import write_table
from .fonts import choose_fonts
from .style import Plot, styled

_FEWEST_TO_SHARE = 4
_WATCHDOGS = {"crvideo-beat", "crvideo-stalls"}  # the command's own threads, which hold no lock that drawing needs


def save_all(plots: Sequence[Plot], folder: Path) -> set[str]:
    """Returns the letters that the PDFs had no font for. A second process saves half of them, where it safely can."""
    letterings = [choose_fonts(plot.figure) for plot in plots]
    jobs = [(plot, folder / plot.name, lettering.borrowed) for plot, lettering in zip(plots, letterings)]
    if len(jobs) < _FEWEST_TO_SHARE or not _may_fork():
        _save_each(jobs)
    else:
        helper = multiprocessing.get_context("fork").Process(target=_help, args=(jobs[1::2],), daemon=True)
        with suppress(OSError), warnings.catch_warnings():  # there may be no room for another process
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            helper.start()
        try:
            _save_each(jobs[::2])
            if helper.pid:
                helper.join()
        finally:
            if helper.is_alive():
                helper.kill()
                helper.join()
        if helper.exitcode != 0:
            _save_each(jobs[1::2])  # whatever stopped the helper is raised here, if it still stands
    return {letter for lettering in letterings for letter in lettering.missing}


def _may_fork() -> bool:
    """A fresh interpreter would spend more on imports than it saved, and a fork is unsafe beside threads at work."""
    others = {thread.name for thread in threading.enumerate() if thread is not threading.current_thread()}
    alone = others <= _WATCHDOGS and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone and len(os.sched_getaffinity(0)) > 1


def _help(jobs: Sequence[tuple[Plot, Path, bool]]) -> None:
    try:
        _save_each(jobs)
    except BaseException:
        os._exit(1)


def _save_each(jobs: Sequence[tuple[Plot, Path, bool]]) -> None:
    for plot, stem, borrows_fonts in jobs:
        # With no engine left, saving neither lays the figure out again nor draws it a second time.
        if engine := plot.figure.get_layout_engine():
            engine.execute(plot.figure)
        settings: Any = {"figure.constrained_layout.use": False, "figure.autolayout": False}
        # TrueType is what publishers ask for, but a font of the system's may have outlines of another kind.
        with matplotlib.rc_context(settings | {"pdf.fonttype": 3 if borrows_fonts else 42}):
            plot.figure.set_layout_engine(None)
            plot.figure.savefig(f"{stem}.svg", metadata={"Date": None})
            plot.figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
        write_table(Path(f"{stem}.csv"), plot.columns, plot.rows)


def png(figure: Figure) -> bytes:
    image = io.BytesIO()
    with styled():
        figure.savefig(image, format="png", dpi=130)
    return image.getvalue()
