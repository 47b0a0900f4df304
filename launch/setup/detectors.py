"""The sensors' error rates: as given, or those of an energy detector."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeVar

from ...configs.schema import Scenario
from ...model.randomness import RandomStream
from ...model.sensing.beliefs import Detector
from ...model.sensing.detection import DetectionCurve
from ...model.sensing.energy_detector import EnergyDetector
from ...model.timing import SECOND
from .field import layout_seed
from .spectrum import repeated

# `EnergyDetector.true_rates` for the world, or `EnergyDetector.assumed_rates` for what agents are told.
Rates = Callable[[EnergyDetector, float], Detector]
Found = TypeVar("Found")


def energy_detectors(scenario: Scenario) -> list[EnergyDetector]:
    """Return the detector that listens to each channel."""
    sensing = scenario.sensing
    return [
        EnergyDetector((sensing.time or 0) / SECOND, sensing.bandwidth, miss, sensing.snr_error, sensing.margin)
        for miss in repeated(sensing.miss, scenario.spectrum.channels)
    ]


def channel_detectors(scenario: Scenario, rates: Rates) -> tuple[Detector, ...]:
    """One for each channel. A base station has a sensor on each, so with a range of SNRs each draws its own."""
    sensing, channels = scenario.sensing, scenario.spectrum.channels
    if sensing.time:
        return _at_drawn_snrs(scenario, range(channels), rates)
    return tuple(map(Detector, repeated(sensing.false_alarm, channels), repeated(sensing.miss, channels)))


def node_detectors(scenario: Scenario, sensed_band: Sequence[int], rates: Rates) -> tuple[Detector, ...]:
    """One for each node, or none if all the nodes on a channel are alike."""
    least, most = scenario.sensing.snr
    return _at_drawn_snrs(scenario, sensed_band, rates) if scenario.sensing.time and least < most else ()


def least_assumed_snr(scenario: Scenario) -> float:
    """Return the weakest signal, in dB above the noise, for which any sensor sets its threshold."""
    sensing = scenario.sensing
    return sensing.snr[0] - sensing.margin if sensing.time else sum(sensing.snr) / 2


def detection_curves(scenario: Scenario, sensed_band: Sequence[int]) -> tuple[DetectionCurve, ...]:
    """Return one for each of `node_detectors`, or if there are none, for each channel."""
    sensing = scenario.sensing
    if not sensing.time:
        given = channel_detectors(scenario, EnergyDetector.assumed_rates)
        return tuple(DetectionCurve.through(one, least_assumed_snr(scenario), None) for one in given)

    def curve(one: EnergyDetector, snr_db: float) -> DetectionCurve:
        found = DetectionCurve.through(one.assumed_rates(snr_db), snr_db - one.margin_db, one.seconds * one.bandwidth)
        return replace(found, gain=10 ** (one.snr_error_db / 10))

    differ = sensing.snr[0] < sensing.snr[1]
    return _at_drawn_snrs(scenario, sensed_band if differ else range(scenario.spectrum.channels), curve)


def _at_drawn_snrs(
    scenario: Scenario, bands: Sequence[int], rates: Callable[[EnergyDetector, float], Found]
) -> tuple[Found, ...]:
    (least, most), detectors, rates = scenario.sensing.snr, energy_detectors(scenario), cache(rates)
    draws = RandomStream(layout_seed(scenario), "snr").uniforms(len(bands))
    # To a hundredth of a decibel, so that a large network shares the work.
    snrs = [least + round((most - least) * draw, 2) for draw in draws]
    return tuple(rates(detectors[band % len(detectors)], snr) for snr, band in zip(snrs, bands))
