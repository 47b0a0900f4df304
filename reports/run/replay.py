"""The data behind the page's replay. assets/picture.js draws a slot of it, and assets/replay.js chooses which."""

import json
import math
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...results.session_cells import tunnels_by_path_in
from ..wording import loss_words, silence_words
from .field import FieldView, has_positions_at, sample_at
from .network import NetworkView
from .scene import Scene
from .stored import StoredRun

_MOST_FRAME_BYTES = 1_500_000
_MOST_FAULTS_MARKED = 200

_Frames = dict[int, dict[str, Any]]  # by slot


class _Numbering(dict[Hashable, int]):
    """Gives each new key the next number, so that what frames share is stored once."""

    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return self[key]


def replay_data(run: StoredRun, view: NetworkView | None) -> dict[str, Any] | None:
    """Return the scene and its frames. In place of a value that often recurs, a frame has its place in `shared`."""
    if not (frames := _channel_frames(run)):
        return None
    shared, causes = _Numbering(), [column for column in run.columns("sessions") if column.startswith("lost_")]
    if view:
        scene = Scene.of_network(run.detail, view)
        _add_sessions(frames, run, scene, causes, shared)
    else:
        schemes = [int(scheme) for video in run.summary["videos"].values() for scheme in video["classes"]]
        scene = Scene.of_cell(run.detail, run.subscribers_groups(), max(schemes))
        _add_tiles(frames, run, scene, shared)
    if scene.field:
        _add_field(frames, run, scene, scene.field, shared)
    top_price = _add_prices(frames, run, scene, shared)
    sizes = np.cumsum([len(json.dumps(frame, separators=(",", ":"))) for frame in frames.values()])
    kept = list(frames.values())[: max(1, int(np.searchsorted(sizes, _MOST_FRAME_BYTES)))]
    return scene.data(run.videos, run.detail["spectrum"]["channels"]) | {
        "causes": list(map(loss_words, causes)),
        "psnrs": _psnrs(run, {frame["slot"] // run.slots_per_gop for frame in kept}),
        "faults": [_fault(run, scene, fault, number < _MOST_FAULTS_MARKED) for number, fault in enumerate(run.faults)],
        "topPrice": top_price,
        "frames": kept,
        "shared": list(shared),
    }


def explanation(run: StoredRun, view: NetworkView | None, shown: int) -> str:
    stored = run.detail.get("field")
    if view:
        text = "Each session's path runs from its source (S) to its destination (D)." + view.remarks
        has_heads = any(name.startswith("head:") for name in run.detail["agents"])
        text += " A fault of a head or deputy is marked below its network." * (has_heads and bool(run.faults))
    elif stored:
        text = "The base station is the triangle, and each subscriber has its group's colour."
    else:
        text = (
            "The base station is in the middle, and each group has a sector. Subscribers that decode faster schemes "
            "sit nearer."
        )
    text += " A dot is filled if a tile that it can decode came through clear in this slot." * (not view)
    if stored and not has_positions_at(stored, [slot * run.slot_s for slot in run.detail["replay"]["slots"]]):
        text += " So many nodes move that their positions were stored only now and then, and the map shows the latest."
    text += " The strip over the slider marks collisions in red and faults in yellow; click it to go there."
    if "replay" not in run.detail:
        return (
            f"{text} An earlier release stored this run, so the replay has only busy channels and the times of faults."
        )
    if shown < run.summary["slots"]:
        text += (
            f" To keep the page small, the slider has {shown:,} of the {run.summary['slots']:,} slots, in stretches "
            "that favour the opening and the faults."
        )
    return text


def _channel_frames(run: StoredRun) -> _Frames:
    if replay := run.detail.get("replay"):
        letters = zip(replay["slots"], run.detail.get("field", {}).get("transmitter_bands") or replay["bands"])
    else:
        spectrum = run.detail["spectrum"]
        letters = enumerate(("".join(".b"[band] for band in slot) for slot in spectrum["busy"]), spectrum["first_slot"])
    return {slot: {"slot": slot, "bands": bands} for slot, bands in letters}


def _psnrs(run: StoredRun, gops: set[int]) -> dict[int, list[float | None]]:
    found = defaultdict(list)
    for gop, psnr in run.rows("gops", "gop", "psnr_db"):
        if gop in gops:
            found[int(gop)].append(None if psnr is None else round(psnr, 1))
    return found


def _fault(run: StoredRun, scene: Scene, fault: dict[str, Any], marked: bool) -> dict[str, Any]:
    """Describe a fault, with the slots from `first` up to but not including `end` that it covers."""
    first, end = (round(time / run.slot_s, 6) for time in (fault["at_s"], fault["until_s"] or run.seconds))
    described = scene.fault(fault, run.detail["spectrum"]["channels"]) | ({} if marked else {"struck": ""})
    return described | {"first": math.floor(first), "end": math.ceil(end)}


def _add_sessions(frames: _Frames, run: StoredRun, scene: Scene, causes: list[str], shared: _Numbering) -> None:
    if not run.columns("sessions"):
        return
    rows = run.rows("sessions", "slot", "path", "channels", "claim", "unsent", "arrived", *causes)
    for slot, path, channels, claim, unsent, *fates in rows:
        if frame := frames.get(slot):
            tunnels, outcome = (
                iter(() if unsent else tunnels_by_path_in(channels)),
                shared[claim, silence_words(unsent)],
            )
            routes = [(shared[*scene.numbers(nodes),], next(tunnels, [])) for nodes in run.paths_in(path)]
            frame.setdefault("sessions", []).append([routes, outcome, *map(int, fates)])


def _add_tiles(frames: _Frames, run: StoredRun, scene: Scene, shared: _Numbering) -> None:
    for frame, tiles in zip(frames.values(), run.detail.get("replay", {}).get("tiles", ())):
        frame["tiles"] = tiles
    by_gop: dict[int, dict[int, int]] = {slot // run.slots_per_gop: {} for slot in frames}
    for gop, subscriber, scheme in run.rows("subscribers", "gop", "subscriber", "scheme"):
        if gop in by_gop and subscriber in scene.agents:
            by_gop[gop][int(subscriber)] = int(scheme)
    numbers = {gop: shared[*(schemes[one] for one in sorted(schemes)),] for gop, schemes in by_gop.items()}
    for slot, frame in frames.items():
        frame["schemes"] = numbers[slot // run.slots_per_gop]


def _add_prices(frames: _Frames, run: StoredRun, scene: Scene, shared: _Numbering) -> float | None:
    """Give each frame the relays' prices at the end of its slot, and return the highest of all."""
    if not (by_slot := run.detail.get("prices", {}).get("replay")):
        return None
    latest = shared[()]
    for slot, frame in frames.items():
        if (prices := by_slot.get(str(slot))) is not None:
            latest = shared[*((scene.number_of[node], price) for node, price in prices if node in scene.number_of),]
        frame["prices"] = latest
    return max((price for prices in by_slot.values() for _, price in prices), default=None)


def _add_field(frames: _Frames, run: StoredRun, scene: Scene, field: FieldView, shared: _Numbering) -> None:
    samples = {slot: sample_at(field.stored, slot * run.slot_s) for slot in frames}
    moved = {
        sample: shared[*(scene.on_map(track[sample]) for track in field.tracks.values()),]
        for sample in sorted(set(samples.values()))
    }
    for slot, frame in frames.items():
        frame["moved"] = moved[samples[slot]]
        if harms := field.stored["harmed"].get(str(slot)):
            frame["harms"] = [[*harm, scene.number_of[sender]] for *harm, sender in harms]
