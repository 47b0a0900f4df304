"""What every agent of a multi-hop network is told about sensing and access before the run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...model.primary import Spectrum
from ...model.randomness import RandomStream
from ...model.sensing.access import AccessRule, AccessWindow
from ...model.sensing.beliefs import Detector
from ...model.sensing.reporting import ReportSchedule
from ...model.timing import Timing


def access_windows(spectrum: Spectrum, timing: Timing, access_start: int) -> list[AccessWindow]:
    """Return each band's exposure to a transmission that begins `access_start` into a slot."""
    start, end = min(access_start, timing.data_end - 1) - timing.sensing, timing.data_end - timing.sensing
    return [
        AccessWindow(
            (end - start) / timing.slot, *(one.busy_time(idle, start, end) / timing.slot for idle in (True, False))
        )
        for one in spectrum.sojourns
    ] or [AccessWindow()] * spectrum.bands


@dataclass(frozen=True)
class SensingPlan:
    spectrum: Spectrum  # its statistics, without any trace
    windows: Sequence[AccessWindow]  # for each band
    detectors: Sequence[Detector]  # for each channel
    node_detectors: Sequence[Detector]  # if nodes differ; they then take the place of `detectors`
    sensed_band: Sequence[int]  # for each node
    reporters: Sequence[int]  # for each band, how many of its sensors report in a slot
    fusion_rule: str
    randomized_access: bool
    least_chance: float  # of being idle, below which a channel is withheld
    silent_if_busy: bool  # only a sensor that reads idle reports, and silence counts as busy
    # A head and its deputy that may both be speaking either take silence for busy, or each keep half of the limit.
    splits_limit: bool
    coins: RandomStream  # every agent tosses the same ones, since private ones would add up to more exposure

    @cached_property
    def detector_of_node(self) -> Sequence[Detector]:
        return self.node_detectors or [self.detectors[band % self.spectrum.channels] for band in self.sensed_band]

    @cached_property
    def access_rules(self) -> list[AccessRule]:
        """The rule of each band."""
        spectrum = self.spectrum
        bands = zip(spectrum.collision_limits * spectrum.networks, self.windows, spectrum.models)
        return [
            AccessRule.of(limit, self.randomized_access, window, model.utilization) for limit, window, model in bands
        ]

    @cached_property
    def report_schedule(self) -> ReportSchedule:
        return ReportSchedule(self.sensed_band, self.reporters)
