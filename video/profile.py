"""Measure a clip's mean rate-quality curve and fit the paper's straight line to it."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import fmean

import numpy as np

from ..model.errors import BadInput
from ..model.quality import Curve
from .coding.coder import code_gops
from .store import check_clip
from .windows import exact_window, read_gops

# How much of a long clip is measured when the caller does not say.
DEFAULT_PROFILE_SECONDS = 60
# In bit/s of enhancement.
MAX_FITTED_RATE = 2_000_000

# Shares of the longest enhancement layer, closer together where the curve bends most.
_CURVE_SHARES = (0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 1 / 4, 3 / 8, 1 / 2, 5 / 8, 3 / 4, 7 / 8, 1)
_FITTED_POINTS = 41


@dataclass(frozen=True)
class Profile:
    """The line PSNR = `q0` + `slope` * total rate passes through the curve's base point.

    `q0` and `slope` are the paper's Q0 and beta, in dB and dB per bit/s. The fit covers enhancement rates
    from 0 to `fitted_up_to` bit/s.
    """

    description: str
    gops: int
    curve: Curve
    slope: float
    q0: float
    r_squared: float
    fitted_up_to: float


def profile_clip(
    path: Path, window: float = 0.2, fps: float | None = None, gops: int | None = None, size: str | None = None
) -> Profile:
    """Measure the first `gops` windows of `window` seconds, without looping."""
    if gops is not None and gops < 1:
        raise BadInput(f"{path}: cannot measure {gops} GOPs. Ask for 1 or more.")
    seconds = exact_window(window)
    description = check_clip(path, fps, size)
    with closing(read_gops(path, seconds, fps, size)) as originals:
        wanted = islice(originals, gops or math.ceil(DEFAULT_PROFILE_SECONDS / seconds))
        curves = [coded.curve for coded in code_gops(wanted, seconds)]

    longest = max(curve.rates[-1] - curve.rates[0] for curve in curves)
    enhancements = sorted({share * longest for share in _CURVE_SHARES})
    base_rate = fmean(curve.rates[0] for curve in curves)
    psnrs = tuple(_mean_psnr(curves, rate) for rate in enhancements)
    # The first GOP has no frame before it to freeze.
    outage_psnr = min(psnrs[0], fmean(curve.outage_psnr for curve in curves[1:] or curves))
    mean_curve = Curve(tuple(base_rate + rate for rate in enhancements), psnrs, outage_psnr)

    fitted_up_to = float(min(MAX_FITTED_RATE, longest))
    slope, r_squared = _fit_through_base(curves, fitted_up_to)
    q0 = psnrs[0] - slope * base_rate
    return Profile(description, len(curves), mean_curve, slope, q0, r_squared, fitted_up_to)


def _mean_psnr(curves: Sequence[Curve], enhancement: float) -> float:
    return fmean(curve.psnr(curve.rates[0] + enhancement) for curve in curves)


def _fit_through_base(curves: Sequence[Curve], up_to: float) -> tuple[float, float]:
    """The least-squares slope over evenly spaced rates, and the share of variance that it explains."""
    rates = np.linspace(0, up_to, _FITTED_POINTS)
    gains = np.array([_mean_psnr(curves, rate) for rate in rates]) - _mean_psnr(curves, 0)
    if not gains.any():
        return 0.0, 1.0
    slope = rates @ gains / (rates @ rates)
    return float(slope), float(1 - np.mean((gains - slope * rates) ** 2) / gains.var())
