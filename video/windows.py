"""Divide a clip into GOPs, one for each window of playing time."""

import math
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from pathlib import Path

from ..model.errors import BadInput
from .clip_file import TimedFrame, open_clip
from .frames import Frames

# A GOP is coded in memory. The first limit admits 3 s of 1080p, or 1 s of 4K, at 30 fps.
MAX_GOP_PIXELS = 2**28
MAX_GOP_FRAMES = 10_000
MIN_WINDOW_SECONDS = 0.001


@dataclass(frozen=True)
class Gop:
    """`starts` gives each frame's time in seconds from the start of the window."""

    frames: Frames
    starts: tuple[Fraction, ...]


def exact_window(seconds: float) -> Fraction:
    """As a float, 0.2 is a little over a fifth, which would put a frame in the wrong GOP."""
    if not MIN_WINDOW_SECONDS <= seconds < math.inf:
        raise BadInput(f"The GOP window is {seconds} s. Give one of {MIN_WINDOW_SECONDS} s or more.")
    return Fraction(seconds).limit_denominator(1_000_000)


def read_gops(path: Path, window: Fraction, fps: float | None, size: str | None = None) -> Generator[Gop]:
    """One pass over the clip, of at least one GOP.

    A GOP holds the frames that start in its window or, if none does, the frame still on screen. A last
    window that the clip does not fill is left out, as its rate would be too low. A clip shorter than one
    window repeats to fill it.
    """
    with open_clip(path, fps, size) as clip:
        pending: list[TimedFrame] = []
        index = 0
        frames = clip.frames()
        on_screen = next(frames)
        _add(pending, on_screen, path)
        for frame in frames:
            while frame.start >= (index + 1) * window:
                yield _take_gop(pending, on_screen, index * window)
                index += 1
            _add(pending, frame, path)
            on_screen = frame

    length = on_screen.start + on_screen.duration
    if index == 0 and length < window:
        for frame in _repeats(tuple(pending), length, window):
            _add(pending, frame, path)
        length = window
    # Containers round their timestamps, so a clip can seem to end just short of a window's end.
    slack = min(on_screen.duration, window) / 2
    while (index + 1) * window <= length + slack:
        yield _take_gop(pending, on_screen, index * window)
        index += 1


def _add(pending: list[TimedFrame], frame: TimedFrame, path: Path) -> None:
    width, height = frame.picture.size
    most = min(MAX_GOP_FRAMES, MAX_GOP_PIXELS // (width * height))
    if len(pending) == most:
        raise BadInput(
            f"{path}: a GOP would hold more than {most:,} frames, the limit at {width}x{height}. "
            "Use a shorter GOP window, a lower frame rate or a smaller picture."
        )
    pending.append(frame)


def _take_gop(pending: list[TimedFrame], on_screen: TimedFrame, start: Fraction) -> Gop:
    if not pending:
        return Gop(on_screen.picture, (Fraction(0),))
    gop = Gop(Frames.join([frame.picture for frame in pending]), tuple(frame.start - start for frame in pending))
    pending.clear()
    return gop


def _repeats(frames: Iterable[TimedFrame], length: Fraction, until: Fraction) -> Iterator[TimedFrame]:
    for lap in count(1):
        for frame in frames:
            start = frame.start + lap * length
            if start >= until:
                return
            yield frame._replace(start=start)
