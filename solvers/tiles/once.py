"""What the methods that plan once a GOP have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from math import inf

from .problem import Group, Partitioner, Tiles, continues, copy_tiles, total_tiles
from .scheduling import tile_reward


class PlansOnce(Partitioner):
    """Keeps its first plan for as long as the tiles sent follow it.

    While the budget is short of the plan, it leaves out the tiles that tile scheduling would reach last.
    Those would go unsent anyway, so the method neither gains nor loses by the later estimates.
    """

    def __init__(self, groups: Sequence[Group], tile_rates: Sequence[float]) -> None:
        super().__init__(groups, tile_rates)
        self._tiles: Tiles | None = None
        self._last_first: list[tuple[int, int]] | None = None

    @abstractmethod
    def first_plan(self, budget: int, sent: Tiles) -> list[list[int]]: ...

    def plan(self, budget: int, sent: Tiles) -> list[list[int]]:
        if self._tiles is None or not continues(self._tiles, sent):
            self._tiles, self._last_first = self.first_plan(budget, sent), None
        tiles = copy_tiles(self._tiles)
        excess = total_tiles(tiles) - max(budget, total_tiles(sent))
        if excess > 0:
            self._last_first = self._last_first or self._reverse_sending_order(self._tiles)
            for index, scheme in self._last_first:
                if tiles[index][scheme] > sent[index][scheme]:
                    tiles[index][scheme] -= 1
                    excess -= 1
                    if not excess:
                        break
        return tiles

    def _reverse_sending_order(self, tiles: Tiles) -> list[tuple[int, int]]:
        """The group and scheme of every tile. A tile waits for the least rewarding one before it."""
        ranked: list[tuple[float, int, int]] = []
        for index, (group, row) in enumerate(zip(self.groups, tiles)):
            start, priority = 0.0, inf
            for scheme, (tile_rate, count) in enumerate(zip(self.tile_rates, row)):
                for _ in range(count):
                    priority = min(priority, tile_reward(group, scheme, start, tile_rate))
                    ranked.append((-priority, index, scheme))
                    start += tile_rate
        return [(index, scheme) for _, index, scheme in sorted(ranked, reverse=True)]
