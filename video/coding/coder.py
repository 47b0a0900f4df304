"""Code a GOP into its two layers and measure its rate-quality curve."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...model.quality import Curve
from ..frames import Frames
from ..psnr import psnr, psnr_of_error
from ..windows import Gop
from .base_layer import decode_base, encode_base
from .enhancement import Enhancement, encode_enhancement

# In bit/s, for pictures up to CIF. Larger pictures get more in proportion to their area.
MAX_ENHANCEMENT_RATE = 4_000_000
CURVE_TOLERANCE_DB = 0.03

_CIF_PIXELS = 352 * 288
_MEASURED_CUTS = 400


@dataclass(frozen=True)
class CodedGop:
    original: Frames
    base: bytes
    enhancement: bytes
    curve: Curve
    last_base_frame: Frames


def code_gops(gops: Iterable[Gop], window: Fraction) -> Iterator[CodedGop]:
    """An outage freezes the last base-layer frame of the GOP before; the first GOP has only grey."""
    on_screen = None
    for gop in gops:
        coded = _code_gop(gop.frames, on_screen or gop.frames.grey(), window)
        on_screen = coded.last_base_frame
        yield coded


def outage_psnr(original: Frames, on_screen: Frames, base_psnr: float) -> float:
    """Never above the base layer's PSNR, or a scheduler would gain by sending nothing."""
    return min(base_psnr, psnr(original, on_screen.frozen(len(original))))


def _code_gop(original: Frames, on_screen: Frames, window: Fraction) -> CodedGop:
    base = encode_base(original)
    decoded = decode_base(base, original.size)
    width, height = original.size
    max_rate = MAX_ENHANCEMENT_RATE * max(Fraction(width * height, _CIF_PIXELS), 1)
    enhancement = encode_enhancement(original, decoded, int(max_rate * window / 8))
    cuts, psnrs = _measure(enhancement, original.luma.size)
    rates = tuple(float(8 * (len(base) + cut) / window) for cut in cuts)
    curve = Curve(rates, tuple(psnrs), outage_psnr(original, on_screen, psnrs[0]))
    return CodedGop(original, base, enhancement.stream, curve, decoded.last())


def _measure(enhancement: Enhancement, samples: int) -> tuple[list[int], list[float]]:
    """A few byte counts and their PSNRs, between which straight lines stay within the tolerance."""
    # Closest together at the start, where the curve is steepest.
    cuts = np.unique(np.rint(np.linspace(0, 1, _MEASURED_CUTS) ** 2 * len(enhancement.stream)).astype(int))
    psnrs = np.array([psnr_of_error(error, samples) for error in enhancement.errors_at(cuts.tolist())])
    kept = np.zeros(len(cuts), bool)
    kept[[0, -1]] = True
    while (misses := np.abs(np.interp(cuts, cuts[kept], psnrs[kept]) - psnrs)).max() > CURVE_TOLERANCE_DB:
        kept[misses.argmax()] = True
    return cuts[kept].tolist(), psnrs[kept].tolist()
