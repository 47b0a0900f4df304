"""Files that do not say what they are: raw YUV, known by its name, and bare H.264 streams."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.errors import BadInput

YUV_SUFFIXES = (".yuv", ".cif", ".qcif", ".i420")

_NAMED_SIZES = {
    **{"sqcif": (128, 96), "qcif": (176, 144), "cif": (352, 288), "4cif": (704, 576), "16cif": (1408, 1152)},
    **{"sif": (352, 240), "qvga": (320, 240), "vga": (640, 480)},
    **{"720p": (1280, 720), "1080p": (1920, 1080), "2160p": (3840, 2160)},
}
_SIZE = re.compile(r"(?<!\d)([1-9]\d{0,4}) ?[x×] ?([1-9]\d{0,4})(?!\d)")
_SIZE_NAME = re.compile(rf"(?<![a-z\d])({'|'.join(_NAMED_SIZES)})(?![a-z])")
_RATE_WITH_UNIT = re.compile(r"(?<![\d.x])(\d{1,3}(?:\.\d+)?)[ _]?(?:fps|hz)|@(\d{1,3}(?:\.\d+)?)")
# As in BasketballPass_416x240_50 and ducks_720p50. Other numbers there may count frames or versions.
_RATE_AFTER_SIZE = re.compile(r"(?:\dx\d+[_p]|cif_|0p_?)(15|20|24|25|30|50|60|100|120)(?![\da-z])")
_CHROMA = re.compile(r"(?:(?<![a-z\d])|(?<=yuv)|(?<=_p))(422|444|400)(?![\dx])(?!_?(?:f|k))")
_DEPTH = re.compile(r"(?<!\d)(10|12|16)[-_]?b(?:its?)?(?![a-z])|4[24][024]p(10|12|16)")
_SAMPLE_BYTES = 65_536
# An SEI, a delimiter or a sequence parameter set.
_H264_START = re.compile(rb"\0{2,8}\x01[\x06\x09\x27\x47\x67]")
# A subset sequence parameter set, or a slice of a higher layer.
_SVC_UNIT = re.compile(rb"\0\0\x01[\x0f\x2f\x4f\x6f\x14\x34\x54\x74]")


class RawFormat(NamedTuple):
    """What FFmpeg must be told, and what the user should know of it."""

    name: str | None = None
    options: tuple[tuple[str, str], ...] = ()
    fps: float | None = None
    remark: str = ""


def is_yuv(path: Path) -> bool:
    return path.suffix.lower() in YUV_SUFFIXES


def raw_format(path: Path, size: str | None) -> RawFormat:
    with path.open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
    if is_yuv(path) and not start.startswith(b"YUV4MPEG2"):
        return _yuv(path, size, start)
    # FFmpeg's probe takes the units of scalable layers for signs that a stream is not H.264.
    if _H264_START.match(start) and _SVC_UNIT.search(start):
        return RawFormat("h264", remark="it is scalable (SVC), and only its base layer can be decoded")
    return RawFormat()


def _yuv(path: Path, size: str | None, start: bytes) -> RawFormat:
    name = path.name.lower()
    found = _size_in(name if size is None else size.lower())
    if found is None:
        cause = "raw YUV does not say its size" if size is None else f"{size!r:.60} is not a frame size"
        raise BadInput(
            f"{path}: {cause}. Set sessions.size (or --size for profile) to WIDTHxHEIGHT, or put that or one of "
            f"{', '.join(_NAMED_SIZES)} in the file's name, as in {path.stem}_WIDTHxHEIGHT_30fps.yuv."
        )
    (width, height), origin = found, "its name" if size is None else "the size given"
    chroma = match[1] if (match := _CHROMA.search(_SIZE.sub("", name))) else "420"
    depth = int(match[1] or match[2]) if (match := _DEPTH.search(name)) else _evident_depth(start)
    half_width, half_height = -(-width // 2), -(-height // 2)
    colour = {"400": 0, "420": half_width * half_height, "422": half_width * height, "444": width * height}[chroma]
    frame_bytes = (width * height + 2 * colour) * (1 + (depth > 8))
    pixels = ("gray" if chroma == "400" else f"yuv{chroma}p") + f"{depth}le" * (depth > 8)
    pixels = next((packed for packed in ("nv12", "nv21") if packed in name and pixels == "yuv420p"), pixels)
    if (length := path.stat().st_size) % frame_bytes:
        raise BadInput(
            f"{path}: its {length:,} bytes are {length / frame_bytes:.2f} frames of {width}x{height} {pixels}, going "
            f"by {origin}. Set sessions.size (or --size for profile) to its real size, or use a complete copy."
        )
    rate = _RATE_WITH_UNIT.search(name) or _RATE_AFTER_SIZE.search(name)
    fps = float(rate[rate.lastindex or 1]) if rate else 0
    options = ("video_size", f"{width}x{height}"), ("pixel_format", pixels)
    remark = "the size is from its name" if size is None else "the size is as set"
    return RawFormat("rawvideo", options, fps or None, remark)


def _size_in(text: str) -> tuple[int, int] | None:
    if match := _SIZE.search(text):
        return int(match[1]), int(match[2])
    return _NAMED_SIZES[match[1]] if (match := _SIZE_NAME.search(text)) else None


def _evident_depth(start: bytes) -> int:
    """Ten-bit samples have a high byte below 4 and a low byte of any value, which no 8-bit picture has."""
    samples = np.frombuffer(start, np.uint8)
    return 10 if samples[1::2].max(initial=0) < 4 and samples[::2].max() > 16 else 8
