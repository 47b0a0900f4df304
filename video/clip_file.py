"""Open a user's clip and read its frames, refusing what cannot be trusted."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.errors import BadInput
from .frames import Frames
from .pyav import av
from .raw_formats import RawFormat, raw_format
from .transport_stream import video_changes_at

if TYPE_CHECKING:
    from av.container import InputContainer

MAX_PIXELS = 8192 * 4352
MAX_SIDE = 16384
MIN_FPS = 0.001
MAX_FPS = 10_000
# A quick check reads this far without decoding. Damage beyond it shows when a run gets there.
MAX_CHECKED_BYTES = 256 * 2**20

_DEFAULT_FPS = Fraction(25)
_TEST_SEQUENCE_FPS = 30
# FFmpeg draws text files and unknown binary files as if they were terminal art.
_TEXT_CODECS = {"ansi", "bintext", "idf", "xbin"}
# With B frames, the display times that FFmpeg makes up for these are out of order.
_FORMATS_WITHOUT_DISPLAY_TIMES = {"avi", "asf"}
_LENGTH_SLACK_SECONDS = 1
# In broadcast streams a longer jump is a splice and not a pause. FFmpeg's own command uses the same figure.
_SPLICE_SECONDS = 10
_CONVERT = "Use a complete copy, or convert it with: ffmpeg -i INPUT clip.mp4"
_ONE_PART = "Cut out one part, or encode it as one stream with: ffmpeg -i INPUT -an clip.mp4"
_SHRINK = "Scale it down with: ffmpeg -i INPUT -vf scale=1280:-2 clip.mp4"


class TimedFrame(NamedTuple):
    """One frame, with times in seconds from the clip's first."""

    start: Fraction
    duration: Fraction
    picture: Frames


@contextmanager
def open_clip(path: Path, fps: float | None, size: str | None = None) -> Iterator[ClipFile]:
    """`fps` replaces the clip's own timing: every frame is kept, and they play evenly at that rate.

    `size` is for raw YUV, in place of what its name says.
    """
    if fps is not None and not MIN_FPS <= fps <= MAX_FPS:
        raise BadInput(f"{path}: fps is {fps}. Give a frame rate from {MIN_FPS} to {MAX_FPS}.")
    try:
        if not path.is_file():
            cause = "is not a regular file" if path.exists() else "no such file"
            raise BadInput(f"{path}: {cause}. Give the path of a video file on this computer.")
        if path.stat().st_size == 0:
            raise BadInput(f"{path}: the file is empty. Use a complete copy.")
        raw = raw_format(path, size)
        # FFmpeg gets an open file and no protocols, so neither a name nor a playlist can lead it elsewhere.
        options = {"protocol_whitelist": "none", "max_pixels": str(MAX_PIXELS), **dict(raw.options)}
        # Before version 19, PyAV stops at a tag that is not UTF-8 unless told otherwise.
        lenient: Any = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
        with (
            path.open("rb") as file,
            av.open(file, "r", format=raw.name, options=options, **lenient) as container,
        ):
            yield ClipFile(path, container, fps, raw)
    except av.error.FFmpegError as error:
        raise BadInput(
            f"{path}: cannot be read as video ({error.strerror}). It may be cut short, damaged, a playlist, "
            f"or of more than {MAX_PIXELS:,} pixels a frame. {_CONVERT}"
        ) from error
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}). Check the file and its access.") from error


