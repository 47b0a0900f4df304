"""How strongly one station's signal reaches the others, and the levels that a receiver reacts to.

The levels are the defaults of ns-3's 802.11 radio.
"""

import math
from array import array
from collections.abc import Sequence
from typing import Protocol

WEAKEST_DBM = -101.0  # a weaker signal is ignored, even as interference
SENSITIVITY_DBM = -82.0  # a weaker frame is never received, and a weaker sum of signals leaves the medium idle
LOCK_SINR_DB = 4.0  # what a frame needs at its start for a receiver to lock on to it
_THERMAL_NOISE_DBM_PER_HZ, _NOISE_FIGURE_DB = -173.98, 7.0

# A power is a whole number of units, held in a float. Sums of such numbers are exact, so a station's total returns to
# zero when the air is quiet and does not depend on the order of the terms. That needs a cap on the strongest signal.
_UNIT_DBM, STRONGEST_DBM = -140.0, 0.0


class Propagation(Protocol):
    """Tells where each node's signal reaches, as the nodes move."""

    def step_at(self, time: int, /) -> int:
        """Return the step that a time in nanoseconds lies in. Nothing moves within a step."""
        ...

    def heard_by(self, node: int, step: int, /) -> tuple[Sequence[int], Sequence[float]]:
        """Return the other nodes that get this node's signal at `WEAKEST_DBM` or more, and the power at each in dBm."""
        ...


def power_of(dbm: float) -> float:
    """Convert a level in dBm to the units in which powers are summed."""
    return 10 ** ((dbm - _UNIT_DBM) / 10) // 1


def powers_of(dbm: Sequence[float]) -> "array[float]":
    """Convert many levels as `power_of` does, and cap them at `STRONGEST_DBM`."""
    import numpy

    powers = numpy.exp((numpy.minimum(dbm, STRONGEST_DBM, dtype=float) - _UNIT_DBM) * (math.log(10) / 10))
    return array("d", numpy.floor(powers).tobytes())


def noise_dbm(bandwidth: float) -> float:
    """Return a receiver's noise in a channel of this many hertz."""
    return _THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(bandwidth) + _NOISE_FIGURE_DB
