"""Whether primary users were protected."""

import math
from collections.abc import Sequence
from typing import Any

from scipy.special import betainc, betaincinv, ndtri

from ..tables import share

# How often chance alone may put the true exposure beyond either end of its interval, or fake a breach.
_ERROR_CHANCE = 1e-3
_FEWEST_BATCHES = 10


class Protection:
    """Channel time is counted in slots, for each band. `limits` also has a value for each band.

    Exposure is a share of the busy time if `of_busy_time`, and otherwise of all the time.
    """

    def __init__(self, limits: Sequence[float], of_busy_time: bool) -> None:
        self.busy, self.exposed, self.hit = ([0.0] * len(limits) for _ in range(3))
        self._limits, self._of_busy_time = limits, of_busy_time
        self._slots = self._gops = 0
        self._before = (0.0, 0.0)  # exposed time and its whole, at the end of the last GOP
        self._products = [0.0, 0.0, 0.0]  # sums over GOPs of exposed², exposed x whole and whole²

    def add_slot(self, busy: Sequence[float], exposed: dict[int, float], hit: dict[int, float]) -> None:
        self._slots += 1
        self.busy = [total + time for total, time in zip(self.busy, busy)]
        for totals, times in ((self.exposed, exposed), (self.hit, hit)):
            for band, time in times.items():
                totals[band] += time

    def end_gop(self) -> None:
        now = math.fsum(self.exposed), math.fsum(self._wholes())
        exposed, whole = (total - before for total, before in zip(now, self._before))
        self._products = [a + b for a, b in zip(self._products, (exposed**2, exposed * whole, whole**2))]
        self._before, self._gops = now, self._gops + 1

    def _wholes(self) -> Sequence[float]:
        return self.busy if self._of_busy_time else [self._slots] * len(self.busy)

    COLUMNS = ("network", "channel", "busy_slots", "exposed_slots", "collided_slots", "exposure", "limit")

    def rows(self, channels: int) -> list[tuple[Any, ...]]:
        bands = zip(self.busy, self.exposed, self.hit, self._wholes(), self._limits)
        return [
            (*divmod(band, channels), busy, exposed, hit, share(exposed, whole), limit)
            for band, (busy, exposed, hit, whole, limit) in enumerate(bands)
        ]

    def summary(self) -> dict[str, Any]:
        wholes, limits = self._wholes(), self._limits
        exposed, whole, busy, hit = map(math.fsum, (self.exposed, wholes, self.busy, self.hit))
        weights = wholes if whole else [1] * len(limits)
        limit = round(math.fsum(a * b for a, b in zip(limits, weights)) / math.fsum(weights), 12)
        trials = [*zip(self.exposed, wholes, limits), (exposed, whole, limit)]
        # A breach is an excess, overall or on any one band, that chance would seldom give.
        protected = min(_chance_of_at_least(*trial) for trial in trials) * len(trials) >= _ERROR_CHANCE
        return {
            "limit": limit,
            "exposure": share(exposed, whole),
            **self._verdict(exposed, whole, limit, protected),
            "worst_channel_exposure": max((part / count for part, count, _ in trials if count), default=None),
            "collision_rate": share(hit, whole),
            "hit_share": share(hit, busy),
            "busy_share": share(busy, self._slots * len(limits)),
            "busy_channel_slots": round(busy),
            "protected": protected,
        }

    def _verdict(self, exposed: float, whole: float, limit: float, protected: bool) -> dict[str, Any]:
        """From a Clopper-Pearson interval, on fewer samples if the GOPs differ more than independent ones would."""
        clumping = self._design_effect(exposed, whole)
        part, count = exposed / clumping, whole / clumping
        low = float(betaincinv(part, count - part + 1, _ERROR_CHANCE)) if part else 0.0
        high = float(betaincinv(part + 1, count - part, 1 - _ERROR_CHANCE)) if part < count else 1.0
        verdict = "broken" if low > limit or not protected else "kept" if high <= limit else "undetermined"
        gops = None
        if verdict == "undetermined" and count and (distance := abs(part / count - limit)):
            needed = ndtri(_ERROR_CHANCE) ** 2 * limit * (1 - limit) / distance**2 + 2 / distance
            gops = max(math.ceil(self._gops * needed / count), self._gops + 1)
        return {"verdict": verdict, "exposure_interval": {"least": low, "most": high}, "gops_to_settle": gops}

    def _design_effect(self, exposed: float, whole: float) -> float:
        if self._gops < _FEWEST_BATCHES or not 0 < exposed < whole:
            return 1.0
        mean, (squares, cross, whole_squares) = exposed / whole, self._products
        scatter = (squares - 2 * mean * cross + mean**2 * whole_squares) * self._gops / (self._gops - 1)
        return max(scatter / (whole * mean * (1 - mean)), 1.0)


def _chance_of_at_least(part: float, whole: float, limit: float) -> float:
    """The binomial tail, which the incomplete beta function extends to fractions of a slot."""
    return float(betainc(part, max(whole - part, 0) + 1, limit)) if part else 1.0
