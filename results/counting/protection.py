"""Whether primary users were protected."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.primary import Activity
from ...model.world import MultihopWorld, World
from ..tables import share
from .exposure import ERROR_CHANCE, Floats, Interval, Observations, batch_length, estimate, projected

# The lengths that may be advised, as multiples of the run's own.
_GROWTHS = [1.1**step for step in range(1, 256)]


def _covering(one: Interval, other: Interval) -> Interval:
    return Interval(min(one.least, other.least), max(one.most, other.most))


class Protection:
    """Counts each band's busy, exposed and hit time in slots, and judges the exposure against the band's limit.

    Exposure is a share of the busy time if `of_busy_time`, and otherwise of all the time.
    """

    COLUMNS = ("network", "channel", "busy_slots", "exposed_slots", "collided_slots", "exposure", "limit")

    def __init__(
        self, limits: Sequence[float], activity: Sequence[Activity], of_busy_time: bool, is_replayed: bool = False
    ) -> None:
        self.busy, self.exposed, self.hit = ([0.0] * len(limits) for _ in range(3))
        self._limits, self._of_busy_time, self._is_replayed = limits, of_busy_time, is_replayed
        self._utilizations = np.array([band.utilization for band in activity], dtype=float)
        self._correlations = np.array([band.correlation for band in activity], dtype=float)
        self._slots = self._gops = 0
        self._totals_by_batch_end: dict[int, tuple[list[float], list[float]]] = {}  # exposed and busy time so far

    @staticmethod
    def of(world: World) -> "Protection":
        spectrum = world.spectrum
        of_busy_time = isinstance(world, MultihopWorld) or bool(spectrum.sojourns)
        limits = spectrum.collision_limits * spectrum.networks
        return Protection(limits, spectrum.activity, of_busy_time, is_replayed=bool(spectrum.replay))

    def add_slot(self, busy: Sequence[float], exposed: dict[int, float], hit: dict[int, float]) -> None:
        self._slots += 1
        self.busy = [total + time for total, time in zip(self.busy, busy)]
        for totals, times in ((self.exposed, exposed), (self.hit, hit)):
            for band, time in times.items():
                totals[band] += time
        if self._slots % (length := batch_length(self._slots)) == 0:
            earlier = {end: totals for end, totals in self._totals_by_batch_end.items() if end % length == 0}
            self._totals_by_batch_end = earlier | {self._slots: (self.exposed.copy(), self.busy)}

    def end_gop(self) -> None:
        self._gops += 1

    def rows(self, channels: int) -> list[tuple[Any, ...]]:
        bands = zip(self.busy, self.exposed, self.hit, self._wholes(), self._limits)
        return [
            (*divmod(band, channels), busy, exposed, hit, share(exposed, whole), limit)
            for band, (busy, exposed, hit, whole, limit) in enumerate(bands)
        ]

    def summary(self) -> dict[str, Any]:
        wholes = self._wholes()
        exposed, whole, busy, hit = map(math.fsum, (self.exposed, wholes, self.busy, self.hit))
        limit, observations, bands = self._mean_limit(wholes), self._observations(), list(range(len(wholes)))
        interval = self._interval(observations, bands, ERROR_CHANCE)
        # The chance of faking a breach is shared among the bands and their total.
        error_chance = ERROR_CHANCE / (len(bands) + 1)
        suspects = [([band], own) for band, own in enumerate(self._limits) if self.exposed[band] > own * wholes[band]]
        protected = not any(
            self._interval(observations, judged, error_chance).least > own
            for judged, own in [(bands, limit), *suspects]
        )
        verdict = self._verdict(interval, limit) if protected else "broken"
        return {
            "limit": limit,
            "exposure": share(exposed, whole),
            "verdict": verdict,
            "exposure_interval": interval._asdict(),
            "gops_to_settle": self._gops_to_settle(observations) if verdict == "undetermined" and busy else None,
            "worst_channel_exposure": max((a / b for a, b in zip(self.exposed, wholes) if b), default=None),
            "collision_rate": share(hit, whole),
            "hit_share": share(hit, busy),
            "busy_share": share(busy, self._slots * len(bands)),
            "busy_channel_slots": round(busy),
            "protected": protected,
        }

    def _wholes(self) -> Sequence[float]:
        return self.busy if self._of_busy_time else [self._slots] * len(self.busy)

    def _mean_limit(self, wholes: Sequence[float]) -> float:
        return round(float(np.average(self._limits, weights=wholes if any(wholes) else None)), 12)

    def _long_run_limit(self) -> float:
        return self._mean_limit(self._utilizations.tolist() if self._of_busy_time else ())

    def _weights(self, busy_shares: Floats) -> Floats:
        """Give what each band's chance of exposing a busy slot counts for in the exposure of them all."""
        return busy_shares / ((busy_shares.sum() or 1) if self._of_busy_time else len(busy_shares))

    def _observations(self) -> Observations:
        # The slots after the last whole batch join it.
        totals = np.array([*list(self._totals_by_batch_end.values())[:-1], (self.exposed, self.busy)])
        batches = np.diff(totals, axis=0, prepend=0)
        return Observations(batches[:, 0], batches[:, 1], self._correlations, self._slots)

    def _interval(self, observations: Observations, bands: list[int], error_chance: float) -> Interval:
        """Bound the exposure of these bands, both for primary users as busy as in this run and as in the long run."""
        if not any(self._wholes()):
            return Interval(0.0, 1.0)
        own = observations.of_bands(bands)
        in_run, in_long_run = (
            estimate(own, self._weights(busy_shares)).interval(error_chance)
            for busy_shares in (own.busy.sum(axis=0) / self._slots, self._utilizations[bands])
        )
        return _covering(in_run, in_long_run)

    def _verdict(self, interval: Interval, limit: float) -> str:
        if interval.least > limit:
            return "broken"
        # If the limits differ by channel, their mean too depends on which channels happened to be busy.
        return "kept" if interval.most <= min(limit, self._long_run_limit()) else "undetermined"

    def _gops_to_settle(self, observations: Observations) -> int | None:
        """Find about how long a run must be for a verdict, if busy slots go on being exposed as often as so far."""
        usual = self._utilizations
        # The start of a trace can be far from its whole, and a longer run dilutes that only slowly.
        so_far = observations.busy.sum(axis=0) / self._slots if self._is_replayed else usual

        def settles(growth: float) -> bool:
            slots = math.ceil(growth * self._slots)
            in_run, in_long_run = (
                projected(observations, self._weights(busy_shares), usual, slots).interval()
                for busy_shares in (usual + (so_far - usual) / growth, usual)
            )
            return self._verdict(_covering(in_run, in_long_run), self._long_run_limit()) != "undetermined"

        place = bisect_left(_GROWTHS, True, key=settles)
        return math.ceil(_GROWTHS[place] * self._gops) if place < len(_GROWTHS) else None
