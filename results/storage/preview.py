"""A received movie made small enough to go into a page."""

import io
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ...model.errors import BadInput

_LONGEST_SECONDS = 30
_LONGEST_SIDE = 480
_TICK = Fraction(1, 90_000)


class Preview(NamedTuple):
    mp4: bytes
    recoded: bool
    cut_at_s: float | None = None


def preview(movie: Path, seconds: float, most_bytes: int) -> Preview | None:
    """The movie itself if it fits. None if it does not and cannot be read, as where PyAV is not installed."""
    if movie.stat().st_size <= most_bytes:
        return Preview(movie.read_bytes(), recoded=False)
    from ...video.pyav import av

    try:
        unreadable = av.error.FFmpegError, IndexError
    except BadInput:
        return None
    try:
        mp4 = _recoded(movie, min(seconds, _LONGEST_SECONDS), most_bytes)
    except unreadable:
        return None
    return Preview(mp4, True, _LONGEST_SECONDS if seconds > _LONGEST_SECONDS else None)


def _recoded(movie: Path, seconds: float, most_bytes: int) -> bytes:
    from ...video.pyav import av

    # The encoder may go over its rate by one buffer, which holds a second.
    rate = str(int(0.95 * 8 * most_bytes / (seconds + 1)))
    options = {"preset": "superfast", "crf": "18", "maxrate": rate, "bufsize": rate}
    mp4 = io.BytesIO()
    with av.open(str(movie.absolute()), format="mp4") as source, av.open(mp4, "w", format="mp4") as target:
        original = source.streams.video[0]
        scale = min(1, _LONGEST_SIDE / max(original.width, original.height))
        stream = target.add_stream("libx264", original.average_rate, options)
        stream.width, stream.height = (
            max(2, round(side * scale / 2) * 2) for side in (original.width, original.height)
        )
        stream.codec_context.time_base = _TICK
        for frame in source.decode(original):
            if frame.time >= seconds:
                break
            frame.pict_type = av.video.frame.PictureType.NONE
            target.mux(stream.encode(frame))
        target.mux(stream.encode(None))
    return mp4.getvalue()
