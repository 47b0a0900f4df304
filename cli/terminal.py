"""Tables and progress bars. Users' text is never read as markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

_REFRESH_SECONDS = 0.1
_WIDTH_OF_A_LOG = 160


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show_table(columns: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_header=columns is not None, show_edge=False, pad_edge=False)
    rows = list(rows)
    for column in columns or [""] * len(rows[0]):
        table.add_column(Text(column), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else _WIDTH_OF_A_LOG)
    console.print(table)
    console.print()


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
        disable=not console.is_terminal,
    ) as bar:
        task, drawn = bar.add_task("", visible=False), 0.0

        def update(name: str, done: int, total: int) -> None:
            nonlocal drawn
            due = done in (0, total) or time.monotonic() - drawn > _REFRESH_SECONDS
            bar.update(task, description=name, completed=done, total=total, visible=True, refresh=due)
            drawn = time.monotonic() if due else drawn

        yield update
