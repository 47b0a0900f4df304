"""The lines of a mobility file, and the numbers in them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...model.errors import BadInput
from ...model.field.motion import Point
from ...model.timing import SECOND
from ..readers.values import parse_number, quoted, visible

MAX_NODES = 100_000
MAX_SECONDS = 4_000_000_000  # leaves room for times that count from 1970
MAX_METRES = 100_000_000

# A spreadsheet's error value stands where a number should be, so it does not begin a comment.
_COMMENT = re.compile(r"#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!).*")


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, problem: str) -> BadInput:
        return BadInput(f"{self.path}, line {self.number}: {problem}.")

    def value(self, word: str, role: str) -> float:
        # No tool writes these formats with commas, so one might mark thousands as well as decimals.
        if "," in word or (number := parse_number(word)) is None:
            raise self.error(f"the {role} {quoted(word)} is not a plain number; write it like 1234.5")
        return number

    def time(self, word: str) -> int:
        if not 0 <= (seconds := self.value(word, "time")) <= MAX_SECONDS:
            raise self.error(f"the time {quoted(word)} is not from 0 to {MAX_SECONDS:,}; give it in seconds")
        return round(seconds * SECOND)

    def coordinate(self, word: str) -> float:
        if abs(metres := self.value(word, "coordinate")) > MAX_METRES:
            raise self.error(f"the coordinate {quoted(word)} is past the limit of {MAX_METRES:,}; give it in metres")
        return metres

    def point(self, x: str, y: str) -> Point:
        return self.coordinate(x), self.coordinate(y)

    def check_node_count(self, count: int) -> None:
        if count > MAX_NODES:
            raise self.error(f"the file has more nodes than the limit of {MAX_NODES:,}; give a part of it")


def content_lines(path: Path, text: str) -> Iterator[Line]:
    """Yield the lines that hold more than a `#` comment, without it and with single spaces between their words."""
    for number, line in enumerate(text.split("\n"), 1):
        if content := " ".join(_COMMENT.sub("", visible(line)).split()):
            yield Line(path, number, content)
