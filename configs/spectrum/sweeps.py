"""The sweeps of an rtl_power, soapy_power or hackrf_sweep capture.

A row is one hop of the tuner: `date, time, Hz low, Hz high, Hz step, samples, dB, dB, ...`.
"""

import math
import re
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ...model.errors import BadInput
from ..readers.table import MAX_TITLE_ROWS, Row, Table, note_titles
from ..readers.values import counted, parse_number, quoted
from .times import has_clock, stamp_seconds, typical_step

MAX_LEVEL_DB = 500
_MAX_BROKEN_SHARE = 0.1
# rtl_power repeats its last value, and its cropping can leave two more than the range implies.
_SPARE_LEVELS = 3
# The C libraries' ways to print the logarithm of zero, and a result that is no number.
_NO_POWER = re.compile(r"-(inf(inity)?|1[.,]#(J|INF?\d*|IO))", re.IGNORECASE)
_NO_READING = re.compile(r"[+-]?(nan(\(\w*\))?|inf(inity)?|1[.,]#\w+)", re.IGNORECASE)
_LAYOUT = "a capture's rows are `date, time, Hz low, Hz high, Hz step, samples, dB, ...`"

Span = tuple[float, float]


@dataclass(frozen=True)
class Sweeps:
    """For each hop's span in Hz, its levels in dB as sweeps x bins; NaN where there is no reading."""

    levels: dict[Span, np.ndarray]
    count: int
    step: float | None


class _Hop(NamedTuple):
    line: int
    stamp: str
    span: Span
    bin_width: float
    levels: np.ndarray


def is_capture(table: Table) -> bool:
    return any(_stamp_columns(row) for row in islice(table.rows(), MAX_TITLE_ROWS))


def read_sweeps(table: Table, notes: list[str]) -> Sweeps:
    hops = _read_hops(table, notes)
    bins: dict[Span, int] = {}
    widths: dict[Span, int] = {}
    for hop in hops:
        if hop.span not in bins:
            bins[hop.span], widths[hop.span] = _count_bins(table, hop), len(hop.levels)
        if len(hop.levels) != widths[hop.span]:
            raise BadInput(
                f"{table.path}, line {hop.line}: {counted(len(hop.levels), 'level')} where earlier rows of "
                f"these frequencies have {widths[hop.span]}; remove or mend the row."
            )
    sweeps = _whole_sweeps(table, _group(hops), len(bins), notes)
    levels = {span: np.array([sweep[span].levels[: bins[span]] for sweep in sweeps]) for span in sorted(bins)}
    starts = stamp_seconds([next(iter(sweep.values())).stamp for sweep in sweeps])
    return Sweeps(levels, len(sweeps), typical_step(table.path, starts, notes))


def _stamp_columns(row: Row) -> int:
    """How many cells the date and time take if this is a capture's row, else 0."""
    for columns in (2, 1):
        if has_clock(row.cell(columns - 1)):
            low, high, step = (parse_number(row.cell(columns + offset)) for offset in range(3))
            if low is not None and high is not None and step is not None and low < high > 1 and step > 0:
                return columns
    return 0


def _read_hops(table: Table, notes: list[str]) -> list[_Hop]:
    hops: list[_Hop] = []
    widths: dict[Span, int] = {}
    titles: list[list[str]] = []
    rows = table.rows()
    following = next(rows, None)
    while row := following:
        following = next(rows, None)
        columns = _stamp_columns(row)
        if not columns and (row.cells in titles or (not hops and not has_clock(row.cell(1)))):
            titles.append(row.cells)
        elif hops and not following and _is_cut_short(table, row, columns, widths):
            notes.append(f"Dropped line {row.line}, which is cut short.")
        elif not columns:
            raise table.error(row, f"{quoted(', '.join(row.cells))} does not fit: {_LAYOUT}; remove or mend it")
        else:
            low, high, step = (parse_number(cell) or 0 for cell in row.cells[columns : columns + 3])
            levels = levels_of(table, row, row.cells[columns + 4 :])
            hops.append(_Hop(row.line, " ".join(row.cells[:columns]), (low, high), step, levels))
            widths.setdefault((low, high), len(levels))
    note_titles(len(titles), notes)
    return hops


