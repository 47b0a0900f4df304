"""The part of a run's tables that belongs to finished GOPs, however the run ended."""

import csv
import io
import json
import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from ...model.errors import BadInput


def is_run(folder: Path) -> bool:
    return (folder / "summary.json").is_file() or all((folder / f).is_file() for f in ("scenario.toml", "gops.csv"))


def stored_scenario(folder: Path) -> dict[str, Any]:
    try:
        return tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise BadInput(f"{folder / 'scenario.toml'} cannot be read ({error}); restore it or repeat the run") from None


def receivers_by_video(scenario: dict[str, Any]) -> list[int]:
    if "multicast" in scenario:
        return [group["users"][0] for group in scenario["multicast"]["groups"]]
    return [1] * (len(scenario["sessions"].get("list", ())) or scenario["sessions"]["count"])


def finished_gops(folder: Path) -> int:
    """Those that gops.csv has for every video. It is written after a GOP's other tables."""
    rows = _whole_rows(folder / "gops.csv", may_be_torn=True)[1:]
    return len(rows) // len(receivers_by_video(stored_scenario(folder)))


def open_table(path: Path) -> TextIO:
    """A CSV file. If it is a run's, it lacks any torn row, and any rows of a GOP that did not finish."""
    folder = path.parent
    if not is_run(folder):
        return path.open(newline="", encoding="utf-8-sig")
    summary: dict[str, Any] = {}
    with suppress(OSError, ValueError):
        summary = dict(json.loads((folder / "summary.json").read_bytes()))
    complete = bool(summary.get("complete"))
    if complete and _ends_with_a_newline(path):
        return path.open(newline="", encoding="utf-8-sig")
    rows = _whole_rows(path, may_be_torn=not complete)
    if not complete and rows and "gop" in rows[0]:
        gops, column = summary["gops"] if "gops" in summary else finished_gops(folder), rows[0].index("gop")
        rows[1:] = [row for row in rows[1:] if int(row[column]) < gops]
    text = io.StringIO(newline="")
    csv.writer(text).writerows(rows)
    text.seek(0)
    return text


def _ends_with_a_newline(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
        return file.read() in (b"\n", b"\r")


def _whole_rows(path: Path, may_be_torn: bool) -> list[list[str]]:
    """A last line with no end may have lost digits. In a finished run, though, it is only an editor's habit."""
    data = path.read_bytes()
    text = (data[: data.rfind(b"\n") + 1] if may_be_torn else data).decode("utf-8-sig")
    rows = list(filter(None, csv.reader(io.StringIO(text, newline=""))))
    torn = rows and (len(rows[-1]) < len(rows[0]) or text.count('"') % 2)
    return rows[:-1] if torn else rows
