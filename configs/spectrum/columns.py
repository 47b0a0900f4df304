"""What tables of 0 and 1 and tables of levels have in common: their header, their times and their channels."""

import re
from collections.abc import Iterator
from itertools import islice

from ...model.errors import BadInput
from ..readers.table import MAX_TITLE_ROWS, Row, Table, note_titles
from ..readers.values import counted, listed, parse_number, plain_name, quoted
from .times import has_clock, stamp_seconds, typical_step

MAX_COLUMNS = 10_000
SAMPLE_ROWS = 200
SHAPE = "a row for each moment and a column for each channel"
CHANNEL_NAME = re.compile(r"ch(an(nel)?)?\d+")
FREQUENCY_NAME = re.compile(
    r"(cent(er|re))?(f|freq|frequency|channel|chan|ch|bin)(in)?([kmg]?hz|no|id|number|index)?|[kmg]?hz"
)

_INDEX_NAME = re.compile(r"index|idx|id|no|nr|row|(time)?slot|(time)?step|sample|sweep|frame|seq|unnamed0")
_TIME_NAME = re.compile(
    r"(?:t|time|timestamp|date|datetime|elapsed|epoch|(?=(?:milli|micro)?seconds))(?:in)?"
    r"(?P<unit>|s|secs?|seconds|ms|msec|milliseconds|us|μs|usec|microseconds|ns|min|minutes)"
)
_SECONDS = {"mil": 1e-3, "ms": 1e-3, "mic": 1e-6, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0, "s": 1.0}


def is_counter_name(name: str) -> bool:
    return bool(_INDEX_NAME.fullmatch(plain_name(name)) or _TIME_NAME.fullmatch(plain_name(name)))


def names_columns(cells: list[str], last: list[str]) -> bool:
    """Tell whether a line names columns that we know. `last` is a later row of the table."""
    names = [plain_name(cell) for cell in cells]
    channels = sum(bool(CHANNEL_NAME.fullmatch(name) or re.fullmatch(r"\d+[kmg]hz", name)) for name in names)
    if channels + any(map(is_counter_name, names)) > 1:
        return True
    # A title may well begin with "Time" or "Sample", so the column must also have counted beyond 0 and 1.
    counts = [has_clock(cell) or (number := parse_number(cell) or 0) > 1 or 0 < number < 1 for cell in last]
    return len(cells) == len(last) and any(
        has_counted and (is_counter_name(name) or FREQUENCY_NAME.fullmatch(name))
        for name, has_counted in zip(names, counts)
    )


def first_rows(table: Table, notes: list[str]) -> list[Row]:
    """Return a sample from the top of the table, without a line that only gives its numbers of rows and columns."""
    rows = list(islice(table.rows(), SAMPLE_ROWS))
    width = max((len(row.cells) for row in rows), default=0)
    if width > MAX_COLUMNS:
        raise BadInput(f"{table.path} has more columns than the limit of {MAX_COLUMNS:,}; give it {SHAPE}.")
    if rows and 0 < len(counts := rows[0].counts()) <= 2 and max(counts) > 1:
        below = sum(1 for _ in table.rows(rows[0].line))
        if below in counts and (len(counts) == 1 or sorted(counts) in (sorted([below, width - n]) for n in (0, 1))):
            notes.append(f"Skipped line {rows[0].line}, which gives the size of the table.")
            return rows[1:]
    return rows


def header_among(table: Table, above: list[Row], width: int, notes: list[str]) -> Row | None:
    """Choose the header from the rows above the data. The others are titles."""
    named = [row for row in above if names_columns(row.cells, table.later_row)]
    candidates = [row for row in above if len(row.cells) >= width] or named
    header = max(candidates, key=lambda row: (row in named, len(set(row.cells))), default=None)
    note_titles(len(above) - bool(header), notes)
    if header and len(header.cells) == width - 1 and not is_counter_name(header.cells[0]):
        return Row(header.line, ["", *header.cells])  # R leaves out the corner
    return header or table.commented_header()


def data_rows(table: Table, header: Row | None, first: Row) -> Iterator[Row]:
    width = len((header or first).cells)
    for row in table.rows(first.line - 1):
        if len(row.cells) > width or (not header and len(row.cells) < width):
            raise table.error(row, f"{counted(len(row.cells), 'cell')} in a table of {width}; mend the row")
        # Files joined end to end repeat their header.
        if not header or row.cells != header.cells:
            yield row


def check_channels(table: Table, names: list[str], channels: int, rows: int, notes: list[str]) -> None:
    """Refuse a table with too few channel columns, whose `names` may be empty, and note which are used."""
    if not names:
        raise BadInput(f"{table.path} has no channel column; give it {SHAPE}.")
    if len(names) < channels:
        raise BadInput(
            f"{table.path} has {counted(len(names), 'channel column')} but spectrum.channels is {channels}; "
            f"set it to {len(names)}, or give a wider table."
        )
    if names[0]:
        notes.append(f"The channels are, in order, {listed(names[:channels])}.")
    if len(names) > channels:
        notes.append(f"Used the first {channels} of the table's {len(names)} channels (spectrum.channels).")
    if len(names) > rows < SAMPLE_ROWS - MAX_TITLE_ROWS:
        notes.append(f"The table is wider than it is long; check that it has {SHAPE}.")


def frequency_refusal(table: Table, name: str, values: list[float]) -> BadInput:
    """Explain a table that has its frequencies or channels down the column `name`."""
    if len(set(values)) < len(values):
        return BadInput(f"{table.path} lists its channels or frequencies down {name}; give it {SHAPE}.")
    return BadInput(
        f"{table.path} has a row for each frequency in {name}, as a single sweep does, and channel dynamics "
        f"cannot be fitted from one; capture many sweeps, and give them with {SHAPE}."
    )


def time_step(table: Table, names: list[str], stamps: list[Row], notes: list[str]) -> float | None:
    if not stamps:
        return None
    if any(map(has_clock, stamps[0].cells)):
        texts = [" ".join(row.cells) for row in stamps]
        if odd := next((row for row, text in zip(stamps, texts) if not has_clock(text)), None):
            raise table.error(odd, f"{listed(odd.cells)} is not a time like those above; mend or remove the row")
        return typical_step(table.path, stamp_seconds(texts), notes)
    step = None
    for column, name in enumerate(names):
        numbers = [parse_number(row.cells[column]) for row in stamps]
        time = _TIME_NAME.fullmatch(plain_name(name))
        if all(number is None for number in numbers) and not (time and time["unit"]):
            continue  # labels or dates
        if None in numbers:
            odd = stamps[numbers.index(None)]
            raise table.error(
                odd, f"{quoted(odd.cells[column])} is not an index or time as a plain number; mend or remove the row"
            )
        advance = typical_step(table.path, [number or 0 for number in numbers], notes)
        if time and not time["unit"]:
            notes.append(f"{quoted(name)} has no unit, so the time step is unknown; name it `time_s` or `time_ms`.")
        elif time and advance:
            unit = next(seconds for prefix, seconds in _SECONDS.items() if time["unit"].startswith(prefix))
            step = float(f"{advance * unit:.6g}")
    return step
