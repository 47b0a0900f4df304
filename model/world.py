"""Everything fixed before a run starts, as plain data that can cross a socket."""

from dataclasses import dataclass
from functools import cached_property

from .primary import Spectrum
from .quality import Curve
from .reporting import ReportSchedule
from .sensing import Detector
from .timing import Timing


@dataclass(frozen=True)
class Route:
    """A candidate path: its nodes, source first, each node's primary network, and loss[hop][channel]."""

    nodes: tuple[int, ...]
    networks: tuple[int, ...]
    losses: tuple[tuple[float, ...], ...]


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


@dataclass(frozen=True)
class MultihopWorld(World):
    watched_slots: int  # from the traced one on, in which the first source keeps its rounds
    routes: tuple[tuple[Route, ...], ...]  # for each session
    sensed_band: tuple[int, ...]  # for each node
    reporters: tuple[int, ...]  # for each band, how many of its sensors report in a slot
    control_radio: bool
    tones: bool  # a report is a tone that means idle, so silence counts as busy
    channel_rate: float
    head_fusion: bool
    randomized_access: bool
    scheduling: str
    selection: str
    parameters: dict[str, float]
    weigh_by_belief: bool
    base_first: bool

    @cached_property
    def report_schedule(self) -> ReportSchedule:
        return ReportSchedule(self.sensed_band, self.reporters)

    @property
    def heads(self) -> int:
        return self.spectrum.networks if self.head_fusion else 0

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
