"""The one measure of quality: Y-PSNR of the squared error averaged over all of a GOP's frames.

This is the `y` figure in the summary of FFmpeg's psnr filter. A mean of per-frame PSNRs would let one
perfect frame, such as the black before a fade, outweigh the rest.
"""

import math

import numpy as np

from .frames import Frames

# Identical frames have infinite PSNR. Rounding to 8 bits alone gives 58.9 dB, so more means nothing.
MAX_PSNR = 60.0


def psnr_of_error(squared_error: int, samples: int) -> float:
    if squared_error == 0:
        return MAX_PSNR
    return min(MAX_PSNR, 10 * math.log10(255**2 * samples / squared_error))


def psnr(original: Frames, shown: Frames) -> float:
    squared_error = sum(
        int(np.square(wanted.astype(np.int32) - seen).sum(dtype=np.int64))
        for wanted, seen in zip(original.luma, shown.luma, strict=True)
    )
    return psnr_of_error(squared_error, original.luma.size)
