"""The field of a scenario: where its nodes are, how they move, and which links they have at the start."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import networkx as nx

from ...configs.loading import Loaded
from ...configs.mobility.reading import read_mobility
from ...configs.readers.values import counted
from ...configs.schema import WAYPOINT, FieldSettings, Scenario
from ...configs.topology.networks import assign_networks
from ...configs.topology.places import read_places
from ...model.errors import BadInput
from ...model.field import Field, FixedPositions, Propagation, RandomWaypoint, Shadowing, Trace
from ...model.field.motion import Motion, Point, scatter
from ...model.field.reception import NEIGHBOUR_DBM, packet_loss, sinr_db
from ...model.randomness import RandomStream

_DEFAULT_SPEEDS = (1.0, 10.0)
_MOST_HEARING_PAIRS = 10_000_000
_MOST_LINKS = 1_000_000
_SAMPLED_NODES = 8


def layout_seed(scenario: Scenario) -> int:
    return scenario.seed if scenario.topology.seed is None else scenario.topology.seed


def field_with(motion: Motion, settings: FieldSettings, seed: int) -> Field:
    shadowing = Shadowing(seed, settings.shadowing) if settings.shadowing else None
    return Field(motion, Propagation(settings.exponent, shadowing), settings.power)


def motion_from(
    positions: Sequence[Point], corner: Point, size: tuple[float, float], settings: FieldSettings, seed: int
) -> Motion:
    """Return nodes that stand at these positions, except for any that roam the rectangle by random waypoint."""
    share = 1.0 if settings.moving is None else settings.moving
    if settings.mobility != WAYPOINT or not share:
        return FixedPositions(tuple(positions))
    movers = RandomStream(seed, "movers").shuffled(len(positions))[: max(round(share * len(positions)), 1)]
    return RandomWaypoint(
        seed, tuple(positions), tuple(sorted(movers)), size, settings.speed or _DEFAULT_SPEEDS, corner
    )


def mesh_field(loaded: Loaded, settings: FieldSettings, notes: list[str]) -> tuple[Field, nx.Graph]:
    """Return the field, and its nodes with the networks, and with the links that they have at the start."""
    scenario, seed = loaded.scenario, layout_seed(loaded.scenario)
    if settings.trace:
        graph, motion = _traced(loaded, settings, notes)
    elif scenario.topology.file or scenario.topology.graph:
        graph, motion = _listed(loaded, settings, notes)
    else:
        graph, size = nx.empty_graph(map(str, range(scenario.topology.nodes))), settings.sides
        motion = motion_from(scatter(seed, len(graph), size), (0.0, 0.0), size, settings, seed)
    field, ids = field_with(motion, settings, seed), list(graph)
    _check_density(loaded, field)
    for node, name in enumerate(ids):
        graph.nodes[name]["position"] = _first_position(motion, node)
        for other, power in zip(*field.heard_by(node, 0)):
            if other > node and power >= NEIGHBOUR_DBM:
                graph.add_edge(name, ids[other], loss=round(packet_loss(sinr_db(power)), 12))
    if not graph.number_of_edges():
        problem = f"no two nodes hear each other at the start, since a link reaches about {field.link_reach:.3g} m"
        raise loaded.refusal("field", f"{problem}; raise field.power, or put the nodes closer together")
    if (count := scenario.spectrum.networks) > len(graph):
        raise loaded.refusal("spectrum.networks", f"{len(graph)} nodes cannot fill {count}; use fewer")
    nx.set_node_attributes(graph, assign_networks(graph, count)[0], "network")
    return field, graph


def absences(field: Field, never: int) -> Iterator[tuple[int, int, int]]:
    """Yield each node that is ever absent, with the start and the end of that absence. They fall on steps."""
    if not isinstance(trace := field.motion, Trace):
        return

    def first_step_from(time: int) -> int:
        return -((trace.start - time) // field.step_duration) * field.step_duration

    for node, track in enumerate(trace.tracks):
        if track.enters > trace.start:
            yield node, 0, first_step_from(track.enters)
        if track.leaves is not None:
            yield node, first_step_from(track.leaves), never


def _first_position(motion: Motion, node: int) -> Point | None:
    enters = motion.tracks[node].enters - motion.start if isinstance(motion, Trace) else 0
    return motion.position(node, max(enters, 0))


def _listed(loaded: Loaded, settings: FieldSettings, notes: list[str]) -> tuple[nx.Graph, Motion]:
    topology = loaded.scenario.topology
    try:
        graph = read_places(Path(topology.file or "the graph"), topology.graph, notes)
        positions = list(nx.get_node_attributes(graph, "position").values())
        (west, east), (south, north) = ((min(axis), max(axis)) for axis in zip(*positions))
        size = east - west, north - south
        motion = motion_from(positions, (west, south), size, settings, layout_seed(loaded.scenario))
    except BadInput as error:
        raise loaded.refusal("topology.file" if topology.file else "topology.graph", error) from None
    if motion.movers:
        notes.append("Moving nodes start at random points of the rectangle that holds the given positions.")
    return graph, motion


def _traced(loaded: Loaded, settings: FieldSettings, notes: list[str]) -> tuple[nx.Graph, Motion]:
    try:
        mobility = read_mobility(Path(settings.mobility or ""), settings.start or 0)
    except BadInput as error:
        raise loaded.refusal("field.mobility", error) from None
    notes += mobility.notes
    trace = mobility.trace
    end = trace.start + loaded.scenario.gops * loaded.scenario.slot.gop
    tracks = {
        name: track
        for name, track in zip(mobility.node_ids, trace.tracks)
        if track.enters < end and (track.leaves is None or track.leaves > trace.start)
    }
    if left_out := trace.node_count - len(tracks):
        notes.append(f"Left out {counted(left_out, 'node')} that would be absent for the whole run.")
    if sum(track.position(trace.start) is not None for track in tracks.values()) < 2:
        raise loaded.refusal("field.start", "fewer than two nodes are present then; start the trace at another time")
    return nx.empty_graph(tracks), replace(trace, tracks=tuple(tracks.values()))


def _check_density(loaded: Loaded, field: Field) -> None:
    """Refuse a field in which too many nodes hear each other, as estimated from an even sample of them."""
    count = field.motion.node_count
    sample = range(0, count, count // _SAMPLED_NODES + 1)
    for what, found, limit in (
        ("pairs of nodes would hear each other", [field.heard_by(node, 0)[0] for node in sample], _MOST_HEARING_PAIRS),
        ("links would form", [field.neighbours(node, 0) for node in sample], _MOST_LINKS),
    ):
        if (pairs := sum(map(len, found)) * count // (2 * len(sample))) > limit:
            fix = "use fewer nodes, spread them out, or lower field.power"
            raise loaded.refusal("field", f"about {pairs:,} {what}, and the limit is {limit:,}; {fix}")
