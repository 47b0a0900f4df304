"""Check a clip, and code as much of it as a run needs into files."""

import tempfile
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

from ..model.errors import BadInput
from ..model.quality import Curve
from .clip_file import open_clip
from .coding.coder import code_gops, outage_psnr
from .freezing import frozen_psnr, save_moments
from .windows import exact_window, read_gops


@dataclass(frozen=True)
class EncodedClip:
    """A clip coded for a run of `gops` GOPs, of which GOP g has the curve `curves[g % len(curves)]`.

    The original frames would fill a disk, so playback reads them from `source` again.
    """

    source: Path
    fps: float | None
    window: Fraction
    gops: int
    folder: Path
    curves: tuple[Curve, ...]
    checksums: tuple[int, ...]
    size: str | None = None

    def layers(self, index: int) -> tuple[bytes, bytes]:
        """The base and enhancement layers of one coded GOP."""
        base, enhancement = _layer_files(self.folder, index)
        return base.read_bytes(), enhancement.read_bytes()

    def frozen_psnr(self, gop: int, shown: tuple[int, float] | None) -> float:
        """The predicted PSNR of an outage, given the last GOP shown and its PSNR; grey if there was none."""
        index = gop % len(self.curves)
        before, gain_db = None, 0.0
        if shown:
            shown_index = shown[0] % len(self.curves)
            before, gain_db = self.folder / f"{shown_index}.npz", shown[1] - self.curves[shown_index].psnrs[0]
        return min(frozen_psnr(self.folder / f"{index}.npz", before, gain_db), self.curves[index].psnrs[0])


def check_clip(path: Path, fps: float | None = None, size: str | None = None) -> str:
    """Raise BadInput, or return one line on what was read and assumed. Decodes only the first frame."""
    with open_clip(path, fps, size) as clip:
        clip.check_complete()
    with open_clip(path, fps, size) as clip:
        return clip.describe()


def encode_clip(
    path: Path, window: float, gops: int, folder: Path, fps: float | None = None, size: str | None = None
) -> EncodedClip:
    """Code the first `gops` windows of `window` seconds, or all there are. Clips may share a folder."""
    if gops < 1:
        raise BadInput(f"{path}: cannot code {gops} GOPs. Ask for 1 or more.")
    seconds = exact_window(window)
    folder.mkdir(parents=True, exist_ok=True)
    own_folder = Path(tempfile.mkdtemp(prefix="clip-", dir=folder.absolute()))
    curves: list[Curve] = []
    checksums: list[int] = []
    last_frame = None
    with closing(read_gops(path, seconds, fps, size)) as originals:
        for index, coded in enumerate(code_gops(islice(originals, gops), seconds)):
            base, enhancement = _layer_files(own_folder, index)
            base.write_bytes(coded.base)
            enhancement.write_bytes(coded.enhancement)
            save_moments(own_folder / f"{index}.npz", coded.original, coded.last_base_frame)
            curves.append(coded.curve)
            checksums.append(coded.original.checksum())
            last_frame = coded.last_base_frame
    if last_frame is not None and len(curves) < gops:
        # The clip loops, so what an outage of its first GOP freezes is the end of its last.
        with closing(read_gops(path, seconds, fps, size)) as originals:
            frozen = outage_psnr(next(originals).frames, last_frame, curves[0].psnrs[0])
        curves[0] = replace(curves[0], outage_psnr=frozen)
    return EncodedClip(path.absolute(), fps, seconds, gops, own_folder, tuple(curves), tuple(checksums), size)


def _layer_files(folder: Path, index: int) -> tuple[Path, Path]:
    return folder / f"{index}.264", folder / f"{index}.planes"
