from fractions import Fraction

import pytest

from crvideo.model.errors import BadInput
from crvideo.video import windows
from crvideo.video.windows import exact_window, read_gops


def frames_per_gop(path, window=0.2, fps=None):
    return [len(gop.frames) for gop in read_gops(path, exact_window(window), fps)]


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("clip.mkv", "ffv1"),
        ("clip.mp4", "libx264"),
        ("clip.avi", "libx264"),
        ("clip.ts", "libx264"),
        ("clip.264", "libx264"),
        ("clip.mpg", "mpeg2video"),
        ("clip.y4m", "rawvideo"),
    ],
)
def test_every_container_gives_six_frames_a_window(make_clip, name, codec):
    assert frames_per_gop(make_clip(name, frames=30, codec=codec)) == [6] * 5


@pytest.mark.parametrize(
    ("frames", "fps", "window", "expected"),
    [
        (10, 25, 0.1, [3, 2, 3, 2]),
        (20, 30, 0.2, [6, 6, 6]),
        (12, Fraction(30000, 1001), 0.2, [6, 6]),
        (2, 2, 0.2, [1] * 5),
        (100, 500, 0.1, [50, 50]),
        (4, 25, 3, [75]),
        (1, 25, 0.2, [5]),
    ],
    ids=["fractional", "unfilled-end", "ntsc", "slow", "fast", "shorter-than-a-window", "still"],
)
def test_a_gop_holds_the_frames_of_its_window(make_clip, frames, fps, window, expected):
    assert frames_per_gop(make_clip(frames=frames, fps=fps, size=(16, 16)), window) == expected


def test_a_variable_rate_is_followed_and_a_pause_holds_the_frame(make_clip):
    gops = list(read_gops(make_clip(stamps=[0, 10, 150, 390, 600, 790]), Fraction(1, 5), None))
    assert [[start * 1000 for start in gop.starts] for gop in gops] == [[0, 10, 150], [190], [0], [0, 190]]
    assert gops[2].frames.checksum() == gops[1].frames.checksum()


def test_a_splice_in_a_broadcast_stream_is_not_a_pause(make_clip):
    stamps = [40 * index + (3_600_000 if index >= 10 else 0) for index in range(20)]
    assert frames_per_gop(make_clip("clip.ts", codec="libx264", fps=25, stamps=stamps)) == [5] * 4


def test_fps_replaces_the_timestamps(make_clip):
    assert frames_per_gop(make_clip(frames=9), fps=15) == [3, 3, 3]


def test_a_gop_too_large_for_memory_is_refused(make_clip, monkeypatch):
    monkeypatch.setattr(windows, "MAX_GOP_PIXELS", 5 * 64 * 48)
    with pytest.raises(BadInput, match=r"more than 5 frames.*shorter GOP window"):
        frames_per_gop(make_clip())


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_an_impossible_window_is_refused(seconds):
    with pytest.raises(BadInput, match="GOP window"):
        exact_window(seconds)
