"""How likely an energy detector is to read busy, at any strength of signal."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from .beliefs import Detector

_LEAST_CHANCE = 1e-15


@dataclass(frozen=True)
class DetectionCurve:
    """The normal approximation of an energy detector with a fixed threshold."""

    threshold: float  # above the noise's mean energy, in its standard deviations
    root_samples: float
    gain: float = 1.0  # by which each signal is stronger than propagation alone would make it

    @staticmethod
    def through(detector: Detector, snr_db: float, samples: float | None) -> "DetectionCurve":
        """Return the curve with the detector's false alarms without a signal, and with its misses at `snr_db`.

        The number of `samples`, if it is known, is needed only where false alarms are too rare to go by.
        """
        snr = 10 ** (snr_db / 10)
        spread = math.sqrt(2 * snr + 1) * _quantile(detector.miss)
        if samples and detector.false_alarm < _LEAST_CHANCE:
            return DetectionCurve(snr * math.sqrt(samples) + spread, math.sqrt(samples))
        threshold = -_quantile(detector.false_alarm)
        return DetectionCurve(threshold, max(threshold - spread, 0) / snr)

    def busy_chance(self, snr: float) -> float:
        """Return the chance of reading busy, for a ratio of signal to noise that is not in dB."""
        snr *= self.gain
        return math.erfc((self.threshold - snr * self.root_samples) / math.sqrt(4 * snr + 2)) / 2


def _quantile(chance: float) -> float:
    return NormalDist().inv_cdf(min(max(chance, _LEAST_CHANCE), 1 - _LEAST_CHANCE))
