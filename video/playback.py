"""Decode what each receiver got, measure it, and record what the first receiver saw."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from ..model.errors import RunFailed
from .coding.base_layer import decode_base
from .coding.enhancement import decode_enhancement
from .frames import Frames
from .psnr import psnr
from .recording import Movie, side_by_side, write_stills
from .store import EncodedClip
from .windows import Gop, read_gops


def play(clip: EncodedClip, received: Iterable[Sequence[int]], movie: Path, stills: Path) -> Iterator[list[float]]:
    """Yield each receiver's measured PSNR for each GOP, given the bits that reached it in order.

    Without its whole base layer a receiver keeps showing its last frame, or grey if it has had none. The
    stills are of the run's first, middle and last GOPs. Both files are complete once the iterator ends.
    """
    pictured = {0, clip.gops // 2, clip.gops - 1}
    rows = []
    on_screen: list[Frames] = []
    with closing(Movie(movie)) as recording, closing(_looped(clip)) as originals:
        for number, (bits, (index, gop)) in enumerate(zip(received, originals)):
            on_screen = on_screen or [gop.frames.grey()] * len(bits)
            psnrs = [0.0] * len(bits)
            for receivers, shown in _views(clip.layers(index), gop.frames, bits, tuple(on_screen)):
                measured, last_frame = psnr(gop.frames, shown), shown.last()
                for receiver in receivers:
                    psnrs[receiver], on_screen[receiver] = measured, last_frame
                if 0 in receivers:
                    recording.add(shown, [number * clip.window + start for start in gop.starts], clip.window)
                    if number in pictured:
                        rows.append(side_by_side(gop.frames, shown))
            yield psnrs
    if rows:
        write_stills(stills, rows)


def _looped(clip: EncodedClip) -> Generator[tuple[int, Gop]]:
    """The coded GOPs' indices and original frames, over and over."""
    while True:
        with closing(read_gops(clip.source, clip.window, clip.fps, clip.size)) as gops:
            for index, checksum in enumerate(clip.checksums):
                gop = next(gops, None)
                if gop is None or gop.frames.checksum() != checksum:
                    raise RunFailed(f"{clip.source} changed during the run. Leave it as it is and run again.")
                yield index, gop


def _views(
    layers: tuple[bytes, bytes], original: Frames, bits: Sequence[int], on_screen: Sequence[Frames]
) -> Iterator[tuple[list[int], Frames]]:
    """Each distinct thing that receivers see during a GOP, decoded once, with those who see it."""
    base, enhancement = layers
    frozen_on: defaultdict[Frames, list[int]] = defaultdict(list)
    cut_at: defaultdict[int, list[int]] = defaultdict(list)
    for receiver, (count, last_frame) in enumerate(zip(bits, on_screen, strict=True)):
        beyond_base = count // 8 - len(base)
        if beyond_base < 0:
            frozen_on[last_frame].append(receiver)
        else:
            cut_at[min(beyond_base, len(enhancement))].append(receiver)
    for last_frame, receivers in frozen_on.items():
        yield receivers, last_frame.frozen(len(original))
    if cut_at:
        decoded = decode_base(base, original.size)
        for cut, receivers in cut_at.items():
            yield receivers, decode_enhancement(decoded, enhancement[:cut])
