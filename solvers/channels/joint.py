"""Exact schedules for all of a session's paths together."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...model.regions import Route
from .chances import IdleBeliefs, Schedule, Weights, valued, weighted_links
from .exact import exact_tunnels, most_tunnels
from .limits import EXACT_CHANNELS
from .tables import Tables, TooHard


class JointScheduler:
    """Schedules the most promising paths first, and leaves a path empty unless it beats all of its `rivals`."""

    def __init__(
        self,
        routes: Sequence[Route],
        hop_reaches: Sequence[Sequence[int]],
        rivals: Sequence[Sequence[int]],
        least_chance: float,
    ) -> None:
        self._routes, self._hop_reaches, self._rivals, self._least_chance = routes, hop_reaches, rivals, least_chance
        self.steps = 0  # that the search by tables took in the last call
        # The paths share arrays, in which the shorter ones start with hops that lose nothing and whose reach is -1.
        longest, channels = max(map(len, hop_reaches)), len(routes[0].losses[0])
        self._first_hops = [longest - len(reaches) for reaches in hop_reaches]
        self._reach_at = np.full((longest, len(routes)), -1)
        self._success = np.ones((longest, channels, len(routes)))
        for path, first in enumerate(self._first_hops):
            self._reach_at[first:, path] = hop_reaches[path]
            self._success[first:, :, path] -= routes[path].losses

    def schedules(self, wanted: Sequence[int], weights: Weights, beliefs: IdleBeliefs) -> list[Schedule]:
        """Give a schedule for every path, which is empty for those that are not `wanted`."""
        free = [sum(1 << channel for channel in reach) for reach in weights]
        most = {path: most_tunnels([free[reach] for reach in self._hop_reaches[path]]) for path in wanted}
        paths = [path for path in wanted if most[path]]
        reaches = {reach for path in paths for reach in self._hop_reaches[path]}
        channels = sorted({channel for reach in reaches for channel in weights[reach]})
        tables = self._tables(channels, weights) if 0 < len(channels) <= EXACT_CHANNELS else None
        if tables:
            paths.sort(key=lambda path: -tables.bound(path, most[path]))
        schedules = [Schedule([], 0.0)] * len(self._routes)
        for path in paths:
            route, tunnels = self._routes[path], None
            floor = max([schedules[rival].packets for rival in self._rivals[path]], default=0.0)
            if tables:
                with suppress(TooHard):
                    tunnels = tables.best_tunnels(path, most[path], floor)
            if tunnels is None:
                tunnels = exact_tunnels(weighted_links(route, self._hop_reaches[path], weights), floor)
            if tunnels:
                schedules[path] = valued(route, tunnels, beliefs, self._least_chance)
        self.steps = tables.steps if tables else 0
        return schedules

    def _tables(self, channels: Sequence[int], weights: Weights) -> Tables:
        rows = [[reach.get(channel, 0.0) for channel in channels] for reach in weights]
        factors = np.array([*rows, [1.0] * len(channels)])[self._reach_at].transpose(0, 2, 1)
        return Tables(self._success.take(channels, axis=1) * factors, channels, self._first_hops)
