"""Exact channel scheduling for all of a source's paths at once, where they have few channels between them.

Backwards along every path, numpy bounds what the best j tunnels together could keep from each subset on,
under the neighbour rule. A subset's *ceiling* is the differences of those totals; by summation by parts, its
dot product with any falling vector of chances so far bounds the final value. That is tight enough that most
paths need no search and the rest hardly backtrack. BLAS is avoided, as processors round it differently.
"""

from functools import cache
from itertools import combinations
from math import fsum
from operator import mul

import numpy as np

from .channel_exact import TIE
from .channel_greedy import Tunnel

MOST_CHANNELS = 10
_MOST_STEPS = 300


class TooHard(Exception):
    """The search backtracked too much; the dynamic programme does better on this path."""


@cache
def _subsets(channels: int, count: int) -> tuple[np.ndarray, np.ndarray, list[list[int]]]:
    """members[rank][subset], and the subsets disjoint from each, as [nth][subset] and as lists."""
    subsets = list(combinations(range(channels), count))
    masks = [sum(1 << channel for channel in subset) for subset in subsets]
    partners = [[other for other, theirs in enumerate(masks) if not mask & theirs] for mask in masks]
    return np.array(subsets).T.copy(), np.array(partners, dtype=np.intp).T.copy(), partners


class Tables:
    """`success[hop][channel][path]` is 0 for a channel that is not free. Shorter paths start with hops of 1."""

    def __init__(self, success: np.ndarray) -> None:
        self._success = success
        self._tables: dict[int, tuple[np.ndarray, np.ndarray, list[list[float]]]] = {}
        best_first = np.sort(success, axis=1)[:, ::-1]
        self._loose: list[list[float]] = best_first.prod(axis=0).cumsum(axis=0).T.tolist()

    def bound(self, path: int, first_hop: int, count: int) -> float:
        """The most that `count` tunnels could carry."""
        return self._table(count)[2][first_hop][path] if count else 0.0

    def solve(self, path: int, first_hop: int, most: int, floor: float) -> list[Tunnel]:
        """The best of up to `most` tunnels, or none if they would not carry more than `floor`."""
        best: list[Tunnel] = []
        for count in range(most, 0, -1):
            if self._loose[path][count - 1] <= floor * TIE:
                break
            if self.bound(path, first_hop, count) > floor * TIE and (
                found := self._search(path, first_hop, count, floor)
            ):
                floor, best = found
        return best

    def _table(self, count: int) -> tuple[np.ndarray, np.ndarray, list[list[float]]]:
        """Each subset's chances, best first, and their ceilings, as [hop][subset][rank][path]; and the bounds."""
        if count not in self._tables:
            members, partners, _ = _subsets(self._success.shape[1], count)
            ranks = [self._success.take(channels, axis=1) for channels in members]
            # An insertion sort over whole arrays: numpy is slow at sorting many short rows.
            for last in range(1, count):
                for rank in range(last, 0, -1):
                    pair = ranks[rank - 1], ranks[rank]
                    ranks[rank - 1], ranks[rank] = np.maximum(*pair), np.minimum(*pair)
            chances = np.stack(ranks, axis=2)
            ceilings = chances.copy()
            for hop in range(len(chances) - 2, -1, -1):
                totals = np.maximum.reduce(ceilings[hop + 1].cumsum(axis=1).take(partners, axis=0), initial=0.0)
                totals[:, 1:] -= totals[:, :-1].copy()
                ceilings[hop] *= totals
            self._tables[count] = chances, ceilings, ceilings.sum(axis=2).max(axis=1).tolist()
        return self._tables[count]

    def _search(self, path: int, first_hop: int, count: int, floor: float) -> tuple[float, list[Tunnel]] | None:
        members, _, partners = _subsets(self._success.shape[1], count)
        chances, ceilings = (table[first_hop:, :, :, path] for table in self._table(count)[:2])
        best: tuple[int, ...] = ()
        steps = 0

        def descend(so_far: list[float], chosen: tuple[int, ...], hopes: list[tuple[float, int]]) -> None:
            nonlocal floor, best, steps
            hop = len(chosen)
            for hope, subset in sorted(hopes, reverse=True):
                if hope <= floor * TIE:
                    return
                if hop == len(chances) - 1:
                    floor, best = hope, (*chosen, subset)
                    return
                if (steps := steps + 1) > _MOST_STEPS:
                    raise TooHard
                kept = list(map(mul, so_far, chances[hop, subset].tolist()))
                options = partners[subset]
                rows = ceilings[hop + 1].take(options, axis=0).tolist()
                descend(kept, (*chosen, subset), [(fsum(map(mul, kept, row)), o) for row, o in zip(rows, options)])

        descend([1.0] * count, (), list(zip(map(fsum, ceilings[0].tolist()), range(len(partners)))))
        if not best:
            return None
        success = self._success[first_hop:, :, path].tolist()
        columns = [
            sorted(members[:, subset].tolist(), key=row.__getitem__, reverse=True) for row, subset in zip(success, best)
        ]
        # A subset may hold a channel that is not free; such a tunnel is worth nothing and is left out.
        return floor, [tunnel for tunnel in zip(*columns) if all(row[c] for row, c in zip(success, tunnel))]
