"""Decoding real clips from the bits that were delivered, once the network has finished."""

import csv
import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .tables import cell, replacing, share

if TYPE_CHECKING:
    from ..video.store import EncodedClip


_LEAST_STILLS_WIDTH = 640
_LETTERS_ACROSS = 32


class Playback:
    """Deliveries wait on disk, so that memory does not grow with the run."""

    def __init__(self, clips: Sequence["EncodedClip | None"], scratch: Path) -> None:
        self._clips = clips
        self._deliveries = scratch / "deliveries.jsonl"

    def note(self, delivered: dict[int, int]) -> None:
        if any(self._clips):
            with self._deliveries.open("a") as file:
                file.write(json.dumps(delivered) + "\n")

    def play(self, receivers_by_video: Sequence[Sequence[int]], folder: Path, results: dict[str, Any]) -> None:
        """Write the movies and stills, and add measured PSNRs to gops.csv and to `results`."""
        if not any(self._clips):
            return
        from ..video.playback import play

        measured: list[list[float | None] | None] = []
        with (folder / "gops.csv").open(newline="", encoding="utf-8") as file:
            streamed = [bool(row["psnr_db"]) for row in csv.DictReader(file)]
        for number, (clip, viewers, (name, video)) in enumerate(
            zip(self._clips, receivers_by_video, results["videos"].items())
        ):
            if not clip:
                measured.append(None)
                continue
            stem = f"received-{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')[:40]}".rstrip("-")
            with self._deliveries.open() as file:
                received = ([bits.get(str(receiver), 0) for receiver in viewers] for bits in map(json.loads, file))
                gops = play(clip, received, folder / f"{stem}.mp4", folder / f"{stem}.png")
                by_gop = [(math.fsum(receivers) / len(receivers), receivers[0]) for receivers in gops]
            own = streamed[number :: len(self._clips)]
            psnrs, first_receiver = map(list, zip(*[pair if seen else (None, None) for pair, seen in zip(by_gop, own)]))
            _label_stills(folder / f"{stem}.png", first_receiver, float(clip.window))
            measured.append(psnrs)
            mean = share(math.fsum(filter(None, psnrs)), sum(own))
            video.update(measured_psnr_db=mean, movie=f"{stem}.mp4", stills=f"{stem}.png")
        _add_column(folder / "gops.csv", measured)


def _label_stills(path: Path, psnrs: Sequence[float | None], gop_seconds: float) -> None:
    """Write each row's time and PSNR above it. The rows are the first, middle and last GOPs."""
    from PIL import Image, ImageDraw, ImageFont

    with Image.open(path) as plain:
        zoom = math.ceil(_LEAST_STILLS_WIDTH / plain.width)
        stills = plain.resize((zoom * plain.width, zoom * plain.height), Image.Resampling.NEAREST)
    gops, size = sorted({0, len(psnrs) // 2, len(psnrs) - 1}), stills.width // _LETTERS_ACROSS
    height, band = stills.height // len(gops), 3 * size // 2
    sheet = Image.new("RGB", (stills.width, len(gops) * (band + height)), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(size)
    for row, gop in enumerate(gops):
        top = row * (band + height) + band
        sheet.paste(stills.crop((0, row * height, stills.width, (row + 1) * height)), (0, top))
        for column, text in enumerate(still_labels(gop, gop_seconds, psnrs[gop])):
            pen.text((column * stills.width // 2 + 4 * zoom, top), text, "black", font, "ld")
    sheet.save(path, compress_level=3)


def still_labels(gop: int, gop_seconds: float, psnr: float | None) -> tuple[str, str]:
    """A still is the last frame of its GOP."""
    received = "Not streamed" if psnr is None else f"Received: {psnr:.1f} dB"
    return f"Original at {(gop + 1) * gop_seconds:.6g} s", f"{received} in GOP {gop}"


def _add_column(path: Path, measured: Sequence[list[float | None] | None]) -> None:
    with (
        replacing(path) as draft,
        path.open(newline="", encoding="utf-8") as old,
        draft.open("w", newline="", encoding="utf-8") as new,
    ):
        reader, writer = csv.reader(old), csv.writer(new, lineterminator="\n")
        writer.writerow([*next(reader), "measured_psnr_db"])
        for number, row in enumerate(reader):
            gop, video = divmod(number, len(measured))
            psnrs = measured[video]
            writer.writerow([*row, cell(psnrs[gop] if psnrs else None)])
