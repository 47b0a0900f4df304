"""A run folder, read a row at a time so that a long run's report needs little memory."""

import csv
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from ...model.errors import BadInput
from ...results.session_cells import TEXT_COLUMNS, paths_in
from ...results.storage.finished import open_table
from ...results.storage.recovery import read_detail, read_summary
from ...results.tables import text_of

_TEXT = (*TEXT_COLUMNS, "ending", "metric", "overlaps")
_MOST_SPANS = 100


@contextmanager
def naming_damage(where: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise BadInput(f"{where}: a file has been changed and lacks {error}; restore it or repeat the run") from None


class StoredRun:
    """Folders of earlier releases lack some tables, and some keys of `detail`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary, self.detail = read_summary(folder), read_detail(folder)
        # Only the video's results are left of a run that was killed.
        self.whole = not self.summary.get("recovered")
        self.videos: list[str] = list(self.summary["videos"])
        self.multicast: bool = self.summary["network"] == "multicast"
        self.hop_by_hop: bool = self.detail.get("hop_by_hop", False)
        self.has_transmitters = bool(self.detail.get("field", {}).get("transmitters"))
        self.slot_s: float = self.detail["slot_s"]
        self.gop_s: float = self.detail["gop_s"]
        self.slots_per_gop = round(self.gop_s / self.slot_s)
        self.seconds: float = self.summary["slots"] * self.slot_s
        # How many slots one point of a plot over time stands for.
        whole_gops = self.slots_per_gop * max(1, math.ceil(self.summary["gops"] / _MOST_SPANS))
        self.span_slots: int = self.detail.get("span_slots", whole_gops)
        self.faults: list[dict[str, Any]] = [fault for fault in self.detail["faults"] if fault["at_s"] < self.seconds]
        numbers = {node["id"]: number for number, node in enumerate(self.detail.get("nodes", ()))}
        # Turns a `path` cell of sessions.csv into the nodes' numbers of each of its paths.
        self.paths_in = cache(lambda cell: [tuple(numbers[name] for name in path) for path in paths_in(cell)])

    def subscribers_groups(self) -> list[int]:
        """Return the group of each of a cell's subscribers, who are numbered group by group."""
        return [group for group, video in enumerate(self.summary["videos"].values()) for _ in range(video["receivers"])]

    def columns(self, table: str) -> list[str]:
        """It is empty if the folder has no such table."""
        return next(self._lines(table), []) if (self.folder / f"{table}.csv").is_file() else []

    def rows(self, table: str, *columns: str) -> Iterator[list[Any]]:
        """Those columns of each row, with numbers as floats and an empty number as None."""
        lines = self._lines(table)
        header = next(lines, [])
        try:
            readers = [(header.index(column), text_of if column in _TEXT else _number) for column in columns]
            for line in lines:
                if line:
                    yield [read(line[place]) for place, read in readers]
        except (ValueError, IndexError):
            raise self._changed(table) from None

    def _lines(self, table: str) -> Iterator[list[str]]:
        path = self.folder / f"{table}.csv"
        try:
            with open_table(path) as file:
                yield from csv.reader(file)
        except OSError as error:
            raise BadInput(f"{path}: {error.strerror}; restore it or repeat the run") from None
        except (ValueError, IndexError, csv.Error):
            raise self._changed(table) from None

    def _changed(self, table: str) -> BadInput:
        return BadInput(
            f"{self.folder / table}.csv has been changed since crvideo wrote it; restore it or repeat the run"
        )


def _number(cell: str) -> float | None:
    return float(cell) if cell else None
