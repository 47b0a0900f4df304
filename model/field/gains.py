"""The arithmetic of path loss and shadowing, on arrays of points.

Shadowing is a sum of random plane waves, so it has a value everywhere and needs no grid. The waves come in pairs
(u, v), and the link between a and b gets the sum of u(a) v(b) + v(a) u(b) over the pairs. Their wave vectors are drawn
from the spectrum of Gudmundson's correlation, r(distance) = exp(-distance / decorrelation distance). The covariance
of the links ab and cd is then r(ac) r(bd) + r(ad) r(bc), so each link is divided by the root of 1 + r(ab)².
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..randomness import RandomStream
from .motion import Point

if TYPE_CHECKING:
    from .propagation import Shadowing

LOSS_AT_ONE_METRE_DB = 46.6777
# Shadowing is cut off at this many standard deviations, or no distance would be too far for a signal to be heard.
SHADOWING_LIMIT = 3

_WAVES = 128
# Waves take whole values up to this, which keeps their sums below 2**24. Those are then exact in any order.
_AMPLITUDE = 360
# Gains are rounded to this many places, because processors differ in the last bits of a logarithm.
_DECIMALS = 6
# Larger batches of waves need fresh pages of memory, which cost more than the arithmetic.
_ROWS_AT_ONCE = 192


class Sites(NamedTuple):
    """Points, with the value of each shadowing wave at each of them."""

    x: np.ndarray
    y: np.ndarray
    waves: np.ndarray  # a row for each point; it has no columns if there is no shadowing

    def distances(self, origin: int, targets: np.ndarray) -> np.ndarray:
        return np.sqrt((self.x[targets] - self.x[origin]) ** 2 + (self.y[targets] - self.y[origin]) ** 2)


class GainCalculator:
    """Works out the gains from one site to many."""

    def __init__(self, exponent: float, shadowing: "Shadowing | None") -> None:
        self._exponent = exponent
        self._shadowing = shadowing if shadowing and shadowing.spread_db else None
        self._waves = _draw_waves(self._shadowing) if self._shadowing else np.empty((3, 0))

    def reach(self, least_gain: float) -> float:
        """Return a distance beyond which every gain is below `least_gain`."""
        best_shadowing = SHADOWING_LIMIT * self._shadowing.spread_db if self._shadowing else 0
        decades = (best_shadowing - LOSS_AT_ONE_METRE_DB - least_gain + 10**-_DECIMALS) / (10 * self._exponent)
        return 10 ** min(max(decades, 0), 100)

    def gains_from(self, origin: Point, points: Sequence[Point]) -> list[float]:
        return self.gains(self.sites([origin, *points]), 0, np.arange(1, len(points) + 1)).tolist()

    def sites(self, points: Sequence[Point]) -> Sites:
        x, y = np.array(points, dtype=float).reshape(-1, 2).T
        along_x, along_y, phases = self._waves
        waves = np.rint(_AMPLITUDE * np.cos(x[:, None] * along_x + y[:, None] * along_y + phases))
        return Sites(x.copy(), y.copy(), waves.astype(np.float32))

    def gains(self, sites: Sites, origin: int, targets: np.ndarray) -> np.ndarray:
        """Return the gain in dB between the origin and each of the targets, which are all rows of `sites`."""
        distances = sites.distances(origin, targets)
        gains = -LOSS_AT_ONE_METRE_DB - 10 * self._exponent * np.log10(np.maximum(distances, 1))
        if shadowing := self._shadowing:
            sums = _sums_over_pairs(sites.waves, origin, targets)
            variances = _WAVES * _AMPLITUDE**4 / 4 * (1 + np.exp(-2 / shadowing.decorrelation_distance * distances))
            gains += shadowing.spread_db * (sums / np.sqrt(variances)).clip(-SHADOWING_LIMIT, SHADOWING_LIMIT)
        return gains.round(_DECIMALS)


def _sums_over_pairs(waves: np.ndarray, origin: int, targets: np.ndarray) -> np.ndarray:
    # Reversing one end's waves pairs the first with the last, the second with the last but one, and so on.
    partners = waves[origin, ::-1].copy()
    sums = np.empty(len(targets))
    for first in range(0, len(targets), _ROWS_AT_ONCE):
        batch = slice(first, first + _ROWS_AT_ONCE)
        sums[batch] = np.einsum("ij,j->i", waves.take(targets[batch], axis=0), partners)
    return sums


def _draw_waves(shadowing: "Shadowing") -> np.ndarray:
    """Return three rows: the waves' radians per metre along x, the same along y, and their phases."""
    stream = RandomStream(shadowing.seed, "shadowing")
    waves = []
    # One wave from each equally likely band of the spectrum keeps a single seed's correlation close to the model's.
    for band in stream.shuffled(_WAVES, "bands"):
        within_band, direction, phase = stream.uniforms(3, band)
        share_above = (band + within_band) / _WAVES
        wavenumber = math.sqrt(share_above**-2 - 1) / shadowing.decorrelation_distance
        angle = math.tau * direction
        waves.append((wavenumber * math.cos(angle), wavenumber * math.sin(angle), math.tau * phase))
    return np.array(waves).T.copy()
