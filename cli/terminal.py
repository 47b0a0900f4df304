"""Tables and progress bars. Users' text is never read as markup."""

import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

_REFRESH_SECONDS = 0.1
_WIDTH_OF_A_LOG = 80
_GAP = 3  # between columns
_LONGEST_UNBROKEN = 24  # a longer cell is prose, which may be wrapped


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def is_watched() -> bool:
    """Whether standard error is a terminal that can be redrawn. FORCE_COLOR does not make a pipe one."""
    return sys.stderr.isatty() and not Console(stderr=True).is_dumb_terminal


def show_table(columns: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> None:
    """A table that is too wide is shown in parts, since a number that is folded cannot be read."""
    console = Console(width=None if sys.stdout.isatty() else shutil.get_terminal_size((_WIDTH_OF_A_LOG, 0)).columns)
    rows = list(rows)
    headings = columns or [""] * len(rows[0])
    widths = [_least_width(heading, [row[at] for row in rows]) for at, heading in enumerate(headings)]
    # Each part repeats the columns that tell the rows apart, or numbers the rows if those are too wide.
    keys = next((n for n in range(1, len(widths)) if len({tuple(row[:n]) for row in rows}) == len(rows)), len(widths))
    if keys > 1 and _width([*widths[:keys], max(widths[keys:], default=0)]) > console.width < _width(widths):
        rows = [[str(number), *row] for number, row in enumerate(rows, 1)]
        headings, widths, keys = ["#", *headings], [len(str(len(rows))), *widths], 1
    for part in _parts(widths, keys, console.width):
        table = Table(box=box.SIMPLE_HEAD, show_header=columns is not None, show_edge=False, pad_edge=False)
        fitted = _fitted(
            [widths[at] for at in part], [[headings[at], *(row[at] for row in rows)] for at in part], console.width
        )
        for at, width in zip(part, fitted):
            table.add_column(Text(headings[at]), overflow="fold", width=width)
        for row in rows:
            table.add_row(*(Text(row[at]) for at in part))
        with console.capture() as drawn:
            console.print(table)
        print(*(line.rstrip() for line in drawn.get().splitlines()), "", sep="\n")


def _least_width(heading: str, cells: Sequence[str]) -> int:
    words = [min(cell_len(word), _LONGEST_UNBROKEN) for word in heading.split()]
    return max([1, *words, *(min(cell_len(cell), _LONGEST_UNBROKEN) for cell in cells)])


def _width(columns: Sequence[int]) -> int:
    return sum(columns) + _GAP * (len(columns) - 1)


def _parts(widths: Sequence[int], keys: int, room: int) -> list[list[int]]:
    parts = [list(range(keys))]
    for column in range(keys, len(widths)):
        if len(parts[-1]) > keys and _width([widths[at] for at in (*parts[-1], column)]) > room:
            parts.append(list(range(keys)))
        parts[-1].append(column)
    return parts


def _fitted(least: Sequence[int], columns: Sequence[Sequence[str]], room: int) -> list[int]:
    """Spare room goes to the columns that lack the most, and a lack of room is taken from the widest."""
    widths, wanted = list(least), [max(map(cell_len, cells)) for cells in columns]
    spare = room - _width(widths)
    for _ in range(spare):
        neediest = max(range(len(widths)), key=lambda at: wanted[at] - widths[at])
        widths[neediest] += widths[neediest] < wanted[neediest]
    for _ in range(-spare):
        widths[widths.index(max(widths))] -= max(widths) > 1
    return widths


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[str, int, int], None]]:
    """Drawn only when told of progress: a thread of its own would disturb the wall clock."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        unit,
        TimeRemainingColumn(),
    )
    with Progress(
        *columns,
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        disable=not is_watched(),
    ) as bar:
        task, drawn = bar.add_task("", visible=False), 0.0

        def update(name: str, done: int, total: int) -> None:
            nonlocal drawn
            due = done in (0, total) or time.monotonic() - drawn > _REFRESH_SECONDS
            bar.update(task, description=name, completed=done, total=total, visible=True, refresh=due)
            drawn = time.monotonic() if due else drawn

        yield update
