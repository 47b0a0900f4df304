"""OPT-Part with fractional tiles on the curves' envelopes, solved exactly by water-filling.

Write R_k for the enhancement rate that class k decodes. The tiles used are the sum of
R_k (1/b_k - 1/b_(k+1)), so at a given price per tile the classes are tied together only by R_k <= R_(k+1).
Pooling the neighbours that would break that order leaves independent one-variable problems, and the pools
do not depend on the price. The water level is one over the price.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import fsum, inf
from typing import NamedTuple

from .problem import Group, Tiles, current_scheme, enhancement_rate

# Far above the rounding errors in a sum of logarithms, and far below any difference worth reporting.
_BOUND_MARGIN = 1e-11


class Pool(NamedTuple):
    """Neighbouring classes that get the same rate, all of it by the time of `scheme`."""

    scheme: int
    users: int
    tiles_per_rate: float


class _Stretch(NamedTuple):
    """A rising piece of an envelope. A user is on it while PSNR over slope is from `enter` to `leave`."""

    enter: float
    leave: float
    start: float
    end: float


class RelaxedGroup:
    """One group's answer to a price per tile."""

    def __init__(self, group: Group, tile_rates: Sequence[float]) -> None:
        self.group = group
        self.tile_rates = tile_rates
        self.pools_from = [_pools(group, tile_rates, first) for first in range(len(tile_rates) + 1)]
        envelope = group.smoothed.curve
        base = envelope.rates[0]
        self._stretches: list[_Stretch] = []
        for (rate_a, psnr_a), (rate_b, psnr_b) in pairwise(zip(envelope.rates, envelope.psnrs)):
            if psnr_b > psnr_a:
                run = (rate_b - rate_a) / (psnr_b - psnr_a)
                self._stretches.append(_Stretch(psnr_a * run, psnr_b * run, rate_a - base, rate_b - base))
        self._entries = [stretch.enter for stretch in self._stretches]

    def wanted_rate(self, pool: Pool, level: float) -> float:
        """The rate past which one more tile's worth adds less than the price to the pool's utility."""
        height = level * pool.users / pool.tiles_per_rate
        reached = bisect_right(self._entries, height)
        if not reached:
            return 0.0
        stretch = self._stretches[reached - 1]
        return min(stretch.end, stretch.start + (height - stretch.enter))

    def demand_changes(self, sent: Sequence[int]) -> list[tuple[float, int]]:
        """The levels at which the tiles wanted per unit of level change, and by how much."""
        rate = enhancement_rate(self.tile_rates, sent)
        ahead = [
            (stretch.enter + max(0.0, rate - stretch.start), stretch.leave)
            for stretch in self._stretches
            if stretch.end > rate
        ]
        changes: list[tuple[float, int]] = []
        for _, users, tiles_per_rate in self.pools_from[current_scheme(sent)]:
            scale = tiles_per_rate / users
            changes += [(enter * scale, users) for enter, _ in ahead]
            changes += [(leave * scale, -users) for _, leave in ahead]
        return changes


class PricedGroup:
    """A group at one water level: what its classes want, and the most they can make of it."""

    def __init__(self, relaxed: RelaxedGroup, level: float) -> None:
        self.group = relaxed.group
        self.tile_rates = relaxed.tile_rates
        self.price = 1 / level
        self._user_utility = relaxed.group.smoothed.user_utility
        self._wants = [[(pool, relaxed.wanted_rate(pool, level)) for pool in pools] for pools in relaxed.pools_from]

    def targets(self, first: int) -> dict[int, float]:
        """For each scheme worth using from `first` on, the rate at which its sub-layer should end."""
        return {pool.scheme: wanted for pool, wanted in self._wants[first]}

    def surplus(self, first: int, rate: float) -> float:
        """The most utility, less the price of further tiles, for classes from `first` on that have `rate`."""
        total = 0.0
        for (_, users, tiles_per_rate), wanted in self._wants[first]:
            if wanted > rate:
                total += users * self._user_utility(wanted) - self.price * tiles_per_rate * (wanted - rate)
            else:
                total += users * self._user_utility(rate)
        return total

    def closed_utility(self, sent: Sequence[int]) -> float:
        """The utility of the classes that further tiles cannot reach."""
        return self.group.utility(self.tile_rates, sent[: current_scheme(sent)])

    def ceiling(self, sent: Sequence[int]) -> float:
        """The most utility, less the price of further tiles, for the whole group."""
        rate = enhancement_rate(self.tile_rates, sent)
        return self.closed_utility(sent) + self.surplus(current_scheme(sent), rate)


class Relaxation:
    """The optimum with `spare` fractional tiles on top of those sent.

    `bound` is the Lagrangian dual at the price found. That bounds every plan whatever the price is, so an
    error in the price can only loosen it.
    """

    def __init__(self, groups: Sequence[RelaxedGroup], sent: Tiles, spare: float) -> None:
        level = _water_level(groups, sent, spare)
        self.groups = [PricedGroup(group, level) for group in groups]
        self.bound = spare / level + fsum(group.ceiling(row) for group, row in zip(self.groups, sent))


def utility_bound(groups: Sequence[Group], tile_rates: Sequence[float], budget: float) -> float:
    """A utility that no plan of at most `budget` tiles exceeds."""
    relaxed = [RelaxedGroup(group, tile_rates) for group in groups]
    bound = Relaxation(relaxed, [[0] * len(tile_rates) for _ in groups], max(budget, 0.0)).bound
    return bound + _BOUND_MARGIN * (abs(bound) + sum(group.users[0] for group in groups))


def _pools(group: Group, tile_rates: Sequence[float], first: int) -> list[Pool]:
    """Pool adjacent violators: each pool must have more users for its cost than the one before."""
    pools: list[Pool] = []
    users_above, cost_above = 0, 0.0
    for scheme in reversed(range(first, len(tile_rates))):
        if not group.users[scheme]:
            continue
        users, cost = group.users[scheme] - users_above, 1 / tile_rates[scheme] - cost_above
        users_above, cost_above = group.users[scheme], 1 / tile_rates[scheme]
        while pools and users * pools[-1].tiles_per_rate >= pools[-1].users * cost:
            absorbed = pools.pop()
            users, cost = users + absorbed.users, cost + absorbed.tiles_per_rate
        pools.append(Pool(scheme, users, cost))
    # A scheme that is slower than the next and reaches no more users is never worth a tile.
    return [pool for pool in reversed(pools) if pool.users]


def _water_level(groups: Sequence[RelaxedGroup], sent: Tiles, spare: float) -> float:
    """The level at which the groups want `spare` more tiles; infinite if they never want that many."""
    level, wanted, growth = 0.0, 0.0, 0
    changes = [change for group, row in zip(groups, sent) for change in group.demand_changes(row)]
    for next_level, change in sorted(changes):
        next_wanted = wanted + growth * (next_level - level)
        if growth > 0 and next_wanted >= spare:
            return level + (spare - wanted) / growth
        level, wanted, growth = next_level, next_wanted, growth + change
    return inf
