"""The sensors' error rates: as given, or those of an energy detector."""

from collections.abc import Callable, Sequence
from functools import cache

from ...configs.schema import Scenario
from ...model.randomness import RandomStream
from ...model.sensing.beliefs import Detector
from ...model.sensing.energy_detector import EnergyDetector
from ...model.timing import SECOND
from .spectrum import repeated

# `EnergyDetector.true_rates` for the world, or `EnergyDetector.assumed_rates` for what agents are told.
Rates = Callable[[EnergyDetector, float], Detector]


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


def _at_drawn_snrs(scenario: Scenario, bands: Sequence[int], rates: Rates) -> tuple[Detector, ...]:
    (least, most), detectors, rates = scenario.sensing.snr, energy_detectors(scenario), cache(rates)
    seed = scenario.seed if scenario.topology.seed is None else scenario.topology.seed
    draws = RandomStream(seed, "snr").uniforms(len(bands))
    # To a hundredth of a decibel, so that a large network shares the work.
    snrs = [least + round((most - least) * draw, 2) for draw in draws]
    return tuple(rates(detectors[band % len(detectors)], snr) for snr, band in zip(snrs, bands))
