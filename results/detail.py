"""detail.json: what a report needs beyond the tables."""

from collections.abc import Sequence
from typing import Any

import networkx as nx

from ..agents import records
from ..configs.schema import Fault
from ..controlchannel.records import Delivery
from ..model.timing import SECOND
from ..model.world import World
from .counting.multihop import MultihopTally
from .counting.recorder import Recorder


def detail(
    world: World, recorder: Recorder, agents: Sequence[str], faults: Sequence[Fault], graph: nx.Graph | None
) -> dict[str, Any]:
    timing = world.timing
    start = world.traced_slot * timing.slot
    found: dict[str, Any] = {
        "slot_s": timing.slot / SECOND,
        "gop_s": timing.gop_seconds,
        "deadline_s": timing.deadline / SECOND,
        "traced_slot": world.traced_slot,
        "agents": agents,
        "faults": [
            {
                "kind": fault.kind,
                "target": ", ".join(fault.target),
                "at_s": fault.at / SECOND,
                "until_s": None if fault.until is None else fault.until / SECOND,
            }
            for fault in faults
        ],
        "messages": sorted(
            [(sent - start) / SECOND, (arrival - start) / SECOND, *rest]
            for _, (sent, arrival, *rest) in recorder.kept[Delivery]
        ),
        "spectrum": _spectrum(world, recorder),
    }
    if graph and isinstance(tally := recorder.tally, MultihopTally):
        index = {node: number for number, node in enumerate(graph)}
        found["nodes"] = [
            {"id": node, "network": data["network"], "position": data.get("position")}
            for node, data in graph.nodes(data=True)
        ]
        found["links"] = [(index[a], index[b]) for a, b in graph.edges]
        found["paths"] = [
            {"video": video.name, "nodes": route.nodes, "granted_slots": granted}
            for video, routes, counts in zip(world.videos, tally.world.routes, tally.granted)
            for route, granted in zip(routes, counts)
        ]
        found["constraints"] = tally.contest.constraints
        found["negotiation"] = _longest_negotiation(world, recorder)
    return found


def _longest_negotiation(world: World, recorder: Recorder) -> dict[str, Any] | None:
    watched = [(slot, session, history) for slot, (session, history) in recorder.kept[records.History] if history]
    if not watched:
        return None
    slot, session, history = max(sorted(watched), key=lambda one: len(one[-1]))
    start = slot * world.timing.slot
    rounds = [
        {"time_s": (when - start) / SECOND, "multipliers": prices, "value": value, "bound": bound}
        for when, prices, value, bound in history
    ]
    return {"slot": slot, "video": world.videos[session].name, "rounds": rounds}


def _spectrum(world: World, recorder: Recorder) -> dict[str, Any]:
    first = world.traced_slot - world.traced_slot % records.BELIEF_SLOTS
    slots = range(first, min(first + records.BELIEF_SLOTS, recorder.tally.gops * world.timing.slots_per_gop))
    beliefs: dict[int, list[float | None]] = {slot: [None] * world.spectrum.bands for slot in slots}
    for slot, (band, values) in recorder.kept[records.Belief]:
        if slot in beliefs:
            beliefs[slot][band : band + len(values)] = [round(value, 4) for value in values]
    return {
        "first_slot": first,
        "channels": world.spectrum.channels,
        "busy": [list(recorder.tally.primary.busy(slot)) for slot in slots],
        "belief_idle": list(beliefs.values()),
    }
