"""Time stamps, and the step between rows that they imply."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np

from ...model.errors import BadInput
from ..readers.values import counted

_CLOCK = re.compile(r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])m)?", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_DAY = 86_400
_PAUSE_STEPS = 3


def has_clock(text: str) -> bool:
    return _CLOCK.search(text) is not None


def stamp_seconds(stamps: Sequence[str]) -> list[float]:
    """Seconds from the first day's midnight, for stamps that each hold a time of day.

    Dates that do not begin with the year are ambiguous, so there a large step back is taken as midnight.
    """
    seconds: list[float] = []
    first_day, days = None, 0
    for stamp, clock in ((stamp, clock) for stamp in stamps if (clock := _CLOCK.search(stamp))):
        hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
        of_day = 3600 * hour + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
        if (day := _day_number(stamp)) is not None:
            first_day = first_day or day
            days = day - first_day
        elif seconds and days * _DAY + of_day < seconds[-1] - _DAY / 2:
            days += 1
        seconds.append(days * _DAY + of_day)
    return seconds


def typical_step(path: Path, seconds: Sequence[float], notes: list[str]) -> float | None:
    """The mean time between rows, leaving out pauses; None if the stamps never advance."""
    gaps = np.diff(seconds)
    forward, backward = gaps[gaps > 0], gaps[gaps < 0]
    if len(backward) > len(forward):
        raise BadInput(f"{path} runs backwards in time; sort it with the oldest row first.")
    if not len(forward):
        return None
    # Stamps coarser than the step repeat, so gaps of zero count towards the mean.
    regular = gaps[(gaps >= 0) & (gaps / _PAUSE_STEPS <= np.median(forward))]
    if breaks := len(gaps) - len(regular):
        notes.append(f"Time pauses or steps back in {counted(breaks, 'place')}; rows are used as they come.")
    return float(f"{regular.mean():.6g}")


def _day_number(stamp: str) -> int | None:
    if match := _YEAR_FIRST.search(stamp):
        with suppress(ValueError):
            return date(*map(int, match.groups())).toordinal()
    return None
