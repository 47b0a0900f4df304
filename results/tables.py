"""CSV and JSON as a run folder holds them."""

import csv
import json
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        return "'" + value if value.lstrip(" '").startswith(_FORMULA_STARTS) else value
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    return "" if value is None else str(int(value))


def text_of(stored: str) -> str:
    """Undo `cell` for text."""
    return stored[1:] if stored.startswith("'") and stored.lstrip(" '").startswith(_FORMULA_STARTS) else stored


class Table:
    """A CSV file written as rows come. If the disk fills, it ends with the last batch of rows that fitted."""

    def __init__(self, path: Path, columns: Sequence[str], digest: Any = None) -> None:
        self._path, self._whole_bytes, self._digest = path, 0, None
        self._file = path.open("w", newline="", encoding="utf-8")
        self._writer = csv.writer(self._file, lineterminator="\n")
        self.add([columns])
        self._digest = digest

    def add(self, rows: Iterable[Sequence[Any]]) -> None:
        try:
            for row in rows:
                cells = list(map(cell, row))
                self._writer.writerow(cells)
                if self._digest:
                    self._digest.update(",".join(cells).encode() + b"\n")
            self._file.flush()
        except OSError as error:
            with suppress(OSError):
                self._file.close()
            with suppress(OSError):
                os.truncate(self._path, self._whole_bytes)
            error.filename = error.filename or str(self._path)
            raise
        self._whole_bytes = self._file.tell()

    def close(self) -> None:
        self._file.close()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which then takes the place of `path`: whole or not at all."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        yield draft
        draft.replace(path)
    except BaseException as error:
        with suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.filename in (None, str(draft)):
            error.filename, error.filename2 = str(path), None
        raise


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a whole CSV file, or leave `path` as it was."""
    with replacing(path) as draft, closing(Table(draft, columns)) as table:
        table.add(rows)


def write_json(path: Path, value: Any, indent: int | None = 2) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(value, indent=indent, allow_nan=False) + "\n", encoding="utf-8")


def share(part: float, whole: float) -> float | None:
    """None, not 0 or 1, when there was nothing to measure."""
    return part / whole if whole else None


def median_of(histogram: Counter[int]) -> float | None:
    total, seen, middle = histogram.total(), 0, []
    for value in sorted(histogram):
        before, seen = seen, seen + histogram[value]
        middle += [value for place in ((total - 1) // 2, total // 2) if before <= place < seen]
    return sum(middle) / 2 if middle else None
