"""How often an OFDM frame is spoilt at a given ratio of signal to interference and noise (SINR)."""

import math

from .radios import Standard

# For each modulation and code, the SINRs in dB at which 32 bytes fail as often as _FAILURES says. They were read from
# ns-3 3.37's default error model. 802.11p has the same modulations as 802.11a, at half the rates.
_BITS, _FAILURES = 256, (0.31, 0.034, 0.0015)
_SINRS_DB = (
    (-1.0, 0.0, 1.0),  # BPSK 1/2
    (0.5, 1.84, 3.19),  # BPSK 3/4
    (2.02, 3.05, 4.04),  # QPSK 1/2
    (4.51, 5.5, 6.54),  # QPSK 3/4
    (7.38, 8.58, 9.85),  # 16-QAM 1/2
    (10.58, 11.77, 12.94),  # 16-QAM 3/4
    (14.5, 15.88, 17.25),  # 64-QAM 2/3
    (15.87, 17.2, 18.55),  # 64-QAM 3/4
)
_NEGLIGIBLE_ERRORS_PER_BIT = 1e-10


class ErrorCurve:
    """The rate of errors at one bit rate. A frame survives with the chance exp(-errors), summed over its length.

    The logarithm of a convolutional code's error rate falls almost linearly with SINR, so the curve is two straight
    lines in those terms, which meet at the middle one of three known points.
    """

    def __init__(self, standard: Standard, bitrate: float) -> None:
        low, middle, high = [10 ** (db / 10) for db in _SINRS_DB[standard.rates.index(bitrate)]]
        bits_per_ns = bitrate / 1e9
        at_low, at_middle, at_high = [math.log(-math.log1p(-share) / _BITS * bits_per_ns) for share in _FAILURES]
        self._middle, self._at_middle = middle, at_middle
        self._slope_below = (at_middle - at_low) / (middle - low)
        self._slope_above = (at_high - at_middle) / (high - middle)
        # Above this SINR, errors are too rare to be worth counting.
        self.safe_sinr = middle + (math.log(_NEGLIGIBLE_ERRORS_PER_BIT * bits_per_ns) - at_middle) / self._slope_above

    def errors_per_ns(self, sinr: float) -> float:
        """Return the expected number of errors in a nanosecond, at an SINR that is given as a plain ratio."""
        slope = self._slope_below if sinr < self._middle else self._slope_above
        return math.exp(self._at_middle + slope * (sinr - self._middle))
