"""Everything fixed before a run starts, as plain data that can cross a socket."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from .faults import Jam, Lie
from .primary import PrimaryUsers, Spectrum, primary_users
from .quality import Curve
from .sensing.access import AccessRule, AccessWindow
from .sensing.beliefs import Detector
from .sensing.reporting import ReportSchedule
from .timing import Timing


@dataclass(frozen=True)
class Route:
    """A candidate path: its nodes, source first, each node's primary network, and loss[hop][channel]."""

    nodes: tuple[int, ...]
    networks: tuple[int, ...]
    losses: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Link:
    """What a node knows of the way to one of its neighbours."""

    neighbour: int
    delay: int
    losses: tuple[float, ...]  # on each channel


@dataclass(frozen=True)
class Recovery:
    """What a network needs in order to heal."""

    links: tuple[tuple[Link, ...], ...]  # for each node; an agent may read only its own node's
    delay_bound: int  # on a discovered path
    paths: int  # the most that a source keeps besides its first candidates
    silences: int  # how many questions in a row a node must leave unanswered to count as down
    survey_nodes: int  # how many can answer in one slot
    # A head and its deputy that may both be speaking either take silence for busy, or each keep half of the limit.
    splits_limit: bool


def networks_crossed(*routes: Route) -> list[int]:
    return sorted({network for route in routes for network in route.networks})


@dataclass(frozen=True)
class Video:
    """GOP g of a video follows `curves[g % len(curves)]`."""

    name: str
    curves: tuple[Curve, ...]

    def curve(self, gop: int) -> Curve:
        return self.curves[gop % len(self.curves)]


@dataclass(frozen=True)
class World:
    seed: int
    timing: Timing
    spectrum: Spectrum
    detectors: tuple[Detector, ...]  # for each channel
    videos: tuple[Video, ...]
    traced_slot: int  # the slot whose messages are kept in full
    bounded: bool  # whether upper bounds are computed
    module_folders: tuple[str, ...]  # where the user's own algorithm modules are looked for first
    parameters: dict[str, Any]  # for the algorithms
    fusion_rule: str
    lies: tuple[Lie, ...]
    jams: tuple[Jam, ...]

    def primary_users(self) -> PrimaryUsers:
        return primary_users(self.spectrum, self.timing, self.seed)

    @property
    def access_start(self) -> int:
        """From the start of a slot to the earliest moment at which data could be sent."""
        raise NotImplementedError

    @cached_property
    def windows(self) -> list[AccessWindow]:
        """For each band."""
        timing = self.timing
        start, end = min(self.access_start, timing.data_end - 1) - timing.sensing, timing.data_end - timing.sensing
        return [
            AccessWindow(
                (end - start) / timing.slot, *(one.busy_time(idle, start, end) / timing.slot for idle in (True, False))
            )
            for one in self.spectrum.sojourns
        ] or [AccessWindow()] * self.spectrum.bands


@dataclass(frozen=True)
class MultihopWorld(World):
    watched_slots: int  # from the traced one on, in which the first source keeps its rounds
    routes: tuple[tuple[Route, ...], ...]  # for each session
    sensed_band: tuple[int, ...]  # for each node
    reporters: tuple[int, ...]  # for each band, how many of its sensors report in a slot
    control_radio: bool
    silent_if_busy: bool  # only a sensor that reads idle reports, and silence counts as busy
    channel_rate: float
    head_fusion: bool
    randomized_access: bool
    scheduling: str
    selection: str
    weigh_by_belief: bool
    base_first: bool
    node_detectors: tuple[Detector, ...]  # if nodes differ; they then take the place of `detectors`
    least_chance: float  # of a tunnel that is worth sending through
    # With interference: for each node that a route may use, those such nodes whose signal reaches it.
    interferers: dict[int, tuple[int, ...]]
    avoid_interference: bool
    recovery: Recovery | None

    @property
    def access_start(self) -> int:
        return self.timing.sensing + sum(self.reporters) * self.timing.report_turn

    @cached_property
    def detector_of_node(self) -> Sequence[Detector]:
        return self.node_detectors or [self.detectors[band % self.spectrum.channels] for band in self.sensed_band]

    @cached_property
    def access_rules(self) -> list[AccessRule]:
        """For each band."""
        spectrum = self.spectrum
        bands = zip(spectrum.collision_limits * spectrum.networks, self.windows, spectrum.models)
        return [
            AccessRule.of(limit, self.randomized_access, window, model.utilization) for limit, window, model in bands
        ]

    @cached_property
    def report_schedule(self) -> ReportSchedule:
        return ReportSchedule(self.sensed_band, self.reporters)

    @property
    def heads(self) -> int:
        return self.spectrum.networks if self.head_fusion else 0

    @property
    def deputies(self) -> int:
        return self.heads if self.recovery else 0

    @property
    def source_agents(self) -> range:
        """Their addresses on the control channel, which follow the nodes'."""
        return range(len(self.sensed_band), len(self.sensed_band) + len(self.routes))

    def network_of(self, node: int) -> int:
        return self.sensed_band[node] // self.spectrum.channels

    def route_through(self, nodes: Sequence[int]) -> Route:
        """The truth about a discovered path."""
        assert self.recovery
        links = self.recovery.links
        losses = [next(link.losses for link in links[a] if link.neighbour == b) for a, b in pairwise(nodes)]
        return Route(tuple(nodes), tuple(map(self.network_of, nodes)), tuple(losses))

    @property
    def verdicts_end(self) -> int:
        """From the start of a slot until every head has had its turn."""
        return self.timing.report_wait + self.heads * self.timing.verdict_turn


@dataclass(frozen=True)
class Subscriber:
    """`changes` holds (first slot, number of schemes it can decode), from slot 0 on."""

    group: int
    changes: tuple[tuple[int, int], ...]

    def schemes_at(self, slot: int) -> int:
        for first, schemes in reversed(self.changes):
            if first <= slot:
                return schemes
        return self.changes[0][1]


@dataclass(frozen=True)
class MulticastWorld(World):
    subscribers: tuple[Subscriber, ...]
    tile_bits: tuple[int, ...]  # for each modulation-coding scheme
    sensing_interval: int
    forecast_slots: int
    partition: str
    paper_tiles: bool  # schedule by the paper's table, one sub-layer at a time

    @property
    def access_start(self) -> int:
        return self.timing.deadline