def _is_cut_short(table: Table, row: Row, columns: int, widths: dict[Span, int]) -> bool:
    """Whether the last row was being written when the capture stopped."""
    if not columns:
        return row.cells[0][:1].isdigit()
    low, high = (parse_number(cell) or 0 for cell in row.cells[columns : columns + 2])
    cells = row.cells[columns + 4 :]
    if len(cells) < widths.get((low, high), min(widths.values())):
        return True
    if not table.ends_mid_line or not cells or _NO_READING.fullmatch(cells[-1]):
        return False
    # -25.98 cut to -2 is still a number, and a strong signal; only its missing decimals show the cut.
    decimals = [len(cell.replace(",", ".").partition(".")[2]) for cell in cells]
    return parse_number(cells[-1]) is None or decimals[-1] == 0 < min(decimals[:-1], default=0)


def levels_of(table: Table, row: Row, cells: list[str]) -> np.ndarray:
    try:
        levels = np.array(cells, dtype=float)
        if np.abs(levels).max() <= MAX_LEVEL_DB:
            return levels
    except ValueError:
        pass
    return np.array([_level(table, row, cell) for cell in cells])


def is_level(cell: str) -> bool:
    return parse_number(cell) is not None or bool(_NO_POWER.fullmatch(cell) or _NO_READING.fullmatch(cell))


def _level(table: Table, row: Row, cell: str) -> float:
    level = parse_number(cell)
    if level is not None and abs(level) <= MAX_LEVEL_DB:
        return level
    if _NO_POWER.fullmatch(cell):
        return -math.inf
    if _NO_READING.fullmatch(cell):
        return math.nan
    raise table.error(row, f"{quoted(cell)} is not a level in dB; mend it, or write nan for a lost reading")


def _count_bins(table: Table, hop: _Hop) -> int:
    width, count = hop.span[1] - hop.span[0], len(hop.levels)
    implied = width / hop.bin_width
    # Some versions print the step in whole Hz.
    if not count or not width / (hop.bin_width + 1) - 1 < count <= implied * 1.001 + _SPARE_LEVELS:
        raise BadInput(
            f"{table.path}, line {hop.line}: {counted(count, 'level')} where the frequencies and step imply "
            f"{implied:.0f}; give the capture as the tool wrote it ({_LAYOUT})."
        )
    return count - 1 if count > max(implied + 0.5, 1) else count


def _group(hops: list[_Hop]) -> list[dict[Span, _Hop]]:
    """A sweep ends where a frequency repeats, since hackrf_sweep's stamps change within one."""
    lowest = min(hop.span for hop in hops)
    # An upward sweep also ends where the lowest hop comes, which realigns a capture that starts part-way.
    is_upward = 2 * sum(before.span < after.span for before, after in pairwise(hops)) > len(hops)
    sweeps: list[dict[Span, _Hop]] = []
    for hop in hops:
        if not sweeps or hop.span in sweeps[-1] or (is_upward and hop.span == lowest):
            sweeps.append({})
        sweeps[-1][hop.span] = hop
    return sweeps


def _whole_sweeps(table: Table, sweeps: list[dict[Span, _Hop]], spans: int, notes: list[str]) -> list[dict[Span, _Hop]]:
    whole = [sweep for sweep in sweeps if len(sweep) == spans]
    partial = [next(iter(sweep.values())).line for sweep in sweeps if len(sweep) < spans]
    inner = sum(len(sweep) < spans for sweep in sweeps[1:-1])
    if not whole or inner > max(1, _MAX_BROKEN_SHARE * len(sweeps)):
        raise BadInput(
            f"{table.path}, line {partial[0]}: {len(partial):,} of {counted(len(sweeps), 'sweep')} lack some "
            "of the file's frequencies; give one capture of one range, with its rows in their first order."
        )
    if partial:
        notes.append(f"Dropped {counted(len(partial), 'incomplete sweep')}, the first at line {partial[0]}.")
    return whole
