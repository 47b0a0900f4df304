"""Tables of levels in dB, with a row for each moment and a column for each channel or frequency."""

import re
from array import array
from itertools import islice, pairwise
from statistics import median

import numpy as np

from ...model.errors import BadInput
from ..readers.table import MAX_TITLE_ROWS, Row, Table
from ..readers.values import listed, parse_number, plain_name, quoted
from .columns import (
    FREQUENCY_NAME,
    SAMPLE_ROWS,
    SHAPE,
    check_channels,
    data_rows,
    first_rows,
    frequency_refusal,
    header_among,
    is_counter_name,
    time_step,
)
from .power import MAX_CHANNEL_READINGS, channel_power, fill_gaps
from .sweeps import Span, Sweeps, is_level, levels_of
from .times import has_clock

_FLAGS = (-1, 0, 1, 2)
# More frequencies than a scenario can have channels must be bins.
_MOST_CHANNELS = 64
_FREQUENCY = re.compile(r"(?:f(?:req)?[ _]?)?([\d.,]+(?:e\+?\d+)?)[ _]?([kmg]?hz)?", re.IGNORECASE)
_HERTZ = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
# Bare numbers below the first are channel numbers, and those from the second on are in Hz.
_LEAST_BARE_MEGAHERTZ, _LEAST_BARE_HERTZ = 30, 1e6
_FEWEST_BINS = 3
# Unix times are as large as frequencies in Hz, but advance by a smaller share of themselves than any analyser's bins.
_LEAST_UNIX_TIME, _FINEST_BIN = 1e9, 1e-6


