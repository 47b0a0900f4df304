"""The sensors' error rates: as given, or those of an energy detector."""

from collections.abc import Sequence
from functools import cache

from ...configs.schema import Scenario
from ...model.randomness import RandomStream
from ...model.sensing.beliefs import Detector
from ...model.sensing.energy_detector import false_alarm_rate
from ...model.timing import SECOND
from .spectrum import repeated


def channel_detectors(scenario: Scenario) -> tuple[Detector, ...]:
    """One for each channel. A base station has a sensor on each, so with a range of SNRs each draws its own."""
    sensing, channels = scenario.sensing, scenario.spectrum.channels
    if sensing.time:
        return _energy_detectors(scenario, range(channels))
    return tuple(map(Detector, repeated(sensing.false_alarm, channels), repeated(sensing.miss, channels)))


def node_detectors(scenario: Scenario, sensed_band: Sequence[int]) -> tuple[Detector, ...]:
    """One for each node, or none if all the nodes on a channel are alike."""
    least, most = scenario.sensing.snr
    return _energy_detectors(scenario, sensed_band) if scenario.sensing.time and least < most else ()


def _energy_detectors(scenario: Scenario, bands: Sequence[int]) -> tuple[Detector, ...]:
    sensing, channels = scenario.sensing, scenario.spectrum.channels
    (least, most), misses, seconds = sensing.snr, repeated(sensing.miss, channels), (sensing.time or 0) / SECOND
    seed = scenario.seed if scenario.topology.seed is None else scenario.topology.seed

    @cache
    def detector(snr_db: float, miss: float) -> Detector:
        return Detector(false_alarm_rate(snr_db, seconds, sensing.bandwidth, miss), miss)

    draws = RandomStream(seed, "snr").uniforms(len(bands))
    # To a hundredth of a decibel, so that a large network shares the work.
    snrs = [least + round((most - least) * draw, 2) for draw in draws]
    return tuple(detector(snr, misses[band % channels]) for snr, band in zip(snrs, bands))
