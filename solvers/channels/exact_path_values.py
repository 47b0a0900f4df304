"""Exact schedules for all of a session's paths. Apart, so that only workers that use it import numpy."""

from collections.abc import Sequence

import numpy as np

from ...model.world import Route
from .exact import exact_tunnels, most_tunnels
from .methods import Exact
from .path_values import PathValuer, Schedule
from .tables import MOST_CHANNELS, Tables, TooHard


class ExactValuer(PathValuer):
    """The same answers as exact scheduling path by path, several times sooner.

    Given `masks`, each path's contested nodes as bits, it leaves a path empty if a better one needs only
    some of the same nodes. No optimal selection can use such a path.
    """

    def __init__(
        self, routes: Sequence[Route], by_belief: bool, masks: Sequence[int] | None, least_chance: float = 0.0
    ) -> None:
        super().__init__(routes, Exact(), by_belief, least_chance)
        paths = range(len(routes))
        self._rivals = [[other for other in paths if masks and not masks[other] & ~masks[path]] for path in paths]
        longest, channels = max(map(len, self._hops)), len(routes[0].losses[0])
        self._first_hop = [longest - len(hops) for hops in self._hops]
        self._reach_at = np.full((longest, len(routes)), len(self._reaches))
        self._success = np.ones((longest, channels, len(routes)))
        for path, first in enumerate(self._first_hop):
            self._reach_at[first:, path] = self._hops[path]
            self._success[first:, :, path] -= routes[path].losses

    def schedules(self, only: int | None = None) -> list[Schedule]:
        # Most paths cross the same networks, and the number of tunnels depends on nothing else.
        most_for = {hops: most_tunnels([self._free[reach] for reach in hops]) for hops in set(self._hops)}
        most = [most_for[hops] for hops in self._hops]
        paths = [path for path, count in enumerate(most) if count and self._is_wanted(path, only)]
        reaches = set().union(*[self._hops[path] for path in paths])
        channels = sorted(set().union(*[self._weights[reach] for reach in reaches]))
        tables = None
        if 0 < len(channels) <= MOST_CHANNELS:
            weights = [[weights.get(channel, 0.0) for channel in channels] for weights in self._weights]
            factors = np.array([*weights, [1.0] * len(channels)]).take(self._reach_at, axis=0).transpose(0, 2, 1)
            tables = Tables(self._success.take(channels, axis=1) * factors)
            paths.sort(key=lambda path: -tables.bound(path, self._first_hop[path], most[path]))
        schedules = [Schedule([], 0.0)] * len(most)
        for path in paths:
            floor = max([schedules[other].packets for other in self._rivals[path]], default=0.0)
            try:
                if not tables:
                    raise TooHard
                found = tables.solve(path, self._first_hop[path], most[path], floor)
                tunnels = [tuple(map(channels.__getitem__, tunnel)) for tunnel in found]
            except TooHard:
                tunnels = exact_tunnels(self.links(path), floor)
            if tunnels:
                schedules[path] = self._valued(path, tunnels)
        return schedules
