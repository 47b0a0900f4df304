"""The multi-hop network of a scenario: its graph, who senses what, and each session's routes."""

import difflib
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import networkx as nx

from ...configs.loading import Loaded
from ...configs.readers.values import counted
from ...configs.schema import Session
from ...configs.topology.listing import tidy
from ...configs.topology.networks import assign_networks
from ...configs.topology.reading import read_topology, why_unusable
from ...configs.units import show_time
from ...model import topology
from ...model.disjoint_paths import disjoint_paths
from ...model.errors import BadInput
from ...model.field import Field
from ...model.randomness import RandomStream
from ...model.regions import Link, Regions, Route
from .field import layout_seed, mesh_field

_PAPER_SHAPE = (173, 3, 10)  # nodes, networks, channels
_LONGEST_PATH = 64
_MOST_NODES_FOR_A_DIAMETER = 500
_POOR_LOSS = 0.75
_MOST_INTERFERING_PAIRS = 10_000_000
_SAMPLED_NODES = 8


class Network:
    def __init__(self, loaded: Loaded, sessions: Sequence[Session], notes: list[str]) -> None:
        scenario = loaded.scenario
        self._loaded, self._settings, self._spectrum = loaded, scenario.topology, scenario.spectrum
        self._seed = layout_seed(scenario)
        self._given = scenario.topology.file or scenario.topology.graph
        self._unusable: list[tuple[str, str]] = []
        self.field: Field | None = None
        if scenario.field:
            self.field, self.graph = mesh_field(loaded, scenario.field, notes)
        else:
            self.graph = self._read(notes) if self._given else self._generate()
        topology.draw_delays(self.graph, *self._settings.delay, self._seed)
        self.index = {node: index for index, node in enumerate(self.graph)}
        self.sensed_band = self._deal_sensors(notes)
        self.routes = tuple(self._routes(number, *ends) for number, ends in enumerate(self._ends(sessions)))

    def regions(self, with_detours: bool) -> Regions:
        """Return the network as plain data. Only a run that may discover detours needs every link's losses."""
        graph = self.graph
        return Regions(
            tuple(graph),
            tuple(graph.nodes[node]["network"] for node in graph),
            tuple(tuple(self.index[other] for other in graph[node]) for node in graph),
            self._interferers(everywhere=with_detours),
            self._links() if with_detours else (),
        )

    def _links(self) -> tuple[tuple[Link, ...], ...]:
        return tuple(
            tuple(Link(self.index[b], link["delay"], self._losses(a, b)) for b, link in self.graph[a].items())
            for a in self.graph
        )

    def _losses(self, a: str, b: str) -> tuple[float, ...]:
        return topology.link_losses(self.graph, a, b, self._spectrum.channels, self._settings.loss, self._seed)

    def _interferers(self, everywhere: bool) -> dict[int, tuple[int, ...]]:
        """Map each node of any route, or `everywhere`, to those such nodes within reach, itself included."""
        reach, names = self._settings.interference, list(self.graph)
        if not (reach or self.field):
            return {}
        used = {node for routes in self.routes for route in routes for node in route.nodes}
        used.update(range(len(names) * everywhere))
        if field := self.field:
            return {
                node: tuple(sorted(used.intersection([node, *field.heard_by(node, 0)[0]]))) for node in sorted(used)
            }
        self._check_interference(sorted(used))
        near = {node: nx.single_source_shortest_path_length(self.graph, names[node], reach) for node in sorted(used)}
        return {node: tuple(sorted(used.intersection(map(self.index.get, others)))) for node, others in near.items()}

    def _check_interference(self, nodes: Sequence[int]) -> None:
        """Refuse a reach within which too many pairs of nodes lie, as estimated from an even sample of `nodes`."""
        reach, names = self._settings.interference, list(self.graph)
        sample = nodes[:: len(nodes) // _SAMPLED_NODES + 1]
        reached = sum(len(nx.single_source_shortest_path_length(self.graph, names[node], reach)) for node in sample)
        if (pairs := reached * len(nodes) // len(sample)) > _MOST_INTERFERING_PAIRS:
            problem = f"about {pairs:,} pairs of nodes would interfere, and the limit is {_MOST_INTERFERING_PAIRS:,}"
            raise self._loaded.refusal("topology.interference", f"{problem}; lower it, or use fewer nodes")

    def _sensor_table(self, sizes: Sequence[int]) -> Sequence[Sequence[int]]:
        channels = self._spectrum.channels
        if not (self._given or self.field) and (sum(sizes), len(sizes), channels) == _PAPER_SHAPE:
            return topology.PAPER_SENSORS
        return [topology.split_evenly(size, channels) for size in sizes]

    def _generate(self) -> nx.Graph:
        nodes, networks = self._settings.nodes, self._spectrum.networks
        if networks > nodes:
            raise self._loaded.refusal("spectrum.networks", f"{nodes} nodes cannot fill {networks}; use fewer")
        sizes = topology.split_evenly(nodes, networks)
        # The sizes must not depend on the channels, or a sweep over channels would move the borders.
        if (nodes, networks) == _PAPER_SHAPE[:2]:
            sizes = [sum(row) for row in topology.PAPER_SENSORS]
        return topology.generate(sizes, self._settings.degree, self._seed)

    def _read(self, notes: list[str]) -> nx.Graph:
        try:
            settings = self._settings
            read = read_topology(
                Path(settings.file or "the graph"), settings.link_types, settings.graph, settings.range
            )
            networks, note = assign_networks(read.graph, self._spectrum.networks)
        except BadInput as error:
            raise self._loaded.refusal("topology.file" if self._settings.file else "topology.graph", error) from None
        self._unusable = read.unusable
        nx.set_node_attributes(read.graph, networks, "network")
        notes += [
            *read.notes,
            note,
            "Link delays are drawn from topology.delay, times a link's ETX where known.",
        ]
        if not nx.is_connected(read.graph):
            notes.append("Sessions without named ends are placed in the largest part; all nodes sense.")
        return read.graph

    def _deal_sensors(self, notes: list[str]) -> tuple[int, ...]:
        members: list[list[int]] = [[] for _ in range(self._spectrum.networks)]
        for node, index in self.index.items():
            members[self.graph.nodes[node]["network"]].append(index)
        table = self._sensor_table([len(nodes) for nodes in members])
        sensed = [0] * len(self.index)
        for network, (nodes, counts) in enumerate(zip(members, table)):
            channels = [channel for channel, count in enumerate(counts) for _ in range(count)]
            for place, channel in zip(RandomStream(self._seed, "sensors").shuffled(len(nodes), network), channels):
                sensed[nodes[place]] = network * len(counts) + channel
        if unsensed := sum(count == 0 for counts in table for count in counts):
            notes.append(f"Warning: a node senses one channel, so {unsensed} channels have no sensor.")
        return tuple(sensed)

    def _ends(self, sessions: Sequence[Session]) -> list[tuple[str, str]]:
        named = {
            number: (self.find(session.source, f"sessions.list.{number}.source"),
                     self.find(session.destination, f"sessions.list.{number}.destination"))
            for number, session in enumerate(sessions)
            if session.source and session.destination
        }  # fmt: skip
        wanted, hops = len(sessions) - len(named), self._loaded.scenario.sessions.hops
        taken = {node for ends in named.values() for node in ends}
        placed = topology.place_sessions(self.graph, wanted, hops, self._settings.delay_bound, taken, self._seed)
        if len(placed) < wanted:
            cause = self._why_unplaced(wanted, len(placed), taken)
            raise self._loaded.refusal(
                "sessions",
                f"only {len(placed)} of {wanted} sessions have a path of {hops[0]} to {hops[1]} hops between free "
                f"nodes within {show_time(self._settings.delay_bound)}; {cause}",
            )
        return [named.get(number) or placed.pop(0) for number in range(len(sessions))]

    def _why_unplaced(self, wanted: int, placed: int, taken: set[str]) -> str:
        graph, hops = self.graph, self._loaded.scenario.sessions.hops
        unbounded = topology.place_sessions(graph, wanted, hops, math.inf, taken, self._seed)
        if len(unbounded) > placed:
            ends = max(unbounded, key=lambda ends: nx.dijkstra_path_length(graph, *ends, weight="delay"))
            return self._why_too_slow(*ends)
        core = graph.subgraph(max(nx.connected_components(graph), key=len))
        cause = f"the {'network' if len(core) == len(graph) else 'largest connected part'} has {len(core):,} nodes"
        fixes = ["lower sessions.count"] * (placed > 0) + ["widen sessions.hops"]
        if not placed and len(core) <= _MOST_NODES_FOR_A_DIAMETER and (diameter := nx.diameter(core)) < hops[0]:
            cause += f", at most {counted(diameter, 'hop')} apart"
            fixes = [f"set sessions.hops to [1, {diameter}]"] if diameter else []
        if self._unusable:
            cause += f", and {why_unusable(len(self._unusable))}"
        if self.field:
            fixes.append("raise field.power, or put more nodes closer together")
        elif not self._given:
            fixes.append("change topology.nodes or topology.degree")
        elif self._settings.range:
            fixes.append("change topology.range")
        return f"{cause}; {', or '.join(fixes)}"

    def _why_too_slow(self, source: str, destination: str) -> str:
        path = nx.dijkstra_path(self.graph, source, destination, weight="delay")
        loss, a, b = max((self.graph[a][b].get("loss", 0), a, b) for a, b in pairwise(path))
        fix = f"raise topology.delay_bound to {show_time(topology.path_delay(self.graph, path))} or more"
        if loss < _POOR_LOSS:
            return fix
        return (
            f"the quickest path from {source} to {destination} crosses the link from {a} to {b}, whose loss of "
            f"{100 * loss:.5g}% multiplies its delay by {1 / (1 - loss):,.0f}; check that link, or {fix}"
        )

    def find(self, name: str, key: str) -> str:
        """A node by id, or else by label."""
        name = tidy(name)
        if name in self.graph:
            return name
        labels = nx.get_node_attributes(self.graph, "label")
        matches = [node for node, label in labels.items() if label == name]
        if len(matches) > 1:
            raise self._loaded.refusal(key, f"{name!r} labels the nodes {', '.join(matches)}; give one of these ids")
        if not matches:
            near = difflib.get_close_matches(name, [*self.graph, *labels.values()], 3) or list(self.graph)[:3]
            raise self._loaded.refusal(key, f"there is no node {name!r}; use an id or label, like {', '.join(near)}")
        return matches[0]

    def _routes(self, session: int, source: str, destination: str) -> tuple[Route, ...]:
        settings, graph, key = self._settings, self.graph, f"sessions.list.{session}"
        if source == destination:
            raise self._loaded.refusal(key, f"node {source} is both source and destination; name two nodes")
        paths = topology.candidate_paths(graph, source, destination, settings.paths, settings.delay_bound)
        if not paths and not nx.has_path(graph, source, destination):
            problem = "they are in different components; name two connected nodes"
            if self.field:
                problem = "at the start one is absent or out of reach; name two nodes that are connected then"
            if nx.has_path(nx.compose(graph, nx.Graph(self._unusable)), source, destination):
                parts = nx.number_connected_components(graph)
                problem = (
                    f"{why_unusable(len(self._unusable))}, which leaves {parts:,} components; name two connected nodes"
                )
            raise self._loaded.refusal(key, f"no path joins {source} and {destination}: {problem}")
        if not paths:
            raise self._loaded.refusal(
                key,
                f"no path from {source} to {destination} is within {show_time(settings.delay_bound)}; "
                f"{self._why_too_slow(source, destination)}",
            )
        if (at_once := self._loaded.scenario.algorithm.paths_at_once) > 1:
            # The quickest paths mostly differ by one relay, so no two of them may be usable together.
            disjoint = disjoint_paths(graph, source, destination, at_once, settings.delay_bound)
            paths += [path for path in disjoint if path not in paths and len(path) <= _LONGEST_PATH]
        if max(map(len, paths)) > _LONGEST_PATH:
            raise self._loaded.refusal(key, f"a path has over {_LONGEST_PATH} nodes; name closer ends")
        return tuple(
            Route(
                tuple(self.index[node] for node in path),
                tuple(graph.nodes[node]["network"] for node in path),
                tuple(self._losses(a, b) for a, b in pairwise(path)),
            )
            for path in paths
        )
