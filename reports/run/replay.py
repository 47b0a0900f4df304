"""The data behind the page's replay. assets/picture.js draws a slot of it, and assets/replay.js chooses which."""

import json
import math
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...results.session_cells import tunnels_in
from ..drawing.style import colour, shortened
from ..wording import loss_words, silence_words
from .faults import jammed_channels, kind_words
from .network import NetworkView
from .stored import StoredRun

_MOST_FRAME_BYTES = 1_500_000
_MOST_SUBSCRIBERS = 300
_MOST_FAULTS_MARKED = 200
_LONGEST_TARGET = 100
_MAP_SIZE = 1000


class _Numbering(dict[Hashable, int]):
    """Gives each new key the next number, so that what frames share is stored once."""

    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return self[key]


def replay_data(run: StoredRun, view: NetworkView | None) -> dict[str, Any] | None:
    if not (frames := _channel_frames(run)):
        return None
    data = _cell(run, frames) if view is None else _network(run, view, frames)
    sizes = np.cumsum([len(json.dumps(frame, separators=(",", ":"))) for frame in frames.values()])
    kept = list(frames.values())[: max(1, int(np.searchsorted(sizes, _MOST_FRAME_BYTES)))]
    # Sources, heads and the station are drawn too, if only as marks, so faults can be shown on them.
    names = run.detail["agents"]
    others = [agent for agent, name in enumerate(names) if not name.startswith(("node:", "subscriber:"))]
    data["agents"] += [{"agent": agent, "name": names[agent]} for agent in others]
    drawn = [one.pop("agent") for one in data["agents"]]
    return data | {
        "slotSeconds": run.slot_s,
        "slotsPerGop": run.slots_per_gop,
        "slots": run.summary["slots"],
        "channels": run.detail["spectrum"]["channels"],
        "videos": [{"name": name, "colour": colour(number)} for number, name in enumerate(run.videos)],
        "psnrs": _psnrs(run, {frame["slot"] // run.slots_per_gop for frame in kept}),
        "faults": [_fault(run, fault, drawn, number < _MOST_FAULTS_MARKED) for number, fault in enumerate(run.faults)],
        "frames": kept,
    }


def explanation(run: StoredRun, view: NetworkView | None, shown: int) -> str:
    if view is None:
        text = (
            "The base station is in the middle, and each group has a sector. Subscribers that decode faster schemes "
            "sit nearer. A dot is filled if a tile that it can decode came through clear in this slot."
        )
    else:
        text = "Each session's path runs from its source (S) to its destination (D)." + view.remarks
        text += " A fault of a head or deputy is marked below its network." * bool(run.faults)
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


def _channel_frames(run: StoredRun) -> dict[int, dict[str, Any]]:
    if replay := run.detail.get("replay"):
        letters = zip(replay["slots"], replay["bands"])
    else:
        spectrum = run.detail["spectrum"]
        letters = enumerate(("".join(".b"[band] for band in slot) for slot in spectrum["busy"]), spectrum["first_slot"])
    return {slot: {"slot": slot, "bands": bands} for slot, bands in letters}


def _psnrs(run: StoredRun, gops: set[int]) -> dict[int, list[float]]:
    found = defaultdict(list)
    for gop, psnr in run.rows("gops", "gop", "psnr_db"):
        if gop in gops:
            found[int(gop)].append(round(psnr, 1))
    return found


def _fault(run: StoredRun, fault: dict[str, Any], drawn: list[int], marked: bool) -> dict[str, Any]:
    """It covers the slots from `first` up to but not including `end`. `struck` has a digit for each drawn agent."""
    struck = set(fault.get("agents", ()))
    first, end = (round(time / run.slot_s, 6) for time in (fault["at_s"], fault["until_s"] or run.seconds))
    return {
        "text": f"{kind_words(fault)}: {shortened(fault['target'], _LONGEST_TARGET)}, {_period(fault)}",
        "jams": jammed_channels(fault, run.detail["spectrum"]["channels"]),
        "deafens": fault["kind"] in ("crash", "kill"),
        "first": math.floor(first),
        "end": math.ceil(end),
        "struck": "".join("01"[agent in struck] for agent in drawn) if marked else "",
    }


def _period(fault: dict[str, Any]) -> str:
    end = "to the end of the run" if fault["until_s"] is None else f"until {fault['until_s']:g} s"
    return f"from {fault['at_s']:g} s {end}"


def _network(run: StoredRun, view: NetworkView, frames: dict[int, dict[str, Any]]) -> dict[str, Any]:
    places = np.array(list(view.at.values()), dtype=float) * (1, -1)
    places = np.rint((places - places.min(axis=0)) * _MAP_SIZE / (np.ptp(places, axis=0).max() or 1)).astype(int)
    nodes = {node: number for number, node in enumerate(view.at)}
    paths, outcomes = _Numbering(), _Numbering()
    if columns := run.columns("sessions"):
        causes = [column for column in columns if column.startswith("lost_")]
        rows = run.rows("sessions", "slot", "path", "channels", "claim", "unsent", "arrived", *causes)
        for slot, path, channels, claim, unsent, *fates in rows:
            if frame := frames.get(slot):
                outcome = outcomes[claim, silence_words(unsent)]
                tunnels = [] if unsent else tunnels_in(channels)
                frame.setdefault("sessions", []).append([paths[view.path_in(path)], outcome, tunnels, *map(int, fates)])
    else:
        causes = []
    agents = [
        {"agent": node, "name": view.nodes[node]["id"][:60], "network": view.nodes[node]["network"], "at": at}
        for node, at in zip(nodes, places.tolist())
    ]
    return {
        "kind": "multihop",
        "agents": agents,
        "links": [(nodes[a], nodes[b]) for a, b in view.links],
        "ends": [[nodes[end] for end in view.ends[name]] for name in run.videos],
        "paths": [[nodes[node] for node in path] for path in paths],  # type: ignore[attr-defined]
        "outcomes": list(outcomes),
        "causes": list(map(loss_words, causes)),
    }


def _cell(run: StoredRun, frames: dict[int, dict[str, Any]]) -> dict[str, Any]:
    for frame, tiles in zip(frames.values(), run.detail.get("replay", {}).get("tiles", ())):
        frame["tiles"] = tiles
    step = math.ceil(sum(video["receivers"] for video in run.summary["videos"].values()) / _MOST_SUBSCRIBERS)
    by_gop: dict[int, list[int]] = {slot // run.slots_per_gop: [] for slot in frames}
    groups: dict[int, int] = {}
    for gop, video, subscriber, scheme in run.rows("subscribers", "gop", "video", "subscriber", "scheme"):
        if gop in by_gop and subscriber % step == 0:
            by_gop[gop].append(int(scheme))
            groups[int(subscriber)] = run.videos.index(video)
    schemes = _Numbering()
    for slot, frame in frames.items():
        frame["schemes"] = schemes[tuple(by_gop[slot // run.slots_per_gop])]
    agents = [{"agent": agent, "name": f"subscriber:{agent}", "group": group} for agent, group in groups.items()]
    return {"kind": "multicast", "agents": agents, "schemes": list(schemes)}
