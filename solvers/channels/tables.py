"""Exact channel scheduling for all of a source's paths at once, where they have few channels between them.

Backwards along every path, numpy bounds what the best j tunnels together could keep from each subset on,
under the neighbour rule. A subset's *ceiling* is the differences of those totals; by summation by parts, its
dot product with any falling vector of chances so far bounds the final value. That is tight enough that most
paths need no search and the rest hardly backtrack. BLAS is avoided, as processors round it differently.
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from operator import getitem, mul
from typing import NamedTuple

import numpy as np

from .exact import TIE
from .greedy import Tunnel

MOST_CHANNELS = 10
_MOST_STEPS = 300


class TooHard(Exception):
    """The search backtracked too much; the dynamic programme does better on this path."""


class _Table(NamedTuple):
    ceilings: np.ndarray  # [hop][rank][subset][path], best rank first
    sums: np.ndarray  # of the ceilings over ranks
    bounds: list[list[float]]  # [hop][path]


@cache
def _subsets(channels: int, count: int) -> tuple[np.ndarray, np.ndarray, list[tuple[int, ...]], list[list[int]]]:
    """Each subset's channels and the subsets disjoint from it: as arrays [nth][subset], then as lists."""
    subsets = list(combinations(range(channels), count))
    masks = [sum(1 << channel for channel in subset) for subset in subsets]
    partners = [[other for other, theirs in enumerate(masks) if not mask & theirs] for mask in masks]
    return np.array(subsets).T.copy(), np.array(partners, dtype=np.intp).T.copy(), subsets, partners


class Tables:
    """`success[hop][channel][path]` is 0 for a channel that is not free. Shorter paths start with hops of 1."""

    def __init__(self, success: np.ndarray) -> None:
        self._success = success
        self._tables: dict[int, _Table] = {}
        best_first = np.sort(success, axis=1)[:, ::-1]
        self._loose: list[list[float]] = best_first.prod(axis=0).cumsum(axis=0).T.tolist()

    def bound(self, path: int, first_hop: int, count: int) -> float:
        """The most that `count` tunnels could carry."""
        return self._table(count).bounds[first_hop][path]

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

    def _table(self, count: int) -> _Table:
        if count not in self._tables:
            members, partners = _subsets(self._success.shape[1], count)[:2]
            ranks = [self._success.take(channels, axis=1) for channels in members]
            # An insertion sort over whole arrays: numpy is slow at sorting many short rows.
            for last in range(1, count):
                for rank in range(last, 0, -1):
                    pair = ranks[rank - 1], ranks[rank]
                    ranks[rank - 1], ranks[rank] = np.maximum(*pair), np.minimum(*pair)
            ceilings = np.array(ranks).swapaxes(0, 1)
            for hop in range(len(ceilings) - 2, -1, -1):
                total = before = None
                for here, after in zip(ceilings[hop], ceilings[hop + 1]):
                    total = after if total is None else total + after
                    most = np.maximum.reduce(total.take(partners, axis=0), initial=0.0)
                    here *= most if before is None else most - before
                    before = most
            sums = np.add.reduce(ceilings, axis=1)
            self._tables[count] = _Table(ceilings, sums, np.maximum.reduce(sums, axis=1).tolist())
        return self._tables[count]

    def _search(self, path: int, first_hop: int, count: int, floor: float) -> tuple[float, list[Tunnel]] | None:
        subsets, partners = _subsets(self._success.shape[1], count)[2:]
        table = self._table(count)
        # A step looks at a dozen subsets or so, which is quicker in lists than in arrays.
        success = self._success[first_hop:, :, path].tolist()
        ceilings = table.ceilings[first_hop + 1 :, :, :, path].tolist()
        last_hop, best, steps = len(ceilings), (), 0

        def descend(so_far: list[float], chosen: tuple[int, ...], hopes: list[float], options: Sequence[int]) -> None:
            nonlocal floor, best, steps
            hop = len(chosen)
            while (hope := max(hopes)) > floor * TIE:
                place = hopes.index(hope)
                subset, hopes[place] = options[place], 0.0
                if hop == last_hop:
                    floor, best = hope, (*chosen, subset)
                    return
                if (steps := steps + 1) > _MOST_STEPS:
                    raise TooHard
                kept = [*map(mul, so_far, sorted(map(success[hop].__getitem__, subsets[subset]), reverse=True))]
                if others := partners[subset]:
                    descend(kept, (*chosen, subset), _dots(kept, ceilings[hop], others), others)  # noqa: F821

        descend([1.0] * count, (), table.sums[first_hop, :, path].tolist(), range(len(subsets)))
        del descend  # it refers to itself, so it would wait for the garbage collector
        if not best:
            return None
        columns = [sorted(subsets[subset], key=row.__getitem__, reverse=True) for row, subset in zip(success, best)]
        # A subset may hold a channel that is not free; such a tunnel is worth nothing and is left out.
        return floor, [tunnel for tunnel in zip(*columns) if all(map(getitem, success, tunnel))]


def _dots(weights: Sequence[float], rows: Sequence[Sequence[float]], columns: Sequence[int]) -> list[float]:
    """Added in order, since `sum` rounds differently from one Python to the next."""
    if len(weights) == 1:
        (a,), (x,) = weights, rows
        return [a * x[column] for column in columns]
    (a, b), (x, y) = weights[:2], rows[:2]
    dots = [a * x[column] + b * y[column] for column in columns]
    for weight, row in zip(weights[2:], rows[2:]):
        dots = [dot + weight * row[column] for dot, column in zip(dots, columns)]
    return dots
