"""Confidence intervals for the long-run exposure of primary users.

Exposure is a weighted sum, over the bands, of the chance that a busy slot is exposed. The weights follow from how busy
each band is, which is known, so only those chances are estimated. The interval for them is Clopper and Pearson's, on
as many independent samples as the run's busy slots are worth.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, ndtri, stdtrit

Floats = NDArray[np.float64]

# How often chance alone may put the true exposure beyond either end of its interval.
ERROR_CHANCE = 1e-3
# A run is cut into at least this many batches of slots, and fewer than twice as many, unless it has fewer slots.
_FEWEST_BATCHES = 16
# The few busy slots of a band that was seldom busy may each stand for this many average ones, and no more.
_HEAVIEST_SLOT = 3


class Interval(NamedTuple):
    least: float
    most: float


class Observations(NamedTuple):
    """A run's exposed and busy slots, with a row for each batch of slots and a column for each band."""

    exposed: Floats
    busy: Floats
    correlations: Floats  # of each band's state, from one slot to the next
    slots: int

    def of_bands(self, bands: list[int] | NDArray[np.bool_]) -> "Observations":
        return Observations(self.exposed[:, bands], self.busy[:, bands], self.correlations[bands], self.slots)

    @property
    def chances(self) -> Floats:
        """The share of each band's busy time that was exposed. Every band must have been busy."""
        return np.minimum(self.exposed.sum(axis=0) / self.busy.sum(axis=0), 1.0)

    def dispersion(self, slot_weights: Floats) -> float:
        """Divide the variance of exposure between batches by what independent busy slots would give."""
        chances, batches, weights = self.chances, len(self.busy), slot_weights / slot_weights.max()
        independent = float(weights**2 @ (self.busy.sum(axis=0) * chances * (1 - chances)))
        if batches < 2 or independent < 1e-9:
            return 1.0
        residuals = (self.exposed - chances * self.busy) @ weights
        return float(residuals @ residuals) * batches / (batches - 1) / independent


class Estimate(NamedTuple):
    """What is known about a weighted sum of the bands' chances of exposure."""

    chance: float  # that a busy slot is exposed
    samples: float  # how many independent busy slots that chance rests on
    observed_weight: float
    unobserved_weight: float  # of busy time that the run saw too little of, which may be exposed always or never

    def interval(self, error_chance: float = ERROR_CHANCE) -> Interval:
        exposed, spared = self.chance * self.samples, (1 - self.chance) * self.samples
        least = float(betaincinv(exposed, spared + 1, error_chance)) if exposed > 0 else 0.0
        most = float(betaincinv(exposed + 1, spared, 1 - error_chance)) if spared > 0 else 1.0
        return Interval(self.observed_weight * least, min(self.observed_weight * most + self.unobserved_weight, 1.0))


def estimate(observations: Observations, weights: Floats) -> Estimate:
    """Estimate the sum of each band's weight times its chance of exposure."""
    usable = (weights > 0) & (observations.busy.sum(axis=0) > 0)
    if not usable.any():
        return Estimate(0.0, 0.0, 0.0, float(weights.sum()))
    seen = observations.of_bands(usable)
    busy = seen.busy.sum(axis=0)
    slot_weights = np.minimum(weights[usable] / busy, _HEAVIEST_SLOT * weights.sum() / busy.sum())
    observed = slot_weights * busy
    total = float(observed.sum())
    # Kish's effective sample size allows for the unequal weights.
    samples = total**2 / float(slot_weights**2 @ busy)
    samples /= design_effect(seen.dispersion(slot_weights), seen.correlations, observed, seen.slots)
    return Estimate(float(seen.chances @ observed) / total, samples, total, max(float(weights.sum()) - total, 0.0))


def projected(observations: Observations, weights: Floats, utilizations: Floats, slots: int) -> Estimate:
    """Give the estimate to expect from a run of `slots` slots with the same chance of exposure and dispersion."""
    seen, correlations = observations.of_bands(observations.busy.sum(axis=0) > 0), observations.correlations
    chance, dispersion = float(seen.exposed.sum() / seen.busy.sum()), seen.dispersion(np.ones_like(seen.correlations))
    never_busy = (1 - utilizations) * (1 - utilizations * (1 - correlations)) ** float(slots - 1)
    samples = slots * float(utilizations.sum()) / design_effect(dispersion, correlations, utilizations, slots)
    return Estimate(chance, samples, float(weights @ (1 - never_busy)), float(weights @ never_busy))


def design_effect(dispersion: float, correlations: Floats, shares: Floats, slots: int) -> float:
    """Say how many busy slots are worth one independent sample. `shares` weighs the bands' correlations.

    The dispersion between batches shows whatever is shorter than a batch. Exposure can also follow the primary users'
    state, as when a station with many idle channels runs out of data to send. So any excess dispersion, with as much
    again as noise could hide, is taken to last as long as that state does. At worst, exposure is wholly fixed by the
    state, and the run is worth one sample for each band and correlation time.
    """
    if slots < 2:
        return 1.0
    length = batch_length(slots)
    freedom = slots // length - 1
    of_batch, of_run = (float(_variance_of_mean(correlations, n) @ shares / shares.sum()) for n in (length, slots))
    excess, noise = max(dispersion - 1, 0), 2 * math.sqrt(2 / freedom)
    within_batches = 1 + _student(freedom) * excess
    # The batches of one run share its mean, so they show only the difference between the two variances.
    persistence = freedom * of_run / max(of_batch - of_run, 1e-12)
    # An excess that stands out from the noise rests on the few states that the run went through.
    lasting = noise + min(excess, noise) + _student(min(0.5 / of_run, freedom)) * max(excess - noise, 0)
    worst = slots * of_run
    # A state that the run never met leaves no dispersion. Its share of the time can be about that of one correlation
    # time in the run, so this term fades as the run grows.
    unmet_states = 2 * of_run * (worst - 1)
    return max(within_batches, min(within_batches + lasting * max(persistence - 1, 0) + unmet_states, worst))


def _student(freedom: float) -> float:
    """Give the factor on an estimated variance that turns a normal quantile into Student's."""
    return float(stdtrit(max(freedom, 1), ERROR_CHANCE) / ndtri(ERROR_CHANCE)) ** 2


def batch_length(slots: int) -> int:
    """Give the number of slots in each batch of a run of this length, which is a power of two."""
    return 1 << max((slots // _FEWEST_BATCHES).bit_length() - 1, 0)


def _variance_of_mean(correlations: Floats, slots: int) -> Floats:
    """Give the variance of a Markov chain's mean over this many slots, as a share of one slot's variance."""
    steps = slots * (1 - correlations)
    frozen = steps < 1e-4  # where the closed form loses its precision
    closed = (1 + correlations) * steps - 2 * correlations * (1 - correlations ** float(slots))
    return np.where(frozen, 1.0, closed / np.where(frozen, 1.0, steps) ** 2)
