"""Delimited text as spreadsheets, scripts and instruments save it."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...model.errors import BadInput
from .values import counted, plainly_spaced, quoted, visible

MAX_TITLE_ROWS = 50
_SAMPLE_LINES = 200
# A comma comes last, as it may be the decimal mark of a file that uses one of the others.
_SEPARATORS = "\t;|,"
_HEADER_SEPARATORS = _SEPARATORS + " :/-"
_LONGEST_HEADER = 100_000  # characters
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
# `#,` heads an index column, `#7` is a name and `#N/A` is a spreadsheet's error.
_COMMENT = re.compile(r"\s*(#(?![,;\d]|N/A|[A-Z/0]+[!?])|%(?![,;\t])|```)")
_COMMENT_OPENING = re.compile(r"[#%`\s]*((?i:columns?|fields?|format|header): )?")
_DECIMAL_COMMA = re.compile(r"(?<=\s)-?\d+,\d+(?!\S)")


class Row(NamedTuple):
    """Trimmed cells, without the empty ones that end the row."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def counts(self) -> list[int]:
        """Return the cells as numbers if they could be a table's sizes, being a few whole numbers, or else []."""
        are_counts = len(self.cells) <= 4 and all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in self.cells)
        return [int(cell) for cell in self.cells] if are_counts else []


class _Header(NamedTuple):
    """One way to read a line as a header."""

    cells: list[str]
    is_named: bool  # it names columns that the reader knows
    is_comment: bool
    is_misaligned: bool  # its separator is not that of the rows
    is_doubtful: bool  # it was split at spaces, which may as well lie within names


class Table:
    """The rows of a file, without its blank rows and comments."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.ends_mid_line = not text.endswith("\n")
        self._lines = visible(text).split("\n")
        if declared := _SEPARATOR_LINE.fullmatch(self._lines[0]):
            self._lines[0] = ""
        content = (line for line in self._lines if line.strip() and not _COMMENT.match(line))
        sample = list(islice(content, _SAMPLE_LINES))
        self.separator = declared[1] if declared else _find_separator([line.strip() for line in sample])
        later = sorted(filter(None, (_cells(line, self.separator) for line in sample[len(sample) // 2 :])), key=len)
        # A row of the usual width, from well below any titles.
        self.later_row = later[len(later) // 2] if later else []

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below line `after`."""
        lines = islice(self._lines, after, None)
        return self._split(("" if _COMMENT.match(line) else line for line in lines), after)

    def align_header(self, is_header: Callable[[list[str]], bool]) -> None:
        """Give the rows' separator to a header that was typed with another, so that it is not taken for a title."""
        found = [
            (candidate, index)
            for index, line in enumerate(self._lines[:MAX_TITLE_ROWS])
            if len(line) <= _LONGEST_HEADER and (candidate := self._as_header(line, is_header))
        ]
        if not found:
            return
        header, index = min(found, key=lambda each: (not each[0].is_named, each[0].is_comment, each[0].is_misaligned))
        if header.is_doubtful and not header.is_comment:
            problem = f"{quoted(self._lines[index])} seems to name columns, but has not one word for each"
            raise self.error(Row(index + 1, []), f"{problem}; separate the names as the rows are, or delete the line")
        if header.is_misaligned:
            written = io.StringIO()
            csv.writer(written, delimiter=self.separator, lineterminator="").writerow(header.cells)
            self._lines[index] = "# " * header.is_comment + written.getvalue()

    def _as_header(self, line: str, is_header: Callable[[list[str]], bool]) -> _Header | None:
        """Split the line at whichever separator makes a header of it, if possible one as wide as the rows."""
        width, is_comment, found = len(self.later_row), bool(_COMMENT.match(line)), []
        for separator in dict.fromkeys(self.separator + _HEADER_SEPARATORS):
            cells = _cells(_uncommented(line) if is_comment else line, separator)
            is_misaligned = separator != self.separator
            # Only as many words count as there are columns, since a sentence may hold any word.
            is_named = len(cells) > 1 and is_header(cells[:width] if separator == " " else cells)
            # A title has spaces in it, so `n1,n2,km` is none even if its names are unknown.
            is_list = separator in _SEPARATORS and len(cells) == width > 1 and " " not in "".join(cells)
            if is_named or (is_list and is_misaligned and not is_comment):
                is_doubtful = is_misaligned and separator == " " and len(cells) != width
                found.append(_Header(cells, is_named, is_comment, is_misaligned, is_doubtful))
        return min(found, key=lambda header: len(header.cells) != width, default=None)

    def commented_header(self, is_header: Callable[[list[str]], bool] | None = None) -> Row | None:
        """Find the column names in a comment above the rows, where numpy and gnuplot put them.

        Without `is_header` to recognise them by, only the nearest comment is tried.
        """
        first = next(self.rows(), Row(1, []))
        for index in reversed(range(first.line - 1)):
            if _COMMENT.match(line := self._lines[index]):
                names = _cells(_uncommented(line), self.separator)
                if len(names) == len(first.cells) and (is_header is None or is_header(names)):
                    return Row(index + 1, names)
                if is_header is None:
                    break
        return None

    def preamble(self, row: Row) -> list[str]:
        """The titles and comments above a row, without their comment marks."""
        return [text for line in self._lines[: row.line - 1] if (text := line.lstrip("#%` \t").strip(' \t,;"'))]

    def find_header(self, is_header: Callable[[list[str]], bool], notes: list[str]) -> Row | None:
        self.align_header(is_header)
        for skipped, row in enumerate(islice(self.rows(), MAX_TITLE_ROWS)):
            if is_header(row.cells):
                note_titles(skipped, notes)
                return row
        return self.commented_header(is_header)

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
                if cells := _trimmed(raw):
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


def _uncommented(line: str) -> str:
    return _COMMENT_OPENING.sub("", line, count=1)


def _cells(line: str, separator: str) -> list[str]:
    with suppress(csv.Error):
        text = plainly_spaced(line) if separator == " " else line
        return _trimmed(next(csv.reader([text], delimiter=separator, skipinitialspace=True), []))
    return []


def _trimmed(raw: list[str]) -> list[str]:
    cells = [cell.strip() for cell in raw]
    while cells and not cells[-1]:
        cells.pop()
    return cells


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
