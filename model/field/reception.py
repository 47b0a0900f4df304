"""What a receiver makes of the powers that reach it."""

import math
from collections.abc import Iterable

NOISE_DBM = -93.97  # thermal noise in 20 MHz, with a noise figure of 7 dB
AUDIBLE_DBM = -101.0  # a control radio ignores weaker signals
NEIGHBOUR_DBM = -82.0  # the sensitivity of 802.11a at 6 Mb/s
PACKET_BITS = 8000


def milliwatts(dbm: float) -> float:
    return 10 ** (dbm / 10)


def sinr_db(signal_dbm: float, interferers_dbm: Iterable[float] = ()) -> float:
    """Return the ratio of a signal to the sum of the noise and the interferers, whose order makes no difference."""
    return signal_dbm - 10 * math.log10(math.fsum(map(milliwatts, (NOISE_DBM, *interferers_dbm))))


def packet_loss(sinr_db: float) -> float:
    """Return the chance that a data packet has a wrong bit, under uncoded QPSK with interference taken as noise."""
    bit_error_rate = math.erfc(math.sqrt(10 ** (sinr_db / 10) / 2)) / 2
    return -math.expm1(PACKET_BITS * math.log1p(-bit_error_rate))
