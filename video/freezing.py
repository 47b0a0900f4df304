"""Predicts the PSNR of a frozen picture, which depends on how long ago and how well it was decoded."""

from pathlib import Path

import numpy as np

from .frames import Frames
from .psnr import psnr_of_error


def save_moments(path: Path, original: Frames, last_base_frame: Frames) -> None:
    """Sums from which a GOP's error against any still follows, and the still that it would leave."""
    np.savez(
        path,
        total=original.luma.sum(axis=0, dtype=np.int32),
        squares=sum(int(np.square(frame, dtype=np.int64).sum()) for frame in original.luma),
        frames=len(original),
        last=original.luma[-1],
        last_base=last_base_frame.luma[0],
        grey=original.grey().luma[0, 0, 0],
    )


def frozen_psnr(moments: Path, shown: Path | None, gain_db: float) -> float:
    """While the last frame of the GOP `shown`, decoded `gain_db` above its base layer, stays on screen."""
    with np.load(moments) as gop:
        total, squares, frames = gop["total"], int(gop["squares"]), int(gop["frames"])
        still = np.full(total.shape, float(gop["grey"]))
    if shown:
        with np.load(shown) as before:
            last = before["last"].astype(float)
            # Enhancement shrinks the base layer's error.
            still = last + (before["last_base"] - last) * 10 ** (-gain_db / 20)
    error = squares + float((still * (frames * still - 2 * total)).sum())
    return psnr_of_error(max(round(error), 0), frames * total.size)