def is_power_table(table: Table) -> bool:
    """Whether most numbers, counters aside, are more than flags."""
    sample = list(islice(table.rows(), SAMPLE_ROWS))
    rows = sample[len(sample) // 2 :]
    width = min(max((len(row.cells) for row in rows), default=0), _MOST_CHANNELS)
    columns = [_numbers(rows, column) for column in range(width)]
    first = next((at for at, numbers in enumerate(columns) if numbers and not _counts(numbers)), width)
    numbers = [number for column in columns[first:] for number in column]
    return 2 * sum(number not in _FLAGS for number in numbers) > len(numbers)


def _numbers(rows: list[Row], column: int) -> list[float]:
    return [number for row in rows if (number := parse_number(row.cell(column))) is not None]


def _counts(numbers: list[float]) -> bool:
    return numbers[0] >= 0 and numbers == sorted(numbers) and (numbers[-1] > numbers[0] or len(numbers) == 1)


def read_power_table(
    table: Table, band: Span | None, channels: int, has_threshold: bool, notes: list[str]
) -> tuple[np.ndarray, float | None]:
    """Power in dB as rows x channels, and the seconds between rows if known."""
    header, sample = _find_start(table, notes)
    names = header.cells if header else [""] * len(sample[0].cells)
    counters, columns = _choose_columns(table, names, sample, notes)
    values, stamps = array("d"), []
    for row in data_rows(table, header, sample[0]):
        values.frombytes(levels_of(table, row, [row.cell(column) or "nan" for column in columns]).tobytes())
        if len(values) > MAX_CHANNEL_READINGS:
            raise BadInput(f"{table.path} has more readings than the limit of {MAX_CHANNEL_READINGS:,}; shorten it.")
        if counters:
            stamps.append(Row(row.line, [row.cell(column) for column in counters]))
    levels = np.frombuffer(values).reshape(-1, len(columns))
    if not has_threshold and not (levels < 0).any():
        raise BadInput(
            f"{table.path} holds neither only 0 and 1 nor any negative level, so it could be dB, linear power or "
            "shares of time; set spectrum.threshold to the value above which a channel is busy."
        )
    step = time_step(table, [names[column] for column in counters], stamps, notes)
    return _as_channels(table, levels, [names[column] for column in columns], band, channels, notes), step


def _find_start(table: Table, notes: list[str]) -> tuple[Row | None, list[Row]]:
    rows = first_rows(table, notes)
    later = rows[len(rows) // 2 :]
    width = int(median(len(row.cells) for row in later))
    highest = max((number for row in later for cell in row.cells[-2:] if (number := parse_number(cell))), default=0)
    first = next((at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if _is_data(row, later[-1], highest)), None)
    if first is None:
        raise BadInput(f"{table.path} has no rows of levels; give a table with {SHAPE}.")
    above = rows[:first]
    if above and len(above[-1].cells) == width - 1 > 1 and all(len(row.cells) < width for row in above):
        above[-1] = Row(above[-1].line, ["", *above[-1].cells])  # R leaves out the corner, whatever the names
    return header_among(table, above, width, notes), rows[first:]


def _is_data(row: Row, model: Row, highest: float) -> bool:
    """Whether the row has numbers and times where a later one has, and does not number its columns."""
    levels = sum((parse_number(cell) or 0) < 0 for cell in row.cells)
    if len(row.cells) == len(model.cells) and levels and (levels > 1 or is_level(row.cells[0])):
        return True  # a damaged cell is reported later, and must not make a title of its row
    for column, (cell, usual) in enumerate(zip(row.cells, model.cells)):
        is_blank = column > 0 and not cell
        if (is_level(usual) and not (is_level(cell) or is_blank)) or (has_clock(usual) and not has_clock(cell)):
            return False
    numbers = [number for cell in row.cells[1:] if (number := parse_number(cell)) is not None]
    is_numbering = len(numbers) > 1 and numbers[0] >= 0 and all(a < b for a, b in pairwise(numbers))
    return 2 * len(row.cells) > len(model.cells) and not (is_numbering and (highest < 0 or numbers[0] > 2 * highest))


def _choose_columns(table: Table, names: list[str], sample: list[Row], notes: list[str]) -> tuple[list[int], list[int]]:
    """The index and time columns, and the columns of levels."""
    counters: list[int] = []
    found: dict[int, list[float]] = {}
    for column, name in enumerate(names):
        numbers = _numbers(sample, column)
        if FREQUENCY_NAME.fullmatch(plain_name(name)) and min(numbers, default=0) >= 0:
            raise frequency_refusal(table, quoted(name), numbers)
        if not (found and name) and not is_counter_name(name) and _could_be_frequencies(sample, column, not found):
            raise BadInput(
                f"{frequency_refusal(table, f'column {column + 1}', numbers)} If that column holds times, "
                "name it `time_s` or `slot` in a header that names every column."
            )
        is_leading = not found and bool(has_clock(sample[0].cell(column)) or (numbers and _counts(numbers)))
        if is_counter_name(name) or (is_leading and not _FREQUENCY.fullmatch(name)):
            counters.append(column)
        elif numbers or is_level(sample[0].cell(column)):
            found[column] = numbers
    # Beside levels in dBm, a column that is never negative and is named otherwise is a temperature or the like.
    negative = [column for column, numbers in found.items() if min(numbers, default=0) < 0]
    if 2 * len(negative) > len(found):
        forms = {re.sub(r"[\d.,]+", "0", names[column]) for column in negative}
        found = {column: found[column] for column in found if re.sub(r"[\d.,]+", "0", names[column]) in forms}
    if not found:
        raise BadInput(f"{table.path} has no column of levels; give it {SHAPE}.")
    if others := [name or f"column {at + 1}" for at, name in enumerate(names) if at not in found]:
        notes.append(f"Took {listed(others)} as an index, a time or the like, not as a channel.")
    return counters, list(found)


def _could_be_frequencies(sample: list[Row], column: int, is_leading: bool) -> bool:
    """Tell whether a column steps as frequencies do, and is not plainly a count of rows or a time."""
    numbers = _numbers(sample, column)
    if len(numbers) < _FEWEST_BINS or min(numbers) < 0 or len(sample[0].cells) < 2:
        return False
    steps = np.diff(numbers)
    first, step = numbers[0], float(np.median(steps))
    if not (is_leading and _counts(numbers)):
        # Frequencies may also fall, or start again with each sweep. Levels beside them are negative.
        has_levels = any((parse_number(cell) or 0) < 0 for cell in sample[0].cells)
        return has_levels and step != 0 and bool(np.isclose(steps, step, 0.01).mean() > 0.5)
    if first > _LEAST_UNIX_TIME and step < first * _FINEST_BIN:
        return False
    if len(sample[0].cells) == column + 2:
        return (first, step) not in ((0, 1), (1, 1))
    return step > 0 and first > 2 * step


def _as_channels(
    table: Table, levels: np.ndarray, names: list[str], band: Span | None, channels: int, notes: list[str]
) -> np.ndarray:
    if (band or len(names) > _MOST_CHANNELS) and (span := _span(names, notes)):
        return channel_power(table.path, Sweeps({span: levels}, len(levels), None), band, channels, notes)
    if band:
        raise BadInput(
            f"{table.path} has no header of even frequencies, so spectrum.band does not apply; remove that key."
        )
    check_channels(table, names, channels, len(levels), notes)
    if (is_empty := np.isnan(levels[:, :channels]).all(axis=0)).any():
        raise BadInput(f"{table.path} has no reading for channel {is_empty.argmax() + 1}; remove its column.")
    return fill_gaps(levels[:, :channels], notes)


def _span(names: list[str], notes: list[str]) -> Span | None:
    """The range in Hz that the columns cover, if they are named by evenly rising centre frequencies."""
    matches = [match for name in names if (match := _FREQUENCY.fullmatch(name))]
    centres = np.array([parse_number(match[1]) or 0 for match in matches])
    if len(matches) < max(len(names), 2) or not (matches[0][2] or centres[0] >= _LEAST_BARE_MEGAHERTZ):
        return None
    unit = matches[0][2] or ("Hz" if centres[0] >= _LEAST_BARE_HERTZ else "MHz")
    centres *= [_HERTZ[(match[2] or unit).lower()] for match in matches]
    width = (centres[-1] - centres[0]) / (len(centres) - 1)
    if width <= 0 or np.abs(np.diff(centres) - width).max() > width / 4:
        return None
    notes.append(f"The header was taken as each bin's centre frequency in {unit}.")
    return float(centres[0] - width / 2), float(centres[-1] + width / 2)
