"""The error rates of an energy detector."""

import math
from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist

from ..errors import BadInput
from .beliefs import Detector

# Below the first number of samples the exact distribution is used, and above the second the normal approximation.
# In between they are blended, so that a sweep over sensing time shows no step.
_EXACT_SAMPLES, _NORMAL_SAMPLES = 2000, 10_000
_LARGEST_SNR_DB = 200
_LARGEST_EXACT_ENERGY = 1e6  # of the signal, in units of one sample's noise


@dataclass(frozen=True)
class EnergyDetector:
    """Sets its threshold so that it would miss `miss` of the signals that are `margin_db` weaker than it expects.

    The true signal is `snr_error_db` stronger than it expects.
    """

    seconds: float
    bandwidth: float
    miss: float
    snr_error_db: float = 0.0
    margin_db: float = 0.0

    def assumed_rates(self, expected_snr_db: float) -> Detector:
        """Return the error rates that agents are told."""
        snr_db = expected_snr_db - self.margin_db
        return Detector(false_alarm_rate(snr_db, self.seconds, self.bandwidth, self.miss), self.miss)

    def true_rates(self, expected_snr_db: float) -> Detector:
        """Return the error rates that readings have. False alarms depend on the threshold alone, and are as assumed."""
        assumed_db, true_db = expected_snr_db - self.margin_db, expected_snr_db + self.snr_error_db
        miss = miss_rate(true_db, assumed_db, self.seconds * self.bandwidth, self.miss)
        return Detector(self.assumed_rates(expected_snr_db).false_alarm, miss)


def false_alarm_rate(snr_db: float, seconds: float, bandwidth: float, miss: float) -> float:
    """The chance that an idle channel reads busy, when the threshold is set so that `miss` of busy ones read idle.

    The detector adds up the energy of `seconds` x `bandwidth` complex samples, with `bandwidth` in Hz. A busy channel
    holds a signal of constant power, `snr_db` above the Gaussian noise.
    """
    for name, value, least, most, unit in (
        ("snr_db", snr_db, -_LARGEST_SNR_DB, _LARGEST_SNR_DB, "decibels"),
        ("seconds", seconds, 0, 1e9, "a time"),
        ("bandwidth", bandwidth, 0, 1e15, "hertz"),
        ("miss", miss, 0, 1, "a probability"),
    ):
        if not isinstance(value, Real) or not least <= float(value) <= most:
            raise BadInput(f"{name} is {value!r}; give {unit} from {least:g} to {most:g}")
    samples, snr = seconds * bandwidth, 10 ** (snr_db / 10)
    if miss in (0, 1) or not samples:
        return float(1 - miss)
    normal = math.erfc((math.sqrt(2 * snr + 1) * NormalDist().inv_cdf(miss) + snr * math.sqrt(samples)) / 2**0.5) / 2
    if (weight := _normal_weight(snr, samples)) == 1:
        return normal
    from scipy.special import chdtrc

    return weight * normal + (1 - weight) * float(chdtrc(2 * samples, _exact_threshold(snr, samples, miss)))


def miss_rate(snr_db: float, assumed_snr_db: float, samples: float, assumed_miss: float) -> float:
    """Return the chance of missing a signal, at the threshold that misses `assumed_miss` of those at another SNR."""
    if snr_db == assumed_snr_db or assumed_miss in (0, 1) or not samples:
        return assumed_miss
    snr, assumed = 10 ** (snr_db / 10), 10 ** (assumed_snr_db / 10)
    # How far the threshold lies above the true signal's mean energy, in standard deviations of the noise's energy.
    excess = math.sqrt(2 * assumed + 1) * NormalDist().inv_cdf(assumed_miss) + (assumed - snr) * math.sqrt(samples)
    normal = math.erfc(-excess / math.sqrt(2 * (2 * snr + 1))) / 2
    if (weight := _normal_weight(max(snr, assumed), samples)) == 1:
        return normal
    from scipy.special import chndtr

    exact = float(chndtr(_exact_threshold(assumed, samples, assumed_miss), 2 * samples, 2 * samples * snr))
    return weight * normal + (1 - weight) * exact


def _normal_weight(snr: float, samples: float) -> float:
    """Return the normal approximation's share of the answer. The exact distribution has the rest."""
    if samples >= _NORMAL_SAMPLES or snr * samples > _LARGEST_EXACT_ENERGY:
        return 1.0
    return max(samples - _EXACT_SAMPLES, 0) / (_NORMAL_SAMPLES - _EXACT_SAMPLES)


def _exact_threshold(snr: float, samples: float, miss: float) -> float:
    """Twice the energy is chi-squared with two degrees of freedom a sample, and non-central with a signal."""
    from scipy.special import chndtrix

    return float(chndtrix(miss, 2 * samples, 2 * samples * snr))
