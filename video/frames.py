"""Runs of 8-bit YUV 4:2:0 pictures, as arrays and as PyAV frames."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .pyav import av

Samples = NDArray[np.uint8]

_GREY = 128


@dataclass(frozen=True, eq=False)
class Frames:
    """`luma` is indexed [frame, row, column] and `chroma` [frame, U or V, row, column]."""

    luma: Samples
    chroma: Samples

    @staticmethod
    def from_av(frame: av.VideoFrame) -> Frames:
        y, u, v = (
            np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width]
            for plane in frame.planes
        )
        return Frames(y[None].copy(), np.stack([u, v])[None])

    @staticmethod
    def join(runs: Sequence[Frames]) -> Frames:
        return Frames(np.concatenate([run.luma for run in runs]), np.concatenate([run.chroma for run in runs]))

    def __len__(self) -> int:
        return len(self.luma)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.luma.shape[2], self.luma.shape[1]

    @property
    def even_size(self) -> tuple[int, int]:
        """The size as H.264 codes it, which has no odd sides in 4:2:0."""
        return 2 * self.chroma.shape[3], 2 * self.chroma.shape[2]

    def checksum(self) -> int:
        return zlib.crc32(self.luma.tobytes())

    def last(self) -> Frames:
        # A copy, so that keeping one frame does not keep its whole GOP in memory.
        return Frames(self.luma[-1:].copy(), self.chroma[-1:].copy())

    def grey(self) -> Frames:
        """One blank frame of this size."""
        return Frames(np.full_like(self.luma[:1], _GREY), np.full_like(self.chroma[:1], _GREY))

    def frozen(self, count: int) -> Frames:
        """This single frame, shown `count` times."""
        return Frames(
            np.broadcast_to(self.luma, (count, *self.luma.shape[1:])),
            np.broadcast_to(self.chroma, (count, *self.chroma.shape[1:])),
        )

    def turned(self, quarters: int) -> Frames:
        """Rotated anticlockwise."""
        return Frames(np.rot90(self.luma, quarters, (1, 2)), np.rot90(self.chroma, quarters, (2, 3)))

    def to_av(self) -> Iterator[av.VideoFrame]:
        """Frames of `even_size`: an odd side repeats its last row or column."""
        width, height = self.size
        for luma, chroma in zip(self.luma, self.chroma):
            padded = np.pad(luma, ((0, height % 2), (0, width % 2)), "edge")
            planes = np.concatenate([padded.ravel(), chroma.ravel()])
            yield av.VideoFrame.from_ndarray(planes.reshape(-1, padded.shape[1]), "yuv420p")
