"""Warnings for settings that have no effect because of the rest of the scenario.

They are not refused, because a sweep may hold one fixed while it varies the key that gives it an effect.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from ...agents.hop_by_hop.protocol import HopByHop
from ...agents.multihop.protocol import MultihopProtocol
from ...agents.protocol import Protocol
from ...agents.routing.path_sets import path_sets
from ...configs.keys import DETECTOR_KEYS, avoids_interference, class_names
from ...configs.loading import Loaded
from ...configs.schema import WAYPOINT, Group, Scenario, Session
from ...plugins.lookup import is_users_class
from ...solvers.fusion.rules import BAYES, TRUST
from ...solvers.tiles.methods import PARTITIONERS
from ...solvers.tiles.once import PlansOnce
from .network import Network

# A key, whether it has an effect, and the words that complete "KEY has no effect".
Rule = tuple[str, Any, str]


def unused_settings(
    loaded: Loaded, entries: Sequence[Session | Group], network: Network | None, protocol: Protocol
) -> Iterator[str]:
    """Yield a warning for each setting of the user's own that has no effect. `entries` are the sessions or groups."""
    scenario = loaded.scenario
    rules = chain(
        _general_rules(scenario, protocol),
        _protocol_rules(scenario, protocol),
        _video_rules(scenario, entries),
        _session_rules(scenario),
        _change_rules(scenario),
        _field_rules(scenario),
        _network_rules(scenario, entries, network) if network else _cell_rules(scenario),
    )
    for key, has_effect, reason in rules:
        if not has_effect and loaded.changed_by_user(key):
            yield f"{key} has no effect {reason}."
    for key, reason in loaded.layers.displaced.items():
        yield f"{key} has no effect {reason}."


def _general_rules(scenario: Scenario, protocol: Protocol) -> list[Rule]:
    control, algorithm, spectrum, sensing = scenario.control, scenario.algorithm, scenario.spectrum, scenario.sensing
    leased, bursts = protocol.lease_slots > 0, control.burst not in (0, "0 s")
    avoiding = avoids_interference(scenario)
    interference = scenario.field or scenario.topology.interference
    states_change = spectrum.trace or any(0 < share < 1 for row in spectrum.utilization for share in row)
    has_threshold = not (sensing.time and (sensing.snr_error or sensing.margin)) or set(sensing.miss) - {0, 1}
    replans = not issubclass(PARTITIONERS.get(algorithm.partition, object), PlansOnce)
    gop_slots = scenario.slot.gop // scenario.slot.duration
    names = class_names(scenario.model_dump(include={"algorithm", "sensing"})).values()
    own_code = scenario.agents or any(map(is_users_class, names))
    return [
        ("slot.deadline", not leased, 'without algorithm.protocol = "per-slot"'),
        ("spectrum.access", sensing.rule in (BAYES, TRUST), 'without sensing.rule = "bayes" or "trust"'),
        ("spectrum.access", set(spectrum.collision_limit) - {0, 1}, "while spectrum.collision_limit is 0 or 1"),
        ("spectrum.correlation", states_change, "while spectrum.utilization is 0 or 1"),
        ("spectrum.mean_idle", not spectrum.trace_step, "beside spectrum.trace_step"),
        ("spectrum.packet", spectrum.mean_idle or spectrum.trace_step, "without spectrum.mean_idle"),
        ("sensing.snr", sensing.time or scenario.primary, "without sensing.time"),
        *((key, sensing.time, "without sensing.time") for key in DETECTOR_KEYS if key != "sensing.snr"),
        ("sensing.snr_error", has_threshold, "while sensing.miss is 0 or 1"),
        ("sensing.margin", has_threshold, "while sensing.miss is 0 or 1"),
        ("algorithm.lease", leased, 'without algorithm.protocol = "leased" or "hop-by-hop"'),
        ("algorithm.lease_deadline", leased, 'without algorithm.protocol = "leased" or "hop-by-hop"'),
        ("algorithm.scheduling", algorithm.selection != "sf" or avoiding, 'beside algorithm.selection = "sf"'),
        ("algorithm.avoid_interference", interference, "without topology.interference"),
        ("algorithm.forecast", replans, f'beside algorithm.partition = "{algorithm.partition}", which plans only once'),
        ("algorithm.forecast", algorithm.forecast <= gop_slots, f"above {gop_slots}, the number of slots in a GOP"),
        ("algorithm.folders", own_code, "without an algorithm of your own, named as module:Class"),
        ("control.mac", control.radio != "ideal", "without a real control.radio"),
        ("control.jitter_shape", control.jitter, "without control.jitter"),
        ("control.burst", control.loss, "without control.loss"),
        ("control.burst", control.loss < control.burst_loss, "while control.loss equals control.burst_loss"),
        ("control.burst_loss", control.loss and bursts, "without both control.loss and control.burst"),
        ("report.fault_costs", scenario.fault or not scenario.report.fault_costs, "without a [[fault]]"),
    ]


