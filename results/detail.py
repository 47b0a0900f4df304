"""detail.json: what a report needs beyond the tables."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import networkx as nx

from ..agents import records
from ..agents.hop_by_hop.protocol import HopByHop
from ..agents.protocol import Protocol
from ..configs.loading import Loaded
from ..configs.schema import MULTICAST, Fault, Scenario
from ..controlchannel.records import Delivery
from ..model.timing import SECOND, Timing
from ..model.world import MultihopWorld, World
from .counting.multicast import MulticastTally
from .counting.multihop import MultihopTally
from .counting.recorder import Recorder
from .counting.replay import Replay
from .field_detail import field_detail

_MOST_SPANS = 100
_FEWEST_SPANS = 25
_MOST_TRACED_SLOTS = 8
_MOST_TRACED_MESSAGES = 2500
_MESSAGES_A_PAIR = 10  # between two sources in a slot, roughly


def span_slots(timing: Timing) -> int:
    """How many slots one point of a plot over time stands for. It fits the GOPs, whose rhythm would otherwise show."""
    length = timing.slots_per_gop
    if timing.gops >= _FEWEST_SPANS:
        return length * math.ceil(timing.gops / _MOST_SPANS)
    return next(slots for slots in range(math.ceil(timing.slots / _MOST_SPANS), length + 1) if length % slots == 0)


def traced_slots(scenario: Scenario, world: World, protocol: Protocol, agents: int) -> range:
    """The slots of which the report will draw one. They are few, because keeping their messages slows a run."""
    if scenario.report.slot is not None:
        return range(scenario.report.slot, scenario.report.slot + 1)
    timing = world.timing
    # Most of a cell's messages are sent in a GOP's first slot.
    step = timing.slots_per_gop if scenario.network == MULTICAST else 1
    starts = [step * -(-fault.at // (step * timing.slot)) for fault in scenario.fault]
    # Under hop-by-hop the first slots are spent on finding routes, and bidding starts with each lease.
    usual = (
        protocol.decided_in(min(2 * protocol.lease_slots, timing.slots - 1)) if isinstance(protocol, HopByHop) else 0
    )
    first = min((start for start in starts if start < timing.slots), default=usual)
    count = _MOST_TRACED_MESSAGES // (agents + _MESSAGES_A_PAIR * len(world.videos) ** 2)
    return range(first, min(first + min(max(count, 1), _MOST_TRACED_SLOTS), timing.slots))


def fault_moments(scenario: Scenario) -> list[int]:
    """When faults start, and then when they end."""
    return [fault.at for fault in scenario.fault] + [fault.until for fault in scenario.fault if fault.until]


def fault_detail(fault: Fault, struck: Sequence[int]) -> dict[str, Any]:
    return {
        "kind": fault.kind,
        "target": ", ".join(fault.target),
        "at_s": fault.at / SECOND,
        "until_s": None if fault.until is None else fault.until / SECOND,
        "agents": struck,
        "says": fault.says,
        "channels": fault.channels,
    }


def layout(
    loaded: Loaded, world: World, agents: Sequence[str], graph: nx.Graph | None, replay: Replay
) -> dict[str, Any]:
    """Return the part of the detail from which a map is drawn. It can be had before a run, with an empty `replay`."""
    found = {"slot_s": world.timing.slot / SECOND, "gop_s": world.timing.gop_seconds, "agents": agents}
    if graph and isinstance(world, MultihopWorld):
        index = {node: number for number, node in enumerate(graph)}
        found["nodes"] = [
            {"id": node, "network": data["network"], "position": data.get("position")}
            for node, data in graph.nodes(data=True)
        ]
        found["links"] = [(index[a], index[b]) for a, b in graph.edges]
        found["paths"] = [
            {"video": video.name, "nodes": route.nodes}
            for video, routes in zip(world.videos, world.routes)
            for route in routes
        ]
    if loaded.scenario.field:
        found["field"] = field_detail(loaded.scenario, world, replay)
    return found


def detail(
    loaded: Loaded,
    world: World,
    recorder: Recorder,
    agents: Sequence[str],
    struck: Sequence[Sequence[int]],
    graph: nx.Graph | None,
) -> dict[str, Any]:
    """`struck` has the agents that each of the scenario's faults targets."""
    timing, span, protocol = world.timing, span_slots(world.timing), recorder.tally.protocol
    spans = math.ceil(recorder.tally.gops * timing.slots_per_gop / span)
    traced = traced_slots(loaded.scenario, world, protocol, len(agents))
    slot, deliveries = _most_eventful(traced, timing, recorder)
    start, replayed = slot * timing.slot, recorder.tally.replay.bands
    found: dict[str, Any] = {
        **layout(loaded, world, agents, graph, recorder.tally.replay),
        "overrides": loaded.layers.overrides,
        "deadline_s": protocol.timers.deadline / SECOND,
        "hop_by_hop": isinstance(protocol, HopByHop),
        "traced_slot": slot,
        "faults": list(map(fault_detail, loaded.scenario.fault, struck)),
        "messages": sorted(
            [(one.sent - start) / SECOND, (one.arrival - start) / SECOND, one.sender, one.receiver, one.kind, one.fate]
            for one in deliveries
        ),
        "span_slots": span,
        "messages_by_span": {fate: recorder.by_span(fate, spans) for fate in ("late", "dropped")},
        "spectrum": _spectrum(world, recorder),
        "replay": {"slots": list(replayed), "bands": list(replayed.values())},
    }
    if isinstance(tally := recorder.tally, MulticastTally):
        found["tiles"] = tally.tiles
        found["replay"]["tiles"] = list(tally.replayed_tiles.values())
    if isinstance(tally := recorder.tally, MultihopTally):
        for path, granted in zip(found["paths"], chain.from_iterable(tally.granted)):
            path["granted_slots"] = granted
        found["constraints"] = tally.contest.constraints
        found["negotiation"] = _longest_negotiation(world, recorder, tally.watched_endings)
    if prices := recorder.tally.replay.prices.detail():
        found["prices"] = prices
    return found | protocol.details()


