"""The truth of a run, as plain data that can cross a socket. No agent is given it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Self

from .coverage import Coverage, Value
from .faults import Jam, Lie
from .field import Field
from .field.space import FieldSpace, PlacedSpace
from .primary import PrimaryUsers, Spectrum, primary_users
from .quality import Video
from .regions import Regions, Route
from .sensing.beliefs import Detector
from .sensing.detection import DetectionCurve
from .space import Space
from .subscribers import Subscriber
from .timetable import Timetable
from .timing import Timing


@dataclass(frozen=True)
class World:
    seed: int
    timing: Timing
    spectrum: Spectrum  # with placed transmitters, only the statistics that each group of nodes sees
    regions: Regions  # in a field, as they are at the start
    detectors: tuple[Detector, ...]  # for each channel; the true error rates, which agents may not know
    videos: tuple[Video, ...]
    lies: tuple[Lie, ...]
    jams: tuple[Jam, ...]
    _: KW_ONLY
    field: Field | None = None
    coverage: Coverage | None = None  # if primary transmitters have positions

    @property
    def space(self) -> Space:
        return self.regions

    @property
    def timetable(self) -> Timetable:
        return Timetable(self.videos, self.timing)

    @property
    def primary_spectrum(self) -> Spectrum:
        """The primary users' activity, with a network for each region or for each placed transmitter."""
        return self.coverage.spectrum if self.coverage else self.spectrum

    def with_primary_spectrum(self, spectrum: Spectrum) -> Self:
        if self.coverage:
            return replace(self, coverage=replace(self.coverage, spectrum=spectrum))
        return replace(self, spectrum=spectrum)

    def primary_users(self) -> PrimaryUsers:
        return primary_users(self.primary_spectrum, self.timing, self.seed)

    def by_network(self, values: Sequence[Value]) -> Sequence[Value]:
        """Turn a value for each band of `primary_spectrum` into one for each band of `spectrum`."""
        return self.coverage.by_group(values) if self.coverage else values

    @property
    def sensor_detectors(self) -> Sequence[Detector]:
        """The error rates of each sensor that takes a reading in every slot."""
        raise NotImplementedError

    def sensor_at(self, node: int, channel: int) -> int | None:
        """Return the sensor that reads a channel at a node in every slot, if there is one."""
        raise NotImplementedError

    def liar_at(self, node: int, channel: int) -> int | None:
        """Return the sensor whose lies also falsify a node's readings of a channel, if there is one."""
        return self.sensor_at(node, channel)

    def detector_at(self, node: int, channel: int) -> Detector:
        return self.detectors[channel]

    def receivers(self, video: int) -> Sequence[int]:
        """Return the nodes that a video is sent to."""
        raise NotImplementedError


@dataclass(frozen=True)
class MultihopWorld(World):
    """A mesh in which each node has one sensor, and each video crosses several hops to one destination."""

    routes: tuple[tuple[Route, ...], ...]  # each session's first candidates
    channel_rate: float
    sensed_band: tuple[int, ...]  # for each node
    node_detectors: tuple[Detector, ...]  # if nodes differ; they then take the place of `detectors`
    repair: str  # how lost packets are repeated, as `algorithm.repair` names it
    curves: tuple[DetectionCurve, ...] = ()  # with placed transmitters, one for each of `node_detectors` or `detectors`
    paths_at_once: int = 1  # the most that one session may use in a slot

    @cached_property
    def space(self) -> Space:  # pyright: ignore[reportIncompatibleMethodOverride]
        if self.field and self.coverage:
            return PlacedSpace(self.field, self.regions, self.coverage.transmitters, self.spectrum.channels)
        return FieldSpace(self.field, self.regions) if self.field else self.regions

    def curve_at(self, node: int, channel: int) -> DetectionCurve:
        return self.curves[node if self.node_detectors else channel]

    @property
    def sensor_detectors(self) -> Sequence[Detector]:
        return self.node_detectors or [self.detectors[band % self.spectrum.channels] for band in self.sensed_band]

    def sensor_at(self, node: int, channel: int) -> int | None:
        return node if self.sensed_band[node] % self.spectrum.channels == channel else None

    def liar_at(self, node: int, channel: int) -> int | None:
        return node

    def detector_at(self, node: int, channel: int) -> Detector:
        return self.node_detectors[node] if self.node_detectors else self.detectors[channel]

    def receivers(self, video: int) -> Sequence[int]:
        return self.routes[video][0].nodes[-1:]


@dataclass(frozen=True)
class MulticastWorld(World):
    """A cell whose nodes are its subscribers, then its sources, and last its base station.

    The base station has a sensor for each channel.
    """

    subscribers: tuple[Subscriber, ...]
    tile_bits: tuple[int, ...]  # for each modulation-coding scheme

    @property
    def sensor_detectors(self) -> Sequence[Detector]:
        return self.detectors

    def sensor_at(self, node: int, channel: int) -> int | None:
        return channel if node == len(self.regions.ids) - 1 else None

    def receivers(self, video: int) -> Sequence[int]:
        return [node for node, subscriber in enumerate(self.subscribers) if subscriber.group == video]
