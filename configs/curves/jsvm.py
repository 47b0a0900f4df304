"""Rate and quality of each layer in a log of JSVM, the H.264/SVC reference encoder."""

import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from ...model.errors import BadInput
from ..readers.values import counted, quoted

_DECIMAL = r"(\d{1,9}(?:\.\d+)?)"
_LAYER = re.compile(r"\bT ?\d+ +L ?(\d{1,3}) +Q ?(\d{1,3}) +QP\b")
_MEASURES = re.compile(rf" Y +{_DECIMAL} +U .* (\d{{1,12}}) +bits?\s*$")
_SUMMARY_ROW = re.compile(rf"^ *(\d+x\d+) *@ *{_DECIMAL} +{_DECIMAL}", re.MULTILINE)
# The summary also counts parameter sets, which belong to no frame.
_SUMMARY_TOLERANCE = 0.02


def is_jsvm_log(text: str) -> bool:
    return bool(re.match(r"\s*JSVM [\d.]+ Encoder", text) or _LAYER.search(text))


def read_layers(path: Path, text: str, notes: list[str]) -> list[tuple[float, float, str]]:
    """The total bit/s, mean Y-PSNR and name of each layer at the full picture size and frame rate."""
    text = text.replace("\t", " ").replace("\N{NO-BREAK SPACE}", " ")
    frames = _frames_by_layer(path, text)
    summary = _SUMMARY_ROW.findall(text)
    if not frames or not summary or not float(summary[-1][1]):
        missing = "SUMMARY, which gives the frame rate" if frames else "frame lines"
        raise BadInput(f"{path} is a JSVM log without its {missing}; give the encoder's whole output.")
    if text.count("SUMMARY") > 1:
        raise BadInput(f"{path} holds several JSVM runs; give each its own file.")
    size, frame_rate, summary_rate = summary[-1][0], float(summary[-1][1]), float(summary[-1][2]) * 1000
    top = max(frames)
    count = len(frames[top])
    is_one_size = all(row[0] == size for row in summary)
    points: list[tuple[float, float, str]] = []
    rate = 0.0
    for (dependency, quality), measures in sorted(frames.items()):
        name = f"layer L{dependency} Q{quality}"
        if len(measures) != len(frames.get((dependency, 0), ())):
            raise BadInput(f"{path}: {name} and Q0 differ in their number of frames; give the whole log.")
        rate += sum(bits for _, bits in measures) * frame_rate / count
        if dependency == top[0] or (is_one_size and len(measures) == count):
            points.append((rate, fmean(psnr for psnr, _ in measures), name))
    if abs(rate - summary_rate) > _SUMMARY_TOLERANCE * summary_rate:
        raise BadInput(
            f"{path}: the frames add up to {rate / 1000:.0f} kb/s but the SUMMARY says "
            f"{summary_rate / 1000:.0f}; give the whole log, or the points as a CSV file."
        )
    notes.append(
        f"Each point sums the layers up to its own over {counted(count, 'frame')} of {size} at "
        f"{frame_rate:g} fps, and has their mean Y-PSNR."
    )
    if lower := len(frames) - len(points):
        notes.append(f"Counted {counted(lower, 'layer')} below the full size or frame rate as part of the base.")
    return _rising(points, notes)


def _rising(points: list[tuple[float, float, str]], notes: list[str]) -> list[tuple[float, float, str]]:
    """Drift can make a layer worse than those below it, and then nobody would stop at it."""
    kept = points[:1]
    for rate, psnr, name in points[1:]:
        if psnr >= kept[-1][1] and rate > kept[-1][0]:
            kept.append((rate, psnr, name))
        else:
            notes.append(
                f"Left out {name}: its {psnr:.2f} dB is no better than the {kept[-1][1]:.2f} dB of {kept[-1][2]}."
            )
    return kept


def _frames_by_layer(path: Path, text: str) -> dict[tuple[int, int], list[tuple[float, int]]]:
    frames: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
    for number, line in enumerate(text.split("\n"), 1):
        if layer := _LAYER.search(line):
            if not (measures := _MEASURES.search(line)):
                raise BadInput(
                    f"{path}, line {number}: {quoted(line.strip())} lacks a Y-PSNR or a size in bits; "
                    "give the log as the encoder wrote it."
                )
            frames[int(layer[1]), int(layer[2])].append((float(measures[1]), int(measures[2])))
    return frames
