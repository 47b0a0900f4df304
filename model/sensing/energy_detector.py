"""The error rates of an energy detector."""

import math
from numbers import Real
from statistics import NormalDist

from ..errors import BadInput

# Below the first number of samples the exact distribution is used, and above the second the normal approximation.
# In between they are blended, so that a sweep over sensing time shows no step.
_EXACT_SAMPLES, _NORMAL_SAMPLES = 2000, 10_000
_LARGEST_SNR_DB = 200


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
    if samples >= _NORMAL_SAMPLES or snr * samples > 1e6:
        return normal
    weight = max(samples - _EXACT_SAMPLES, 0) / (_NORMAL_SAMPLES - _EXACT_SAMPLES)
    return weight * normal + (1 - weight) * _exact(snr, samples, miss)


def _exact(snr: float, samples: float, miss: float) -> float:
    """Twice the energy is chi-squared with two degrees of freedom a sample, and non-central with a signal."""
    from scipy.special import chdtrc, chndtrix

    return float(chdtrc(2 * samples, chndtrix(miss, 2 * samples, 2 * samples * snr)))
