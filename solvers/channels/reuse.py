"""Optimal channel scheduling on a path whose hops interfere beyond their neighbours.

Any three hops in a row then need different channels. Backwards along the path, numpy bounds what the tunnels could
keep under that rule alone, from each pair of subsets on two neighbouring hops, by the method of `tables`. A
depth-first search guided by those ceilings enforces the other conflicts.
"""

from functools import reduce
from operator import add

import numpy as np

from .exact import exact_tunnels, expected_packets
from .greedy import Conflicts, Links, Tunnel, greedy_tunnels
from .limits import EXACT_CHANNELS, MOST_REUSE_STEPS, TIE
from .subsets import pairs_of, subsets_of
from .tables import paired


def reuse_tunnels(links: Links, conflicts: Conflicts) -> list[Tunnel]:
    """Find the best tunnels in which no two hops that conflict share a channel. Hops up to two apart must conflict."""
    return reuse_tunnels_and_steps(links, conflicts)[0]


def reuse_tunnels_and_steps(links: Links, conflicts: Conflicts) -> tuple[list[Tunnel], int]:
    """Give `reuse_tunnels`, and how many steps their search took. They are never worse than the greedy tunnels."""
    if len(links) < 3:
        return exact_tunnels(links), 0
    greedy = greedy_tunnels(links, conflicts)
    best = [tunnel for tunnel in greedy if all(link[channel] < 1 for link, channel in zip(links, tunnel))]
    floor, steps = expected_packets(links, greedy), 0
    channels = searched_channels(links)
    success = np.array([[1 - link.get(channel, 1) for channel in channels] for link in links])
    usable = [set(link).intersection(channels) for link in links]
    most = min(*map(len, usable), *(len(a | b | c) // 3 for a, b, c in zip(usable, usable[1:], usable[2:])))
    for count in range(most, 0, -1):
        if reduce(add, np.sort(success)[:, -count:].prod(axis=0)) <= floor * TIE:
            break
        search = _Search(success, conflicts, count, floor)
        search.run()
        steps += search.steps
        if search.best:
            floor, best = search.floor, paired(success.tolist(), search.subsets, search.best, channels)
    return best, steps


def searched_channels(links: Links) -> list[int]:
    """List a path's channels or, if they are too many to search, those that lose least over all of its hops."""
    channels = sorted({channel for link in links for channel in link})
    if len(channels) > EXACT_CHANNELS:
        channels.sort(key=lambda channel: sum(link.get(channel, 1) for link in links))
    return channels[:EXACT_CHANNELS]


class _Search:
    """A depth-first search for a subset of `count` channels on each hop, which tries the highest bound first."""

    def __init__(self, success: np.ndarray, conflicts: Conflicts, count: int, floor: float) -> None:
        self.subsets, self._pairs = subsets_of(success.shape[1], count), pairs_of(success.shape[1], count)
        self._chances = np.sort(success[:, self.subsets.member_array], axis=1)[:, ::-1]  # [hop][rank][subset]
        self._ceilings = self._chances.take(self._pairs.second, axis=2)  # [hop][rank][pair that ends on that hop]
        for hop in range(len(success) - 2, 0, -1):
            total = best_total = 0.0
            for here, following in zip(self._ceilings[hop], self._ceilings[hop + 1]):
                total, before = following + total, best_total
                best_total = np.maximum.reduce(total.take(self._pairs.successors))
                here *= best_total - before
        self._distant_conflicts = [[far for far in others if far < hop - 2] for hop, others in enumerate(conflicts)]
        self.floor = floor  # the value to beat
        self.best: tuple[int, ...] = ()
        self.steps = 0

    def run(self) -> None:
        first = self._pairs.first
        self._descend(self._chances[0].take(first, axis=1), (), np.arange(len(first)))

    def _descend(self, so_far: np.ndarray, chosen: tuple[int, ...], options: np.ndarray) -> None:
        """Try the pairs `options`, which end on the hop after those `chosen`. The first pair chooses hops 0 and 1."""
        hop, pairs, masks = max(len(chosen), 1), self._pairs, self.subsets.masks
        bounds = reduce(add, so_far * self._ceilings[hop].take(options, axis=1))
        promising = np.flatnonzero(bounds > self.floor * TIE)
        barred = 0
        for far in self._distant_conflicts[hop]:
            barred |= masks[chosen[far]]
        for place in promising[np.argsort(-bounds[promising], kind="stable")]:
            if bounds[place] <= self.floor * TIE or self.steps > MOST_REUSE_STEPS:
                return
            pair = options[place]
            subset = int(pairs.second[pair])
            if masks[subset] & barred:
                continue
            self.steps += 1
            grown = (*(chosen or (int(pairs.first[pair]),)), subset)
            if len(grown) == len(self._chances):
                self.floor, self.best = float(bounds[place]), grown
            else:
                kept = (so_far if chosen else so_far[:, place, None]) * self._chances[hop, :, subset, None]
                self._descend(kept, grown, pairs.successors[:, pair])
