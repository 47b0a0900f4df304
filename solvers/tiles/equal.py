"""The paper's Equal Allocation."""

from .once import PlansOnce
from .problem import Tiles, copy_tiles, enhancement_rate, total_tiles


class Equal(PlansOnce):
    """Deals tiles evenly to the groups, and within a group to the schemes that someone decodes."""

    def first_plan(self, budget: int, sent: Tiles) -> list[list[int]]:
        tiles = copy_tiles(sent)
        takers = {index: list(group.open_schemes(sent[index])) for index, group in enumerate(self.groups)}
        spare = budget - total_tiles(sent)
        while spare > 0 and takers:
            index = min(takers, key=lambda taker: sum(tiles[taker]))
            group, row = self.groups[index], tiles[index]
            room = group.cap - enhancement_rate(self.tile_rates, row)
            fitting = [scheme for scheme in takers[index] if self.tile_rates[scheme] <= room]
            if fitting:
                row[min(fitting, key=row.__getitem__)] += 1
                spare -= 1
            else:
                del takers[index]
        return tiles