class ClipFile:
    """An open clip, good for one pass."""

    def __init__(self, path: Path, container: InputContainer, fps: float | None, raw: RawFormat) -> None:
        self._path, self._raw = path, raw
        self._container = container
        self._stream = self._video_stream()
        self._check_size(self._stream.width, self._stream.height)
        self._stream.codec_context.options = {"max_pixels": str(MAX_PIXELS)}
        self._stream.codec_context.thread_count = 1  # Threads can hide a damaged frame.
        self._format = container.format.name.split(",")[0]
        self._is_yuv = raw.name == "rawvideo"
        self._is_raw = self._is_yuv or bool(container.format.flags & av.format.Flags.no_timestamps.value)
        self._can_splice = bool(container.format.flags & av.format.Flags.ts_discont.value)
        self._is_retimed = fps is not None
        if fps is not None:
            self._fps = Fraction(fps).limit_denominator(100_000)
        elif self._is_yuv:
            self._fps = Fraction(raw.fps or _TEST_SEQUENCE_FPS).limit_denominator(100_000)
        elif self._is_raw:
            self._fps = self._stream.codec_context.framerate or _DEFAULT_FPS
        else:
            self._fps = self._stream.average_rate or self._stream.guessed_rate or _DEFAULT_FPS

    def describe(self) -> str:
        """One line on what was read and assumed."""
        width, height = next(self.frames()).picture.size
        codec = self._stream.codec_context
        pixels = codec.pix_fmt if codec.pix_fmt == "yuv420p" else f"{codec.pix_fmt} converted to yuv420p"
        rate = f"{float(self._fps):.5g} fps"
        if self._is_retimed:
            timing = f"{rate} as set by fps"
        elif self._is_yuv:
            timing = f"{rate} from its name" if self._raw.fps else f"{rate} assumed (fps overrides this)"
        elif self._is_raw:
            origin = "assumed" if self._fps == _DEFAULT_FPS else "assumed from its header"
            timing = f"{rate} {origin} (a raw stream reports 25 fps whatever it is; fps overrides this)"
        else:
            timing = f"nominally {rate}, played by its timestamps"
        remark = f"; {self._raw.remark}" if self._raw.remark else ""
        return f"{self._path.name}: {width}x{height} {codec.name}, {pixels}, {timing}{remark}"

    def check_complete(self) -> None:
        is_broadcast = self._format == "mpegts"
        if is_broadcast and (change := video_changes_at(self._path, self._stream.id, MAX_CHECKED_BYTES)):
            share = change / self._path.stat().st_size
            raise BadInput(
                f"{self._path}: its streams change {share:.0%} of the way in, where another video stream or codec "
                f"takes over, as when recordings are joined. {_ONE_PART}"
            )
        for _ in takewhile(lambda packet: (packet.pos or 0) < MAX_CHECKED_BYTES, self._packets()):
            pass

    def frames(self) -> Iterator[TimedFrame]:
        """Upright, limited-range yuv420p frames at the size of the first. There is at least one."""
        converter = av.video.reformatter.VideoReformatter()
        scaling = av.video.reformatter.Interpolation
        colours = av.video.reformatter.Colorspace
        first = None
        for start, duration, frame in self._timed(self._decoded()):
            first = first or frame
            converted = converter.reformat(
                frame,
                first.width,
                first.height,
                "yuv420p",
                dst_colorspace=colours.ITU601 if frame.format.is_rgb or frame.format.has_palette else None,
                interpolation=scaling.BICUBIC | scaling.ACCURATE_RND | scaling.BITEXACT,
                src_color_range=frame.color_range,
                dst_color_range="MPEG",
            )
            yield TimedFrame(start, duration, Frames.from_av(converted).turned(round(first.rotation / 90)))
        if first is None:
            raise BadInput(f"{self._path}: holds no frame that can be decoded. {_CONVERT}")

    def _video_stream(self) -> av.VideoStream:
        for stream in self._container.streams.video:
            if stream.disposition & av.stream.Disposition.attached_pic:
                continue
            if stream.codec_context is None:
                raise BadInput(f"{self._path}: PyAV has no decoder for its video. {_CONVERT}")
            if stream.codec_context.name not in _TEXT_CODECS:
                return stream
        cause = "holds audio but no video" if self._container.streams.audio else "holds no video"
        raise BadInput(f"{self._path}: {cause}. Give a video file, such as an MP4.")

    def _check_size(self, width: int, height: int) -> None:
        if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
            raise BadInput(
                f"{self._path}: {width}x{height} is over the limit of {MAX_PIXELS:,} pixels a frame "
                f"and {MAX_SIDE:,} a side. {_SHRINK}"
            )

    def _demuxed(self) -> Iterator[av.Packet]:
        is_flushed = False
        try:
            for packet in self._container.demux():
                is_flushed = is_flushed or (packet.stream.index == self._stream.index and not packet.size)
                yield packet
        except IndexError:
            # PyAV 18 trips over a stream that began after the file was opened, as it flushes each at the end.
            if not is_flushed:
                raise BadInput(f"{self._path}: its streams change part-way through. {_ONE_PART}") from None

    def _packets(self) -> Iterator[av.Packet]:
        # The stated length covers every stream, and the sound may outlast the picture.
        end, count = 0.0, 0
        for packet in self._demuxed():
            if packet.pts is not None and packet.time_base is not None:
                duration = (packet.duration or 0) * packet.time_base or 1 / self._fps
                end = max(end, float(packet.pts * packet.time_base + duration))
            if packet.stream.index == self._stream.index:
                if packet.is_corrupt:
                    joined = ", or its streams change there" * (self._format == "mpegts")
                    raise BadInput(f"{self._path}: is cut short or damaged near {end:.1f} s{joined}. {_CONVERT}")
                count += packet.size > 0
                yield packet
        stated = (self._container.duration or 0) / av.time_base
        # Matroska states its length. Elsewhere it can be an estimate, so frames must be missing too.
        may_be_short = self._format == "matroska" or count < self._stream.frames
        if may_be_short and end < stated - _LENGTH_SLACK_SECONDS:
            raise BadInput(f"{self._path}: is cut short, at {end:.1f} s of {stated:.1f} s. {_CONVERT}")

    def _decoded(self) -> Iterator[av.VideoFrame]:
        frames = (frame for packet in self._packets() for frame in self._stream.decode(packet))
        for number, frame in enumerate(frames, 1):
            if frame.is_corrupt:
                raise BadInput(f"{self._path}: is cut short or damaged at frame {number}. {_CONVERT}")
            self._check_size(frame.width, frame.height)
            yield frame

    def _timed(self, frames: Iterator[av.VideoFrame]) -> Iterator[tuple[Fraction, Fraction, av.VideoFrame]]:
        """Start and duration of each frame. One with no usable timestamp follows the frame before."""
        tick = None if self._is_retimed or self._is_raw else self._stream.time_base
        start = duration = Fraction(0)
        origin = None
        for frame in frames:
            ticks = frame.dts if self._format in _FORMATS_WITHOUT_DISPLAY_TIMES else frame.pts
            previous, start = start, start + duration
            if tick and ticks is not None:
                stamp = ticks * tick
                if origin is None or (self._can_splice and abs(stamp - origin - start) > _SPLICE_SECONDS):
                    origin = stamp - start
                if stamp - origin > previous:
                    start = stamp - origin
            duration = frame.duration * tick if tick and frame.duration > 0 else 1 / self._fps
            yield start, duration, frame
