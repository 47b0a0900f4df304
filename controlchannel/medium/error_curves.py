"""How often an OFDM frame is spoilt at a given ratio of signal to interference and noise (SINR).

The figures were read from the default error model of ns-3 3.37.
"""

import math

from .radios import Standard

# How often a block fails under BPSK at rate 1/2, at each half decibel from -3.5 to 3.5 dB. A stretch of a frame is
# scaled from the long block if it has _LONG_FROM bytes or more, and otherwise from the short one.
_LOWEST_DB, _STEP_DB = -3.5, 0.5
_SHORT_BYTES, _LONG_FROM, _LONG_BYTES = 32, 400, 1458
_SHORT_FAILURES = (1.0, 0.995, 0.94, 0.83, 0.59, 0.31, 0.125, 0.034, 0.0085, 0.0015, 0.00024, 0.00009, 0.0, 0.0, 0.0)
_LONG_FAILURES = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.994, 0.8185, 0.2908, 0.0663, 0.0112, 0.0015, 0.00015, 1e-05, 0.0)

# Each modulation's curves have those shapes, moved up by some decibels and widened by a factor. 802.11p has the same
# modulations as 802.11a, at half the rates.
_SHIFTS_AND_WIDTHS = (
    (0.0, 1.0),  # BPSK 1/2
    (1.84, 1.35),  # BPSK 3/4
    (3.05, 1.01),  # QPSK 1/2
    (5.5, 1.02),  # QPSK 3/4
    (8.58, 1.24),  # 16-QAM 1/2
    (11.77, 1.18),  # 16-QAM 3/4
    (15.88, 1.38),  # 64-QAM 2/3
    (17.2, 1.34),  # 64-QAM 3/4
)


class ErrorCurve:
    """The errors at one bit rate. A frame survives with the chance exp(-errors), summed over its stretches."""

    def __init__(self, standard: Standard, bitrate: float) -> None:
        shift, width = _SHIFTS_AND_WIDTHS[standard.rates.index(bitrate)]
        self._lowest_db, self._step_db = shift + width * _LOWEST_DB, width * _STEP_DB
        self._bytes_per_ns = bitrate / 8e9
        self.safe_sinr = 10 ** ((self._lowest_db + self._step_db * (len(_LONG_FAILURES) - 1)) / 10)  # no errors above

    def errors(self, sinr: float, duration: int) -> float:
        """Return the expected errors in a stretch of some nanoseconds at one SINR, which is given as a plain ratio."""
        size = duration * self._bytes_per_ns
        failures, block = (_SHORT_FAILURES, _SHORT_BYTES) if size < _LONG_FROM else (_LONG_FAILURES, _LONG_BYTES)
        place = (10 * math.log10(sinr) - self._lowest_db) / self._step_db
        below = int(place)
        if place < 0 or below >= len(failures) - 1:
            return math.inf if place < 0 else 0.0
        failure = failures[below] + (place - below) * (failures[below + 1] - failures[below])
        return -math.log1p(-failure) * size / block if failure < 1 else math.inf
