"""A comparison's folder: its page, plots and table."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...results.folder import FORMAT, check_free, unwritable
from ...results.stored import read_json
from ...results.tables import write_json, write_table
from ..page import writing
from ..run.stored import naming_damage
from . import plots
from .tables import Comparison

MARKER = "comparison.json"

_TABLE = Path("comparison.csv")
_MOST_SETTINGS_UNFOLDED = 12


def compare(folders: Sequence[Path], out: Path) -> Comparison:
    check_free(out)
    with naming_damage(", ".join(map(str, folders))):
        compared = Comparison(folders)
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise unwritable(out, error) from None
        _write(compared, out)
    # Relative, so that the folders can be moved together.
    runs = [os.path.relpath(folder.resolve(), out.resolve()) for folder in folders]
    write_json(out / MARKER, {"format": FORMAT, "runs": runs})
    return compared


def write_comparison_again(folder: Path) -> None:
    _write(Comparison([folder / run for run in read_json(folder / MARKER)["runs"]]), folder)


def _write(compared: Comparison, out: Path) -> None:
    write_table(out / _TABLE, *compared.csv_table())
    with writing(out, f"crvideo compare: {', '.join(compared.names)}") as page:
        for text in compared.cautions():
            page.warning(text)
        page.heading("What differs in their settings")
        if len(compared.differing) > _MOST_SETTINGS_UNFOLDED:
            with page.folded(f"Show the {len(compared.differing):,} settings that differ"):
                page.table(*compared.settings_table())
        elif compared.differing:
            page.table(*compared.settings_table())
        else:
            page.text("Nothing does.")
        page.heading("Results")
        page.text(f"In brackets is the difference from {compared.names[0]}. ", _TABLE, " has every result.")
        page.table(*compared.results_table())
        page.heading("Plots")
        for heading, plot in plots.quality_over_time(compared):
            page.plot(plot, heading)
        page.plot(plots.quality_by_video(compared), "Each video")
        page.plot(plots.exposure(compared), "Primary users")
