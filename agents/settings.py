"""What a protocol is given: the network as it is known at the start, and the scenario's choices.

Both are plain data that can cross a socket. Neither says what the primary users will do, or which faults will strike.
"""

from dataclasses import dataclass
from typing import Any

from ..model.primary import Spectrum
from ..model.quality import Video
from ..model.regions import Regions, Route
from ..model.sensing.beliefs import Detector
from ..model.subscribers import Subscriber
from ..model.timetable import Timetable
from ..model.timing import Timing
from .airtime import Control
from .records import Recording


@dataclass(frozen=True)
class KnownNetwork:
    timing: Timing
    spectrum: Spectrum  # its statistics, without any trace
    regions: Regions
    detectors: tuple[Detector, ...]  # for each channel, at the SNR that sensors assume
    videos: tuple[Video, ...]


@dataclass(frozen=True)
class KnownMesh(KnownNetwork):
    routes: tuple[tuple[Route, ...], ...]  # each session's first candidates
    channel_rate: float
    sensed_band: tuple[int, ...]  # for each node
    node_detectors: tuple[Detector, ...]  # if nodes differ; they then take the place of `detectors`
    central_nodes: tuple[tuple[int, ...], ...]  # for each primary network, the nodes for its head and its deputy
    paths_at_once: int  # the most that one session may use in a slot

    @property
    def timetable(self) -> Timetable:
        return Timetable(self.videos, self.timing)


@dataclass(frozen=True)
class KnownCell(KnownNetwork):
    subscribers: tuple[Subscriber, ...]
    tile_bits: tuple[int, ...]  # for each modulation-coding scheme


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The scenario's keys of the same names. A timer that is None is sized by the protocol."""

    control: Control
    recording: Recording
    parameters: dict[str, Any]
    fusion_rule: str
    deadline: int | None
    retry: int | None
    slowdown: float | None = None  # of the wall clock, for which timers allow the host some time


@dataclass(frozen=True, kw_only=True)
class MultihopSettings(Settings):
    report_wait: int | None
    round_cost: int
    step_cost: int
    lease: int
    lease_deadline: float
    reporters: int | str
    head_fusion: bool
    randomized_access: bool
    least_chance: float
    scheduling: str
    selection: str
    weigh_by_belief: bool
    base_first: bool
    avoid_interference: bool
    reuse_distance: int  # hops of a path that are fewer than this apart are taken to interfere
    recovery: bool
    delay_bound: int  # on a discovered path
    most_detours: int  # that a source keeps besides its first candidates


@dataclass(frozen=True, kw_only=True)
class CellSettings(Settings):
    sensing_interval: int
    forecast_slots: int
    partition: str
    paper_tiles: bool  # schedule by the paper's table, one sub-layer at a time
