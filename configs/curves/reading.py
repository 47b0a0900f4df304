"""Measured rate-quality points from a table or a JSVM encoder log."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ...model.errors import BadInput
from ..readers.foreign import refuse_all_but_tables
from ..readers.table import Table
from ..readers.text import read_text
from ..readers.values import counted
from .jsvm import is_jsvm_log, read_layers
from .rate_table import read_rows

MAX_CURVE_BYTES = 32_000_000
MAX_POINTS = 10_000
# Outside these ranges the column or its unit is wrong.
RATE_RANGE = (1e3, 1e11)
PSNR_RANGE = (5, 100)


@dataclass(frozen=True)
class CurvePoints:
    """Total rates in bit/s, strictly rising, and their PSNRs in dB, never falling."""

    rates: tuple[float, ...]
    psnrs: tuple[float, ...]
    notes: list[str]


def read_curve_points(path: Path) -> CurvePoints:
    notes: list[str] = []
    text = read_text(path, MAX_CURVE_BYTES, notes)
    if is_jsvm_log(text):
        kind, points = "a JSVM log", read_layers(path, text, notes)
    else:
        refuse_all_but_tables(path, text, "curve", "give a table under the header `rate_kbps,psnr_db`")
        kind, points = "a table", read_rows(Table(path, text), MAX_POINTS, notes)
    points.sort(key=lambda point: point[0])
    if len(points) == 1 and kind == "a JSVM log":
        raise BadInput(f"{path} has no layer that improves on its base layer; give the log of a scalable encoding.")
    _check(path, points)
    rates, psnrs, _ = zip(*points)
    notes.insert(
        0,
        f"Read {path.name} as {kind}: {len(points):,} points from {_point(rates[0], psnrs[0])}, "
        f"taken as the base layer, to {_point(rates[-1], psnrs[-1])}.",
    )
    return CurvePoints(rates, psnrs, notes)


def _check(path: Path, points: list[tuple[float, float, str]]) -> None:
    if len(points) < 2:
        raise BadInput(f"{path} has {counted(len(points), 'point')}; give the base layer and at least one more.")
    for rate, psnr, place in points:
        if not RATE_RANGE[0] <= rate <= RATE_RANGE[1]:
            raise BadInput(
                f"{path}, {place}: {rate:g} b/s is outside {RATE_RANGE[0] / 1e3:g} kb/s to "
                f"{RATE_RANGE[1] / 1e9:g} Gb/s; check the unit, and give total rates, base layer included."
            )
        if not PSNR_RANGE[0] <= psnr <= PSNR_RANGE[1]:
            raise BadInput(
                f"{path}, {place}: a PSNR of {psnr:g} is outside {PSNR_RANGE[0]} to {PSNR_RANGE[1]} dB; "
                "mend or remove it."
            )
    for (low_rate, low_psnr, low_place), (rate, psnr, place) in pairwise(points):
        if rate == low_rate:
            raise BadInput(f"{path}, {place}: {rate / 1000:g} kb/s repeats {low_place}; keep one of them.")
        if psnr < low_psnr:
            raise BadInput(
                f"{path}, {place}: PSNR falls from {_point(low_rate, low_psnr)} ({low_place}) to "
                f"{_point(rate, psnr)}; give one clip's total rates, and remove or mend the wrong point."
            )


def _point(rate: float, psnr: float) -> str:
    return f"{psnr:.2f} dB at {rate / 1000:g} kb/s"
