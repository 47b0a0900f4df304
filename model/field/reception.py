"""What a receiver makes of the powers that reach it."""

import math
from collections.abc import Iterable, Sequence

NOISE_DBM = -93.97  # thermal noise in 20 MHz, with a noise figure of 7 dB
AUDIBLE_DBM = -101.0  # a control radio ignores weaker signals
NEIGHBOUR_DBM = -82.0  # the sensitivity of 802.11a at 6 Mb/s
PACKET_BITS = 8000
_SLOWEST_BITS_A_SYMBOL = 0.5  # BPSK at a code rate of 1/2


def milliwatts(dbm: float) -> float:
    return 10 ** (dbm / 10)


def sinr_db(signal_dbm: float, interferers_dbm: Iterable[float] = ()) -> float:
    """Return the ratio of a signal to the sum of the noise and the interferers, whose order makes no difference."""
    return signal_dbm - 10 * math.log10(math.fsum(map(milliwatts, (NOISE_DBM, *interferers_dbm))))


def packet_loss(sinr_db: float) -> float:
    """Return the chance that a data packet has a wrong bit, under uncoded QPSK with interference taken as noise."""
    bit_error_rate = math.erfc(math.sqrt(10 ** (sinr_db / 10) / 2)) / 2
    return -math.expm1(PACKET_BITS * math.log1p(-bit_error_rate))


def scheme_sensitivities(rates: Sequence[float]) -> list[float]:
    """Return the least power at which each of a cell's schemes is decoded, given their rates from the slowest up.

    The slowest needs what 802.11a's slowest does, and all keep the same distance from Shannon's capacity.
    """
    bits = [min(_SLOWEST_BITS_A_SYMBOL * rate / rates[0], 1000) for rate in rates]
    return [NEIGHBOUR_DBM + 10 * math.log10((2**each - 1) / (2 ** bits[0] - 1)) for each in bits]
