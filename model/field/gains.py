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
# Products of matrices are kept so small that numpy's BLAS starts no threads, which would spin on the other cores.
_ROWS_IN_PRODUCT = 32
_DISTANT_VARIANCE = _WAVES * _AMPLITUDE**4 / 4  # of a long link's sum of waves; a short one's is up to twice that
_ROUGH_MARGIN_DB = 0.01  # far more than single precision can be off by


class Sites(NamedTuple):
    """Points, with the value of each shadowing wave at each of them."""

    x: np.ndarray
    y: np.ndarray
    waves: np.ndarray  # a row for each point; it has no columns if there is no shadowing

    def distances(self, origin: int | np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.sqrt((self.x[targets] - self.x[origin]) ** 2 + (self.y[targets] - self.y[origin]) ** 2)


class Links(NamedTuple):
    """Some links, in the order of their origins and then of their targets."""

    origins: np.ndarray  # as places in the list of origins
    targets: np.ndarray
    gains: np.ndarray


class GainCalculator:
    """Works out the gains from one site to many."""

    def __init__(self, exponent: float, shadowing: "Shadowing | None") -> None:
        self._exponent = exponent
        self._shadowing = shadowing if shadowing and shadowing.spread_db else None
        self._waves = _draw_waves(self._shadowing) if self._shadowing else np.empty((3, 0))

    def reach(self, least_gain: float, shadowed: bool = True) -> float:
        """Return a distance beyond which every gain is below `least_gain`."""
        best_shadowing = SHADOWING_LIMIT * self._shadowing.spread_db if self._shadowing and shadowed else 0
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
        return self._gains(sites.distances(origin, targets), _sums_over_pairs(sites.waves, origin, targets))

    def strong_links(self, sites: Sites, origins: np.ndarray, targets: np.ndarray, least_gain: float) -> Links:
        """Return the links from origins to targets that may have `least_gain` or more, and a few weaker ones.

        With shadowing, any of a great many distant links could be among them. If the origins lie close together, most
        of those are ruled out by their sums of waves alone.
        """
        gaps = [_gaps(axis[targets], axis[origins]) for axis in (sites.x, sites.y)]
        least_distances = np.sqrt(gaps[0] ** 2 + gaps[1] ** 2)
        in_reach = least_distances <= self.reach(least_gain)
        targets = targets[in_reach]
        if self._shadowing:
            lacking_db = least_gain - _ROUGH_MARGIN_DB - self._path_gains(least_distances[in_reach])
            least_sums = lacking_db * (math.sqrt(_DISTANT_VARIANCE) / self._shadowing.spread_db)
            sums = _sums_for_all(sites.waves, origins, targets)
            # A short link's sum counts for less, so a negative one rules nothing out.
            kept = sums >= np.where(least_sums > 0, least_sums, -np.inf).astype(np.float32)[:, None]
        else:
            sums, kept = np.zeros((len(targets), len(origins))), np.ones((len(targets), len(origins)), bool)
        rows, columns = np.divmod(np.flatnonzero(kept.T), len(targets))
        ends = targets[columns]
        return Links(rows, ends, self._gains(sites.distances(origins[rows], ends), sums[columns, rows]))

    def _path_gains(self, distances: np.ndarray) -> np.ndarray:
        return -LOSS_AT_ONE_METRE_DB - 10 * self._exponent * np.log10(np.maximum(distances, 1))

    def _gains(self, distances: np.ndarray, sums: np.ndarray) -> np.ndarray:
        gains = self._path_gains(distances)
        if shadowing := self._shadowing:
            variances = _DISTANT_VARIANCE * (1 + np.exp(-2 / shadowing.decorrelation_distance * distances))
            gains += shadowing.spread_db * (sums / np.sqrt(variances)).clip(-SHADOWING_LIMIT, SHADOWING_LIMIT)
        return gains.round(_DECIMALS)


def _gaps(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return how far each value lies outside the range of the others."""
    return values - values.clip(others.min(), others.max())


def _sums_for_all(waves: np.ndarray, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return what `_sums_over_pairs` does, with a column for each origin."""
    padded = np.resize(targets, (-(-len(targets) // _ROWS_IN_PRODUCT), _ROWS_IN_PRODUCT))
    sums = waves.take(padded, axis=0) @ np.ascontiguousarray(waves[origins, ::-1].T)
    return sums.reshape(-1, len(origins))[: len(targets)]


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
