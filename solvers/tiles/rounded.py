"""Our partitioning: solve the concave relaxation, round it, and exchange tiles on the true curves."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, partial
from math import fsum

from .problem import (
    Group,
    Partitioner,
    Tiles,
    continues,
    copy_tiles,
    current_scheme,
    enhancement_rate,
    total_tiles,
)
from .relaxation import PricedGroup, Relaxation, RelaxedGroup
from .search import Effort, search

# The share of the relaxation's gain that a plan may miss before it is worth a search.
_TOLERANCE = 0.002
# The first plan decides which sub-layers get closed, and the later ones must fit in a slot.
_FIRST_EFFORT = Effort(exhaustive_rows=50_000, rows=60, reach=8)
_LATER_EFFORT = Effort(exhaustive_rows=60, rows=4, reach=1)
# Smaller changes in utility are rounding errors, and chasing them could go round in circles.
_NEGLIGIBLE = 1e-12

_Row = tuple[int, ...]


class Rounded(Partitioner):
    """Plans afresh whenever the budget grows or no longer covers the plan.

    Where coarse tiles, tight caps or a layered curve leave the rounded plan short of the relaxation's
    bound, a bounded search closes the gap; on small problems that search is exhaustive.
    """

    def __init__(self, groups: Sequence[Group], tile_rates: Sequence[float]) -> None:
        super().__init__(groups, tile_rates)
        self._relaxed = [RelaxedGroup(group, self.tile_rates) for group in self.groups]
        self._base_utility = fsum(group.users[0] * group.user_utility(0.0) for group in self.groups)
        # Successive plans try much the same rows, so each group's utility of a row is remembered.
        self._utilities = [cache(partial(group.utility, self.tile_rates)) for group in self.groups]
        self._tiles: Tiles | None = None
        self._budget = 0

    def plan(self, budget: int, sent: Tiles) -> list[list[int]]:
        if budget <= total_tiles(sent):
            return copy_tiles(sent)
        previous = self._tiles
        if previous is not None and not (total_tiles(previous) <= budget and continues(previous, sent)):
            previous = None
        if previous is not None and budget <= self._budget:
            # No plan has become possible that was not when this one was chosen.
            return copy_tiles(previous)
        self._tiles, self._budget = self._replan(budget, sent, previous), budget
        return copy_tiles(self._tiles)

    def _replan(self, budget: int, sent: Tiles, previous: Tiles | None) -> Tiles:
        spare = budget - total_tiles(sent)
        relaxation = Relaxation(self._relaxed, sent, spare)
        tiles: Tiles = self._exchanged(_rounded_down(relaxation.groups, sent, spare), budget, sent)
        if previous is not None:
            tiles = max(previous, tiles, key=self._utility)
        gap = relaxation.bound - self._utility(tiles) - _TOLERANCE * (relaxation.bound - self._base_utility)
        if gap <= _NEGLIGIBLE:
            return tiles
        effort = _FIRST_EFFORT if self._tiles is None else _LATER_EFFORT
        return search(relaxation, sent, spare, tiles, gap, effort)

    def _utility(self, tiles: Tiles) -> float:
        return fsum(utility(tuple(row)) for utility, row in zip(self._utilities, tiles))

    def _exchanged(self, rows: list[_Row], budget: int, sent: Tiles) -> list[_Row]:
        """Hand out the tiles left over, then move single tiles for as long as that helps."""
        schemes = [group.open_schemes(row) for group, row in zip(self.groups, sent)]

        @cache
        def best_addition(index: int, row: _Row) -> _Row:
            room = self.groups[index].cap - enhancement_rate(self.tile_rates, row)
            larger = [_with(row, m, row[m] + 1) for m in schemes[index] if self.tile_rates[m] <= room]
            return max([row, *larger], key=self._utilities[index])

        def best_exchange() -> dict[int, _Row]:
            additions = [{index: best_addition(index, row)} for index, row in enumerate(rows)]
            additions.sort(key=gain, reverse=True)
            if total_tiles(rows) < budget and gain(additions[0]) > _NEGLIGIBLE:
                return additions[0]
            exchanges: list[dict[int, _Row]] = [{}]
            for index, row in enumerate(rows):
                for scheme in schemes[index]:
                    if row[scheme] > sent[index][scheme]:
                        smaller = _with(row, scheme, row[scheme] - 1)
                        exchanges.append({index: best_addition(index, smaller)})
                        exchanges += [{index: smaller} | add for add in additions[:2] if index not in add]
            return max(exchanges, key=gain)

        def gain(change: dict[int, _Row]) -> float:
            return fsum(self._utilities[g](row) - self._utilities[g](rows[g]) for g, row in change.items())

        while rows and gain(change := best_exchange()) > _NEGLIGIBLE:
            rows = [change.get(index, row) for index, row in enumerate(rows)]
        return list(map(_trimmed, rows, sent, self._utilities))


def _trimmed(row: _Row, sent: Sequence[int], utility: Callable[[_Row], float]) -> _Row:
    """Return the row without the unsent tiles that add nothing, such as those of an unfinished layer."""
    for scheme in reversed(range(len(row))):
        fewer = range(sent[scheme], row[scheme])
        if fewer and utility(_with(row, scheme, fewer[-1])) >= utility(row):
            first = bisect_left(fewer, utility(row), key=lambda count: utility(_with(row, scheme, count)))
            row = _with(row, scheme, fewer[first])
    return row


def _rounded_down(groups: Sequence[PricedGroup], sent: Tiles, spare: int) -> list[_Row]:
    """Return the whole part of each of the relaxation's counts."""
    rows = copy_tiles(sent)
    for priced, row in zip(groups, rows):
        rate = enhancement_rate(priced.tile_rates, row)
        for scheme, target in priced.targets(current_scheme(row)).items():
            if target > rate:
                # On an all but flat curve, the water level's rounding error is worth whole tiles.
                count = min(spare, int((target - rate) / priced.tile_rates[scheme]))
                row[scheme] += count
                spare -= count
                rate = target
    return [tuple(row) for row in rows]


def _with(row: _Row, scheme: int, count: int) -> _Row:
    return (*row[:scheme], count, *row[scheme + 1 :])
