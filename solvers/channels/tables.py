"""Exact channel scheduling by tables of bounds, for paths that have few channels between them.

Backwards along every path, numpy bounds what the best j tunnels together could keep from each subset on,
under the neighbour rule. A subset's *ceiling* is the differences of those totals; by summation by parts, its
dot product with any falling vector of chances so far bounds the final value. That is tight enough that most
paths need no search and the rest hardly backtrack.

Sums are taken term by term, since BLAS rounds differently on each processor, and `sum` of floats in each Python.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add, getitem, mul
from typing import NamedTuple

import numpy as np

from .greedy import Tunnel
from .limits import MOST_TABLE_STEPS, TIE
from .subsets import Subsets, subsets_of


class TooHard(Exception):
    """The search backtracked too much; the dynamic programme does better on this path."""


class _Table(NamedTuple):
    """The bounds for one number of tunnels."""

    ceilings: np.ndarray  # [hop][rank][subset][path], best rank first
    sums: np.ndarray  # of the ceilings over ranks
    bounds: list[list[float]]  # [hop][path]: the largest of those sums


class Tables:
    """The bounds of several paths in one slot, and the searches that they guide."""

    def __init__(self, success: np.ndarray, channels: Sequence[int], first_hops: Sequence[int]) -> None:
        """`success[hop][place][path]` is the chance on `channels[place]`, or 0 if that channel is not free.

        Before a path's first hop it is 1.
        """
        self._success, self._channels, self._first_hops = success, channels, first_hops
        self._tables: dict[int, _Table] = {}
        best_first = np.sort(success, axis=1)[:, ::-1]
        self._bounds_ignoring_neighbours: list[list[float]] = best_first.prod(axis=0).cumsum(axis=0).T.tolist()
        self.steps = 0

    def bound(self, path: int, count: int) -> float:
        """Give the most that `count` tunnels could carry."""
        return self._table(count).bounds[self._first_hops[path]][path]

    def best_tunnels(self, path: int, most: int, floor: float) -> list[Tunnel]:
        """Find the best of up to `most` tunnels, or none if they would not carry more than `floor`."""
        best: list[Tunnel] = []
        first_hop = self._first_hops[path]
        for count in range(most, 0, -1):
            if self._bounds_ignoring_neighbours[path][count - 1] <= floor * TIE:
                break
            if self.bound(path, count) <= floor * TIE:
                continue
            table, subsets = self._table(count), subsets_of(len(self._channels), count)
            # A step looks at a dozen subsets or so, which is quicker in lists than in arrays.
            success = self._success[first_hop:, :, path].tolist()
            search = _Search(success, table.ceilings[first_hop + 1 :, :, :, path].tolist(), subsets, floor)
            try:
                search.descend([1.0] * count, (), range(len(subsets.members)), table.sums[first_hop, :, path].tolist())
            finally:
                self.steps += search.steps
            if search.best:
                floor, best = search.floor, paired(success, subsets, search.best, self._channels)
        return best

    def _table(self, count: int) -> _Table:
        if count not in self._tables:
            subsets = subsets_of(len(self._channels), count)
            ceilings = self._ranked_chances(subsets)
            for hop in reversed(range(len(ceilings) - 1)):
                total = best_total = 0.0
                for here, following in zip(ceilings[hop], ceilings[hop + 1]):
                    total, before = following + total, best_total
                    best_total = np.maximum.reduce(total.take(subsets.partner_array, axis=0), initial=0.0)
                    here *= best_total - before
            sums = reduce(add, ceilings.swapaxes(0, 1))
            self._tables[count] = _Table(ceilings, sums, sums.max(axis=1).tolist())
        return self._tables[count]

    def _ranked_chances(self, subsets: Subsets) -> np.ndarray:
        """Sort each subset's chances, best first, into an array [hop][rank][subset][path]."""
        ranks = [self._success.take(places, axis=1) for places in subsets.member_array]
        # This is an insertion sort over whole arrays, as numpy is slow at sorting many short rows.
        for last in range(1, len(ranks)):
            for rank in range(last, 0, -1):
                pair = ranks[rank - 1], ranks[rank]
                ranks[rank - 1], ranks[rank] = np.maximum(*pair), np.minimum(*pair)
        return np.array(ranks).swapaxes(0, 1)


class _Search:
    """A depth-first search for a subset of channels on each hop of one path, which tries the highest bound first."""

    def __init__(
        self, success: list[list[float]], next_ceilings: list[list[list[float]]], subsets: Subsets, floor: float
    ) -> None:
        self._success, self._next_ceilings, self._subsets = success, next_ceilings, subsets
        self.floor = floor  # the value to beat
        self.best: tuple[int, ...] = ()
        self.steps = 0

    def descend(
        self, so_far: list[float], chosen: tuple[int, ...], options: Sequence[int], bounds: list[float]
    ) -> None:
        """Try the subsets `options`, which have these `bounds`, on the hop after those `chosen`."""
        hop = len(chosen)
        while (bound := max(bounds)) > self.floor * TIE:
            place = bounds.index(bound)
            subset, bounds[place] = options[place], 0.0
            if hop == len(self._success) - 1:
                self.floor, self.best = bound, (*chosen, subset)
                return
            self.steps += 1
            if self.steps > MOST_TABLE_STEPS:
                raise TooHard
            chances = sorted(map(self._success[hop].__getitem__, self._subsets.members[subset]), reverse=True)
            kept = list(map(mul, so_far, chances))
            if partners := self._subsets.partners[subset]:
                self.descend(kept, (*chosen, subset), partners, _dots(kept, self._next_ceilings[hop], partners))


def _dots(weights: Sequence[float], rows: Sequence[Sequence[float]], columns: Sequence[int]) -> list[float]:
    """Multiply `weights` by each of some columns of a matrix."""
    dots = [0.0] * len(columns)
    for weight, row in zip(weights, rows):
        dots = [dot + weight * row[column] for dot, column in zip(dots, columns)]
    return dots


def paired(
    success: Sequence[Sequence[float]], subsets: Subsets, chosen: Sequence[int], channels: Sequence[int]
) -> list[Tunnel]:
    """Make tunnels from the subset `chosen` on each hop, by pairing best with best.

    A subset may hold a channel that is not free. Its tunnel is worth nothing and is left out.
    """
    columns = [sorted(subsets.members[one], key=row.__getitem__, reverse=True) for row, one in zip(success, chosen)]
    usable = [places for places in zip(*columns) if all(map(getitem, success, places))]
    return [tuple(channels[place] for place in places) for places in usable]
