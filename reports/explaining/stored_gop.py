"""One video's GOP in a run folder."""

import csv
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

from ...model.errors import BadInput
from ...results.session_cells import TEXT_COLUMNS
from ...results.storage.finished import is_run, open_table
from ...results.storage.recovery import read_detail, read_summary
from ...results.sweep import MANIFEST
from ...results.tables import text_of
from .causes import ABSENCE, CRASH, PAUSE

Row = dict[str, Any]

_STOPS = ("crash", "pause", "kill")


class StoredGop:
    """Without a video or a GOP it takes the worst: the first of the widest outages, or else the lowest PSNR."""

    def __init__(self, folder: Path, video: str | None, gop: int | None) -> None:
        if (folder / MANIFEST).is_file():
            raise BadInput(
                f"{folder} is a sweep; name one of the runs under {folder / 'runs'}, as results.csv lists them"
            )
        if not is_run(folder):
            raise BadInput(f"{folder} holds no run; name a folder that `crvideo run` wrote")
        self.folder = folder
        self.summary, self.detail = read_summary(folder), read_detail(folder)
        videos, gops = list(self.summary["videos"]), self.summary["gops"]
        if not gops:
            raise BadInput(f"{folder}: the run ended before its first GOP; repeat it")
        if video is not None and video not in videos:
            raise BadInput(f"--video: {folder} has no video {video!r}; use {', '.join(videos)}")
        if gop is not None and not 0 <= gop < gops:
            raise BadInput(f"--gop: {folder} has no GOP {gop}; use 0 to {gops - 1}")
        rows = (row for row in self._read("gops") if video in (None, row["video"]) and gop in (None, row["gop"]))
        if (worst := min(rows, key=_rank, default=None)) is None:
            raise self.changed("gops.csv")
        self.quality: Row = worst
        self.video: str = worst["video"]
        self.gop = int(worst["gop"])
        self.start, self.end = (number * self.detail["gop_s"] for number in (self.gop, self.gop + 1))

    def has(self, table: str) -> bool:
        return (self.folder / f"{table}.csv").is_file()

    def carries_datagrams(self) -> bool:
        return self.has("datagrams") and any(row["video"] == self.video for row in self._read("datagrams", self.gop))

    def rows(self, table: str) -> list[Row]:
        """Those about this GOP, and about this video if the table tells videos apart."""
        so_far = takewhile(lambda row: row["gop"] <= self.gop, self._read(table, self.gop))
        if rows := [row for row in so_far if row.get("video", self.video) == self.video]:
            return rows
        raise self.changed(f"{table}.csv")

    def faults(self) -> list[Row]:
        """Those that were active during the GOP."""
        # Times are stored as decimals, and a fault that ends as the GOP begins is not in it.
        start, end = self.start + 1e-10, self.end - 1e-10
        return [one for one in self.detail["faults"] if one["at_s"] < end and start < (one["until_s"] or self.end)]

    def under(self, kind: str) -> bool:
        return any(fault["kind"] == kind for fault in self.faults())

    def stoppage(self, down: Sequence[str]) -> str:
        """What to call the stopping of these agents, now or before: a pause only if none of them had crashed."""
        agents = self.detail.get("agents", ())
        begun = [one for one in self.detail["faults"] if one["at_s"] < self.end]
        stops = [one for one in self.faults() or begun if one["kind"] in _STOPS]
        own = [one for one in stops if any(agents[agent] in down for agent in one.get("agents", ()))]
        struck = {agents[agent] for one in begun if one["kind"] in _STOPS for agent in one.get("agents", ())}
        if down and "field" in self.detail and struck.isdisjoint(down) and not self.under("kill"):
            return ABSENCE
        return PAUSE if {one["kind"] for one in own or stops} == {"pause"} else CRASH

    def changed(self, name: str) -> BadInput:
        return BadInput(f"{self.folder / name} has been changed since crvideo wrote it; restore it or repeat the run")

    def _read(self, table: str, first_gop: int = 0) -> Iterator[Row]:
        """Row by row, since a long run's tables need not fit in memory."""
        path, texts = self.folder / f"{table}.csv", (*TEXT_COLUMNS, "ending")
        try:
            with open_table(path) as file:
                for row in csv.DictReader(file):
                    if int(row["gop"]) >= first_gop:
                        yield {key: text_of(cell) if key in texts else _number(key, cell) for key, cell in row.items()}
        except OSError as error:
            raise BadInput(f"{path}: {error.strerror}; restore it or repeat the run") from None
        except (ValueError, KeyError, TypeError, AttributeError, IndexError, csv.Error):
            raise self.changed(path.name) from None


def total(rows: Sequence[Row], column: str) -> float:
    return sum(row[column] for row in rows)


def _number(column: str, cell: str) -> float | None:
    """An empty cell counts as 0, except for the PSNR of a GOP in which no video was streamed."""
    return None if column == "psnr_db" and not cell else float(cell or 0)


def _rank(row: Row) -> tuple[float, float]:
    if row["psnr_db"] is None:
        return 1, 0
    return -row["outage"], 0 if row["outage"] else row["psnr_db"]
