"""The paper's GRD1 and GRD2, on the curves' envelopes so that a flat step does not stall them."""

from collections.abc import Sequence
from itertools import accumulate
from math import fsum, inf
from operator import mul

from .once import PlansOnce
from .problem import Group, Partitioner, Tiles, continues, copy_tiles, total_tiles


class Greedy(PlansOnce):
    """GRD1: each tile in turn goes where it adds the most normalised utility."""

    def first_plan(self, budget: int, sent: Tiles) -> list[list[int]]:
        return RefinedGreedy(self.groups, self.tile_rates).plan(budget, sent)


class RefinedGreedy(Partitioner):
    """GRD2: starts as GRD1, then adds or removes one tile at a time as the budget moves.

    A group stays in the running while any tile fits under its cap. The paper's tables drop it as soon as
    its best tile does not, which can leave it with nothing and breaks the proven bound.
    """

    def __init__(self, groups: Sequence[Group], tile_rates: Sequence[float]) -> None:
        super().__init__(groups, tile_rates)
        self._tiles: list[list[int]] | None = None

    def plan(self, budget: int, sent: Tiles) -> list[list[int]]:
        if self._tiles is None or not continues(self._tiles, sent):
            self._tiles = copy_tiles(sent)
        missing = max(budget, total_tiles(sent)) - total_tiles(self._tiles)
        if missing:
            # The paper's R / T_e: what a tile of the budget is worth in rate.
            tile_cost = fsum(group.cap for group in self.groups) / max(budget, 1)
            self._adjust(self._tiles, sent, missing, tile_cost)
        return copy_tiles(self._tiles)

    def _adjust(self, tiles: list[list[int]], sent: Tiles, missing: int, tile_cost: float) -> None:
        step = 1 if missing > 0 else -1
        schemes = [group.open_schemes(row) for group, row in zip(self.groups, sent)]

        def best_move(index: int) -> tuple[float, int]:
            group, row = self.groups[index].smoothed, tiles[index]
            rates = list(accumulate(map(mul, self.tile_rates, row)))
            if step > 0:
                allowed = [m for m in schemes[index] if rates[-1] + self.tile_rates[m] <= group.cap]
            else:
                allowed = [m for m in schemes[index] if row[m] > sent[index][m]]
            best = (0.0 if step > 0 else -inf), -1
            for scheme in allowed:
                tile_rate = self.tile_rates[scheme]
                score = _utility_change(group, rates, scheme, step * tile_rate) / (tile_rate + tile_cost)
                if score > best[0]:
                    best = score, scheme
            return best

        moves = [best_move(index) for index in range(len(tiles))]
        for _ in range(abs(missing)):
            movable = [index for index, (_, scheme) in enumerate(moves) if scheme >= 0]
            if not movable:
                return
            index = max(movable, key=lambda candidate: moves[candidate][0])
            tiles[index][moves[index][1]] += step
            moves[index] = best_move(index)


def _utility_change(group: Group, rates: Sequence[float], scheme: int, extra: float) -> float:
    """The effect of `extra` rate in one sub-layer, where class k now decodes `rates[k]`."""
    total = each = 0.0
    previous = None
    for size, rate in zip(group.class_sizes[scheme:], rates[scheme:]):
        if rate != previous:
            # A removal can undershoot zero by a rounding error, which would read as an outage.
            each = group.user_utility(max(rate + extra, 0.0)) - group.user_utility(rate)
            previous = rate
        total += size * each
    return total