def _protocol_rules(scenario: Scenario, protocol: Protocol) -> list[Rule]:
    if isinstance(protocol, HopByHop):
        keys = "sensing.fusion", "sensing.reporters", "sensing.rule", "algorithm.selection", "algorithm.recovery"
        unused = *keys, "slot.retry", *["control.reach"] * (scenario.control.reach == "hops")
        return [(key, False, "under the hop-by-hop protocol") for key in unused]
    own_sensing = isinstance(protocol, MultihopProtocol) and protocol.Source.finds_own_verdicts()
    keys = "sensing.fusion", "sensing.reporters", "slot.report_wait"
    return [(key, not own_sensing, "under a protocol whose sources find their own verdicts") for key in keys]


def _network_rules(scenario: Scenario, entries: Sequence[Session | Group], network: Network) -> list[Rule]:
    placed = any(isinstance(entry, Session) and entry.source is None for entry in entries)
    drawn_loss = any("loss" not in link for *_, link in network.graph.edges(data=True))
    paths, sensors = max(map(len, network.routes)), max(Counter(network.sensed_band).values())
    reporters, at_once = scenario.sensing.reporters, scenario.algorithm.paths_at_once
    largest = max(len(path_sets([route.nodes for route in routes], at_once)[-1]) for routes in network.routes)
    return [
        (
            "algorithm.paths_at_once",
            at_once == largest,
            f"above {largest}, since no session has more paths within topology.delay_bound that share only their ends",
        ),
        ("sessions.hops", placed, "when every session names its source and destination"),
        ("topology.loss", drawn_loss, "when the topology gives every link's loss"),
        (
            "topology.paths",
            scenario.topology.paths <= paths or scenario.algorithm.recovery,
            f"above {paths}, since no session has more paths within topology.delay_bound",
        ),
        (
            "sensing.reporters",
            isinstance(reporters, str) or reporters <= sensors,
            f"above {sensors}, since no channel has more sensors",
        ),
    ]


def _cell_rules(scenario: Scenario) -> list[Rule]:
    step = scenario.spectrum.trace_step if scenario.spectrum.trace_use == "replay" else None
    changes_within_slots = not step or step % scenario.slot.duration
    return [("spectrum.packet", changes_within_slots, "while spectrum.trace_step is a whole number of slots")]


def _field_rules(scenario: Scenario) -> list[Rule]:
    if not (field := scenario.field):
        return []
    waypoint, listed = field.mobility == WAYPOINT, scenario.topology.file or scenario.topology.graph
    return [
        ("field.size", not (field.trace or listed), "when a file or a graph gives the positions"),
        ("field.speed", waypoint, 'without field.mobility = "waypoint"'),
        ("field.speed", not waypoint or field.moving != 0, "while field.moving is 0"),
        ("field.moving", waypoint, 'without field.mobility = "waypoint"'),
        ("field.mobility", not waypoint or field.moving != 0, "while field.moving is 0"),
        ("field.start", field.trace, "without a file as field.mobility"),
        ("topology.nodes", not field.trace, "beside a file of motion, which gives the nodes"),
    ]


def _video_rules(scenario: Scenario, entries: Sequence[Session | Group]) -> Iterator[Rule]:
    dealt, count = scenario.sessions, len(entries)
    entry_name, table = ("group", "multicast.groups") if scenario.multicast.groups else ("session", "sessions.list")
    videos = {index: entry for index, entry in enumerate(entries) if not getattr(entry, "listen", None)}
    curves = {index: entry.video for index, entry in videos.items() if not (entry.clip or dealt.clip)}
    for key, names, takers in (
        ("video", dealt.video, [index for index, own in curves.items() if not own]),
        ("clip", dealt.clip, [index for index, entry in videos.items() if not entry.clip]),
    ):
        own = "a video or clip" if key == "video" else "a clip"
        yield f"sessions.{key}", takers, f"when every {entry_name} already has {own}; set {table}.0.{key} and so on"
        yield (
            f"sessions.{key}",
            not takers or len(names) <= count,
            f"after its first {count}, one for each {entry_name}",
        )
    for index in range(count):
        yield f"{table}.{index}.video", index in curves, "beside a clip, which is streamed in its place"
    streamed = {own or dealt.video[index % len(dealt.video)] for index, own in curves.items()}
    for name in scenario.videos:
        yield f"videos.{name}", name in streamed, f"while no {entry_name} streams that video"


def _session_rules(scenario: Scenario) -> Iterator[Rule]:
    for index, session in enumerate(scenario.sessions.list or ()):
        has_effect = (session.stop or 0) < scenario.gops * scenario.slot.gop
        yield f"sessions.list.{index}.stop", has_effect, "when the run ends by then"
        yield "report.fault_costs", not (session.listen and scenario.report.fault_costs), "beside real datagrams"


def _change_rules(scenario: Scenario) -> Iterator[Rule]:
    for index, change in enumerate(scenario.multicast.changes):
        key = f"multicast.changes.{index}.every"
        yield key, len(set(change.schemes)) > 1, "while `schemes` holds only one value"
        yield key, change.every < scenario.gops * scenario.slot.gop, "when the run ends before the first change"
