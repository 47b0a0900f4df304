"""What a viewer can look at: a movie of the received frames, and stills beside the originals."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from .frames import Frames, Samples
from .pyav import av

MAX_STILL_SIDE = 480

_TICKS_PER_SECOND = 90_000
# About 48 dB against the frames that it is given.
_MOVIE_OPTIONS = {"preset": "superfast", "x264-params": "qp=12:bframes=0:threads=1"}
_GUTTER = 4
_WHITE = 255


class Movie:
    """An H.264 MP4 whose frames keep their times, evenly spaced or not."""

    def __init__(self, path: Path) -> None:
        # An absolute path cannot be taken for a protocol.
        self._container = av.open(str(path.absolute()), "w", format="mp4", options={"movflags": "+faststart"})
        self._stream: av.VideoStream | None = None
        self._tick = -1

    def add(self, frames: Frames, starts: Sequence[Fraction], window: Fraction) -> None:
        if self._stream is None:
            # The nominal rate sets only the H.264 level and how long the last frame stays.
            rate = (len(frames) / window).limit_denominator(1001)
            self._stream = self._container.add_stream("libx264", rate, dict(_MOVIE_OPTIONS))
            self._stream.width, self._stream.height = frames.even_size
            self._stream.pix_fmt = "yuv420p"
            self._stream.codec_context.time_base = Fraction(1, _TICKS_PER_SECOND)
        for frame, start in zip(frames.to_av(), starts, strict=True):
            self._tick = max(self._tick + 1, round(start * _TICKS_PER_SECOND))
            frame.pts = self._tick
            self._container.mux(self._stream.encode(frame))

    def close(self) -> None:
        if self._stream is not None:
            self._container.mux(self._stream.encode(None))
        self._container.close()


def side_by_side(original: Frames, shown: Frames) -> Samples:
    """The last frame of each in RGB, the original on the left."""
    return np.hstack([_thumbnail(original), _thumbnail(shown)])


def write_stills(path: Path, rows: Sequence[Samples]) -> None:
    sheet = av.VideoFrame.from_ndarray(np.vstack(rows), "rgb24")
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = sheet.width, sheet.height, "rgb24"
    path.write_bytes(b"".join(map(bytes, [*encoder.encode(sheet), *encoder.encode(None)])))


def _thumbnail(frames: Frames) -> Samples:
    scale = min(1, MAX_STILL_SIDE / max(frames.even_size))
    width, height = (max(1, round(side * scale)) for side in frames.even_size)
    pixels = next(frames.last().to_av()).reformat(width, height, "rgb24", interpolation="AREA").to_ndarray()
    margins = ((_GUTTER, _GUTTER), (_GUTTER, _GUTTER), (0, 0))
    return np.pad(pixels, margins, constant_values=_WHITE).astype(np.uint8)
