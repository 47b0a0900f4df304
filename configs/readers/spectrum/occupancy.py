"""Tables of 0 and 1, with a row for each moment and a column for each channel."""

import re
from collections import Counter
from functools import lru_cache
from itertools import islice, pairwise

import numpy as np

from ....model.errors import BadInput
from ..table import MAX_TITLE_ROWS, Row, Table, note_titles
from ..values import counted, listed, parse_number, plain_name, quoted
from .times import has_clock, stamp_seconds, typical_step

MAX_COLUMNS = 10_000
_SAMPLE_ROWS = 200
_INDEX_NAME = re.compile(r"index|idx|id|no|nr|row|(time)?slot|(time)?step|sample|sweep|frame|seq|unnamed0")
_TIME_NAME = re.compile(
    r"(?:t|time|timestamp|date|datetime|elapsed|epoch|(?=(?:milli|micro)?seconds))(?:in)?"
    r"(?P<unit>|s|secs?|seconds|ms|msec|milliseconds|us|μs|usec|microseconds|ns|min|minutes)"
)
_SECONDS = {"mil": 1e-3, "ms": 1e-3, "mic": 1e-6, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0, "s": 1.0}
_CHANNEL_NAME = re.compile(r"ch(an(nel)?)?\d+")
SHAPE = "a row for each moment and a column for each channel"


def read_bits(table: Table, channels: int, notes: list[str]) -> tuple[np.ndarray, float | None]:
    """Where the first `channels` channel columns hold a 1, and the seconds between rows if known."""
    header, sample = _find_start(table, notes)
    width = len(header.cells) if header else len(sample[0].cells)
    names = header.cells if header else [""] * width
    counters, used = _choose_columns(table, names, sample, channels, notes)
    bits = bytearray()
    stamps: list[Row] = []
    for row in table.rows(sample[0].line - 1):
        if header and row.cells == header.cells:
            continue
        if len(row.cells) > width or (not header and len(row.cells) < width):
            raise table.error(row, f"{counted(len(row.cells), 'cell')} in a table of {width}; mend the row")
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
    rows = list(islice(table.rows(), _SAMPLE_ROWS))
    widths = Counter(len(row.cells) for row in rows[len(rows) // 2 :])
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    if max(widths, default=0) > MAX_COLUMNS:
        raise BadInput(f"{table.path} has more columns than the limit of {MAX_COLUMNS:,}; give it {SHAPE}.")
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
    candidates = [row for row in above if len(row.cells) >= width]
    header = max(candidates, key=lambda row: len(set(row.cells)), default=None)
    note_titles(len(above) - bool(header), notes)
    return header or table.commented_header(), rows[len(above) :]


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
        if (name == "channel" and len(names) > 1) or all(_CHANNEL_NAME.fullmatch(plain_name(cell)) for cell in cells):
            raise BadInput(f"{table.path} lists its channels down column {column + 1}; give it {SHAPE}.")
        is_corner = column == 0 and not name and any(names)
        is_named = is_corner or is_counter_name(name)
        if _CHANNEL_NAME.fullmatch(name):
            found.append(column)
        elif any(cells) and (is_named or (not found and _counts_rows(cells))):
            counters.append(column)
        elif any(_bit(cell) is not None or parse_number(cell) is not None for cell in cells):
            found.append(column)
        else:
            ignored.append(column)
    for columns, role in ((counters, "an index or time"), (ignored, "text or empty")):
        if columns:
            titles = listed(names[column] or f"column {column + 1}" for column in columns)
            notes.append(f"Took {titles} as {role}, not as a channel.")
    if len(found) < channels:
        raise BadInput(
            f"{table.path} has {counted(len(found), 'channel column')} but spectrum.channels is {channels}; "
            "lower it or give a wider table."
        )
    if names[found[0]]:
        notes.append(f"The channels are, in order, {listed(names[column] for column in found[:channels])}.")
    if len(found) > channels:
        notes.append(f"Used the first {channels} of the table's {len(found)} channels (spectrum.channels).")
    if len(found) > len(sample) < _SAMPLE_ROWS - MAX_TITLE_ROWS:
        notes.append(f"The table is wider than it is long; check that it has {SHAPE}.")
    return counters, found[:channels]


def is_counter_name(name: str) -> bool:
    return bool(_INDEX_NAME.fullmatch(plain_name(name)) or _TIME_NAME.fullmatch(plain_name(name)))


def _counts_rows(cells: list[str]) -> bool:
    if has_clock(cells[0]):
        return True
    numbers = [number for cell in cells if (number := parse_number(cell)) is not None]
    others = sum(number not in (0, 1) for number in numbers)
    return (others > 0 and _rises(numbers)) or (2 * others > len(cells) and numbers == sorted(numbers))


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
        if numbers[0] is None:
            continue
        if None in numbers:
            odd = stamps[numbers.index(None)]
            raise table.error(odd, f"{quoted(odd.cells[column])} is not an index or time; mend or remove the row")
        advance = typical_step(table.path, [number or 0 for number in numbers], notes)
        time = _TIME_NAME.fullmatch(plain_name(name))
        if time and not time["unit"]:
            notes.append(f"{quoted(name)} has no unit, so the time step is unknown; name it `time_s` or `time_ms`.")
        elif time and advance:
            unit = next(seconds for prefix, seconds in _SECONDS.items() if time["unit"].startswith(prefix))
            step = float(f"{advance * unit:.6g}")
    return step
