"""The paper's OPT-Part: how many tiles each group's enhancement layer gets under each scheme."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import fsum, log
from operator import mul

from ...model.quality import Curve
from ..context import Algorithm

Tiles = Sequence[Sequence[int]]

# A cap is the difference of two rates, so tiles that fill it exactly can seem a rounding error over.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class Group:
    """The subscribers of one video. `users[m]` of them decode scheme m: the paper's n(g,m)."""

    users: tuple[int, ...]
    curve: Curve

    @cached_property
    def class_sizes(self) -> tuple[int, ...]:
        """How many users have each scheme as their best."""
        return tuple(users - better for users, better in zip(self.users, (*self.users[1:], 0)))

    @cached_property
    def cap(self) -> float:
        """The most enhancement rate the video has."""
        return self.curve.rates[-1] * _ROUNDING - self.curve.rates[0]

    @cached_property
    def smoothed(self) -> "Group":
        """The same users on the curve's concave envelope."""
        return Group(self.users, self.curve.envelope())

    def user_utility(self, enhancement: float) -> float:
        """ln PSNR of a user who decodes the base layer and this much enhancement rate."""
        return log(self.curve.psnr(self.curve.rates[0] + enhancement))

    def utility(self, tile_rates: Sequence[float], row: Sequence[int]) -> float:
        """The sum over the group's users when scheme m has `row[m]` tiles."""
        total = rate = 0.0
        each = self.user_utility(0.0)
        for size, tile_rate, count in zip(self.class_sizes, tile_rates, row):
            if count:
                rate += tile_rate * count
                each = self.user_utility(rate)
            total += size * each
        return total

    def tiles_that_fit(self, enhancement: float, tile_rate: float) -> int:
        """How many more tiles the cap allows on top of `enhancement`."""
        return max(0, int((self.cap - enhancement) / tile_rate))

    def open_schemes(self, sent: Sequence[int]) -> range:
        """The schemes that may still gain tiles and that someone decodes."""
        return range(current_scheme(sent), len(self.users) - self.users.count(0))


class Partitioner(Algorithm, ABC):
    """Plans the enhancement tiles of one GOP. `tile_rates[m]` is the bit/s one tile adds: the paper's b."""

    def __init__(self, groups: Sequence[Group], tile_rates: Sequence[float]) -> None:
        self.groups = tuple(groups)
        self.tile_rates = tuple(tile_rates)

    @abstractmethod
    def plan(self, budget: int, sent: Sequence[Sequence[int]]) -> list[list[int]]:
        """Return tiles[group][scheme] for the whole GOP, those already sent included.

        Called at the start of the GOP and then in every slot. `budget` (the paper's T_e) is the tiles
        acknowledged so far plus those still expected. `sent` counts the distinct tiles already sent, and
        need not be zero at the first call. A plan holds every sent tile, adds none below the highest
        scheme a group has used, keeps every cap, and totals at most the budget or the tiles sent,
        whichever is more.
        """


def current_scheme(sent: Sequence[int]) -> int:
    """The highest scheme a group has used (the paper's m'). The sub-layers below it are closed."""
    return max((scheme for scheme, count in enumerate(sent) if count), default=0)


def enhancement_rate(tile_rates: Sequence[float], row: Sequence[int]) -> float:
    return fsum(map(mul, tile_rates, row))


def total_tiles(tiles: Tiles) -> int:
    return sum(map(sum, tiles))


def copy_tiles(tiles: Tiles) -> list[list[int]]:
    return [list(row) for row in tiles]


def continues(tiles: Tiles, sent: Tiles) -> bool:
    """Whether `sent` is how the plan `tiles` begins, in every group."""
    for row, sent_row in zip(tiles, sent):
        current = current_scheme(sent_row)
        if row[current] < sent_row[current] or list(row[:current]) != list(sent_row[:current]):
            return False
    return True


def utility(groups: Sequence[Group], tile_rates: Sequence[float], tiles: Tiles) -> float:
    """The sum over all users of ln PSNR, if every tile arrives."""
    return fsum(group.utility(tile_rates, row) for group, row in zip(groups, tiles, strict=True))