def _most_eventful(slots: range, timing: Timing, recorder: Recorder) -> tuple[int, list[Delivery]]:
    """The slot with the most kinds of message and of fate, and of those the one with the most messages."""
    by_slot: defaultdict[int, list[Delivery]] = defaultdict(list)
    for _, delivery in recorder.kept[Delivery]:
        by_slot[delivery.sent // timing.slot].append(delivery)
    best = max(slots, key=lambda slot: (len({(one.kind, one.fate) for one in by_slot[slot]}), len(by_slot[slot])))
    return best, by_slot[best]


def _longest_negotiation(world: World, recorder: Recorder, endings: Mapping[int, str]) -> dict[str, Any] | None:
    watched = [(slot, history) for slot, history in recorder.kept[records.History] if history.rounds]
    if not watched:
        return None
    slot, history = min(watched, key=lambda one: (-len(one[1].rounds), one[0], one[1].session))
    start = recorder.tally.protocol.negotiation_start(slot) * world.timing.slot
    rounds = [
        {"time_s": (when - start) / SECOND, "multipliers": prices, "value": value, "bound": bound}
        for when, prices, value, bound in history.rounds
    ]
    return {
        "slot": slot,
        "video": world.videos[history.session].name,
        "rounds": rounds,
        "ending": endings.get(slot),  # None if the run stopped within that GOP
        "deadline_s": (history.deadline - start) / SECOND,
    }


def _spectrum(world: World, recorder: Recorder) -> dict[str, Any]:
    traced = recorder.tally.settings.recording.traced_slot
    first = traced - traced % records.BELIEF_SLOTS
    slots = range(first, min(first + records.BELIEF_SLOTS, recorder.tally.gops * world.timing.slots_per_gop))
    beliefs: dict[int, list[float | None]] = {slot: [None] * world.spectrum.bands for slot in slots}
    # Sorted, because a head and its deputy may both judge a slot, and their records come in any order.
    for slot, (band, values) in sorted(recorder.kept[records.Belief], key=lambda kept: list(kept[1].idle)):
        if slot in beliefs:
            beliefs[slot][band : band + len(values)] = [round(value, 4) for value in values]
    return {
        "first_slot": first,
        "channels": world.spectrum.channels,
        "busy": [list(world.by_network(recorder.tally.primary.busy(slot))) for slot in slots],
        "belief_idle": list(beliefs.values()),
    }
