"""Tables of 0 and 1, with a row for each moment and a column for each channel."""

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...model.errors import BadInput
from ..readers.table import MAX_TITLE_ROWS, Row, Table
from ..readers.values import listed, parse_number, plain_name, quoted
from .columns import (
    CHANNEL_NAME,
    FREQUENCY_NAME,
    SHAPE,
    check_channels,
    data_rows,
    first_rows,
    frequency_refusal,
    header_among,
    is_counter_name,
    time_step,
)
from .times import has_clock


def read_bits(table: Table, channels: int, notes: list[str]) -> tuple[np.ndarray, float | None]:
    """Where the first `channels` channel columns hold a 1, and the seconds between rows if known."""
    header, sample = _find_start(table, notes)
    names = header.cells if header else [""] * len(sample[0].cells)
    counters, used = _choose_columns(table, names, sample, channels, notes)
    bits = bytearray()
    stamps: list[Row] = []
    for row in data_rows(table, header, sample[0]):
        for column in used:
            if (bit := _bit(row.cell(column))) is None:
                raise table.error(
                    row,
                    f"column {column + 1} holds {quoted(row.cell(column))}, not 0 or 1; "
                    f"give a table of 0 and 1 or of dB with {SHAPE}, or a capture in rtl_power's format",
                )
            bits.append(bit)
        if counters:
            stamps.append(Row(row.line, [row.cell(column) for column in counters]))
    step = time_step(table, [names[column] for column in counters], stamps, notes)
    return np.frombuffer(bits, dtype=bool).reshape(-1, channels), step


@lru_cache(maxsize=64)
def _bit(cell: str) -> bool | None:
    number = {"true": 1, "false": 0}.get(cell.lower(), parse_number(cell))
    return bool(number) if number in (0, 1) else None


def _find_start(table: Table, notes: list[str]) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the first rows of data."""
    rows = first_rows(table, notes)
    widths = Counter(len(row.cells) for row in rows[len(rows) // 2 :])
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    above: list[Row] = []
    for row in rows[:MAX_TITLE_ROWS]:
        is_full = len(row.cells) >= width or parse_number(row.cells[0]) is not None
        is_named = any(len(earlier.cells) >= width for earlier in above)
        if is_full and any(_bit(cell) is not None for cell in row.cells) and (is_named or not _is_numbering(row)):
            break
        above.append(row)
    else:
        raise BadInput(
            f"{table.path} has no rows of 0 and 1 and is not a power capture; "
            f"give a 0/1 table with {SHAPE}, "
            "or rtl_power's format: `date, time, Hz low, Hz high, Hz step, samples, dB, ...`."
        )
    return header_among(table, above, width, notes), rows[len(above) :]


def _is_numbering(row: Row) -> bool:
    """Whether the row is a header that numbers its channels, as `0,1,2` or `slot,1,6,11` do."""
    has_corner = parse_number(row.cells[0]) is None and _bit(row.cells[0]) is None and not has_clock(row.cells[0])
    numbers = [number for cell in row.cells[has_corner:] if (number := parse_number(cell)) is not None]
    if not numbers or len(numbers) < len(row.cells) - has_corner or not _rises(numbers):
        return False
    return numbers[-1] > 1 or (has_corner and not re.search(r"\d", row.cells[0]))


def _rises(numbers: list[float]) -> bool:
    return all(before < after for before, after in pairwise(numbers))


def _choose_columns(
    table: Table, names: list[str], sample: list[Row], channels: int, notes: list[str]
) -> tuple[list[int], list[int]]:
    """The index and time columns, and the channel columns to use."""
    counters: list[int] = []
    found: list[int] = []
    ignored: list[int] = []
    for column, name in enumerate(map(plain_name, names)):
        cells = [row.cell(column) for row in sample]
        if (name == "channel" and len(names) > 1) or all(CHANNEL_NAME.fullmatch(plain_name(cell)) for cell in cells):
            raise BadInput(f"{table.path} lists its channels down column {column + 1}; give it {SHAPE}.")
        numbers = [number for cell in cells if (number := parse_number(cell)) is not None]
        if FREQUENCY_NAME.fullmatch(name) and max(numbers, default=0) > 1:
            raise frequency_refusal(table, quoted(names[column]), numbers)
        is_corner = column == 0 and not name and any(names)
        is_named = is_corner or is_counter_name(name)
        if CHANNEL_NAME.fullmatch(name):
            found.append(column)
        elif any(cells) and (is_named or (not found and _counts_rows(cells))):
            counters.append(column)
        elif numbers or any(_bit(cell) is not None for cell in cells):
            found.append(column)
        else:
            ignored.append(column)
    for columns, role in ((counters, "an index or time"), (ignored, "text or empty")):
        if columns:
            titles = listed(names[column] or f"column {column + 1}" for column in columns)
            notes.append(f"Took {titles} as {role}, not as a channel.")
    check_channels(table, [names[column] for column in found], channels, len(sample), notes)
    return counters, found[:channels]


def _counts_rows(cells: list[str]) -> bool:
    if has_clock(cells[0]):
        return True
    numbers = [number for cell in cells if (number := parse_number(cell)) is not None]
    others = sum(number not in (0, 1) for number in numbers)
    return (others > 0 and _rises(numbers)) or (2 * others > len(cells) and numbers == sorted(numbers))
