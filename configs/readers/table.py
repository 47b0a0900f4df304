"""Delimited text as spreadsheets, scripts and instruments save it."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...model.errors import BadInput
from .values import counted, plainly_spaced, quoted, visible

MAX_TITLE_ROWS = 50
_SAMPLE_LINES = 200
# A comma comes last, as it may be the decimal mark of a file that uses one of the others.
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
# `#,` heads an index column, `#7` is a name and `#N/A` is a spreadsheet's error.
_COMMENT = re.compile(r"\s*(#(?![,;\d]|N/A|[A-Z/0]+[!?])|%(?![,;\t])|```)")
_DECIMAL_COMMA = re.compile(r"(?<=\s)-?\d+,\d+(?!\S)")


class Row(NamedTuple):
    """Trimmed cells, without the empty ones that end the row."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table:
    """The rows of a file, without its blank rows and comments."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.ends_mid_line = not text.endswith("\n")
        self._lines = visible(text).split("\n")
        if declared := _SEPARATOR_LINE.fullmatch(self._lines[0]):
            self.separator, self._lines[0] = declared[1], ""
        else:
            content = (line.strip() for line in self._lines if line.strip() and not _COMMENT.match(line))
            self.separator = _find_separator(list(islice(content, _SAMPLE_LINES)))

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below line `after`."""
        lines = islice(self._lines, after, None)
        return self._split(("" if _COMMENT.match(line) else line for line in lines), after)

    def commented_header(self) -> Row | None:
        """The comment just above the first row, where numpy and gnuplot put the column names."""
        first = next(self.rows(), None)
        if first is None:
            return None
        for index in reversed(range(first.line - 1)):
            if _COMMENT.match(line := self._lines[index]):
                names = next(self._split(iter([line.lstrip("#%` \t").replace('"', "")]), index), None)
                return names if names and len(names.cells) == len(first.cells) else None
        return None

    def preamble(self, row: Row) -> list[str]:
        """The titles and comments above a row, without their comment marks."""
        return [text for line in self._lines[: row.line - 1] if (text := line.strip('#%` \t,;"'))]

    def find_header(self, is_header: Callable[[list[str]], bool], notes: list[str]) -> Row | None:
        for skipped, row in enumerate(islice(self.rows(), MAX_TITLE_ROWS)):
            if is_header(row.cells):
                note_titles(skipped, notes)
                return row
        comment = self.commented_header()
        return comment if comment and is_header(comment.cells) else None

    def body(self, header: Row) -> Iterator[Row]:
        for row in self.rows(header.line):
            if len(row.cells) > len(header.cells):
                raise self.error(
                    row,
                    f"{len(row.cells)} cells under a header of {len(header.cells)}; name every column, "
                    "and quote any cell that holds the separator, such as a decimal comma",
                )
            # Files joined end to end repeat their header.
            if row.cells != header.cells:
                yield row

    def error(self, row: Row, problem: str) -> BadInput:
        return BadInput(f"{self.path}, line {row.line}: {problem}.")

    def _split(self, lines: Iterator[str], offset: int) -> Iterator[Row]:
        if self.separator == " ":
            lines = map(plainly_spaced, lines)
        reader = csv.reader(
            (line + "\n" for line in lines), delimiter=self.separator, skipinitialspace=True, strict=True
        )
        line = offset + 1
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(line, cells)
                line = offset + reader.line_num + 1
        except csv.Error as error:
            raise BadInput(
                f"{self.path}, line {line}: {quoted(self._lines[line - 1])} is not a table row ({error}); "
                "check its quotation marks and separators."
            ) from None


def note_titles(count: int, notes: list[str]) -> None:
    if count:
        notes.append(f"Skipped {counted(count, 'title row')} above the data.")


def _find_separator(lines: list[str]) -> str:
    # Quoted text and tabs that only pad another separator say nothing. Titles are outvoted by later rows.
    bare = [re.sub(r'"[^"]*"|(?<=[,;])\t+', "", line) for line in lines[len(lines) // 2 :]]
    if all(len(line.split()) > 2 and not set(_SEPARATORS) & set(_DECIMAL_COMMA.sub("", line)) for line in bare):
        return " "
    for separator in _SEPARATORS:
        if 2 * sum(separator in line for line in bare) > len(bare):
            return separator
    # Rows that have lost their later cells leave only the header to go by.
    for separator in _SEPARATORS:
        if 2 * sum(separator in line for line in lines) >= len(lines):
            return separator
    return " "
