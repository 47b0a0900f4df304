"""Primary users' activity from a 0/1 table, a table of levels or a power capture."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...model.errors import BadInput
from ..readers.foreign import refuse_all_but_tables
from ..readers.table import Table
from ..readers.text import read_text
from ..readers.values import counted
from .columns import SHAPE, names_columns
from .occupancy import read_bits
from .power import NOISE_MARGIN_DB, channel_power, noise_floor
from .power_table import is_power_table, read_power_table
from .sweeps import is_capture, read_sweeps

MAX_SPECTRUM_BYTES = 256_000_000
_WHAT_IS_READ = f"give a table with {SHAPE}, or a capture by rtl_power, hackrf_sweep or `soapy_power -F rtl_power`"


@dataclass(frozen=True)
class Occupancy:
    """`busy` is rows x channels; `step` is the seconds between rows, if the file says."""

    busy: np.ndarray
    step: float | None
    notes: list[str]


def read_spectrum(
    path: Path,
    *,
    busy_value: int | None,
    threshold: float | None,
    band: tuple[float, float] | None,
    channels: int,
) -> Occupancy:
    """`busy_value` applies to 0/1 tables; `threshold` (dB) and `band` (Hz) apply to levels."""
    if channels < 1:
        raise BadInput(f"spectrum.channels is {channels}; {path} must give at least 1.")
    notes: list[str] = []
    text = read_text(path, MAX_SPECTRUM_BYTES, notes)
    refuse_all_but_tables(path, text, "power levels", _WHAT_IS_READ)
    table = Table(path, text)
    table.align_header(lambda cells: names_columns(cells, table.later_row))
    has_sweeps = is_capture(table)
    has_levels = has_sweeps or is_power_table(table)
    if has_levels and busy_value is not None:
        raise BadInput(f"{path} holds power levels, so spectrum.busy_value does not apply; remove that key.")
    if has_sweeps:
        sweeps = read_sweeps(table, notes)
        busy = _above_threshold(path, channel_power(path, sweeps, band, channels, notes), threshold, notes)
        step, summary = sweeps.step, f"a power capture: {counted(len(busy), 'sweep')}"
    elif has_levels:
        power, step = read_power_table(table, band, channels, threshold is not None, notes)
        busy = _above_threshold(path, power, threshold, notes)
        summary = f"a table of levels in dB: {counted(len(busy), 'row')} of {counted(channels, 'channel')}"
    else:
        ones, step = read_bits(table, channels, notes)
        for key, value in (("threshold", threshold), ("band", band)):
            if value is not None:
                raise BadInput(f"{path} is a 0/1 table, so spectrum.{key} does not apply; remove that key.")
        busy = _with_polarity(path, ones, busy_value, notes)
        summary = f"a 0/1 table: {counted(len(busy), 'row')}"
    notes.insert(0, f"Read {path.name} as {summary}{f', {step:g} s apart' if step else ''}.")
    return Occupancy(busy, step, notes)


def _with_polarity(path: Path, ones: np.ndarray, busy_value: int | None, notes: list[str]) -> np.ndarray:
    if busy_value not in (None, 0, 1):
        raise BadInput(f"spectrum.busy_value is {busy_value}, but {path} holds 0 and 1; choose one of those.")
    busy = ~ones if busy_value == 0 else ones
    if busy_value is None:
        notes.append(
            f"Assumed that 1 means busy, which makes the channels busy {busy.mean():.1%} of the time; "
            "if 1 means usable, set spectrum.busy_value = 0."
        )
    else:
        notes.append(f"With {busy_value} as busy, the channels are busy {busy.mean():.1%} of the time.")
    return busy


def _above_threshold(path: Path, power: np.ndarray, threshold: float | None, notes: list[str]) -> np.ndarray:
    if threshold is None:
        floor = noise_floor(path, power)
        threshold = round(floor + NOISE_MARGIN_DB, 1)
        choice = (
            f"spectrum.threshold is not set, so {threshold:g} dB was assumed, "
            f"{NOISE_MARGIN_DB} dB above a noise floor estimated at {floor:.1f} dB"
        )
    elif math.isfinite(threshold):
        choice = f"The threshold is {threshold:g} dB"
    else:
        raise BadInput(f"spectrum.threshold is {threshold}; give a level in dB on the scale of {path}.")
    busy = power > threshold
    notes.append(f"{choice}; the channels are busy {busy.mean():.1%} of the time.")
    notes.append(f"Channel power runs from {power.min():.1f} to {power.max():.1f} dB on the capture's own scale.")
    return busy
