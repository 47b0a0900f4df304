"""The paper's tile scheduling (TSA): which tile goes on which channel in one slot."""

from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import chain, islice
from math import fsum
from operator import ge, mul

from .problem import Group

# Enough for any 12 channels with 5 groups, 22 with 4, or 64 with 3.
_MOST_SPLITS = 2500

# Minus the reward, the group, and the position in its queue: the best tile sorts first.
_Tile = tuple[float, int, int]


def tile_reward(group: Group, scheme: int, start: float, rate: float) -> float:
    """The utility that a tile covering enhancement rate `start` to `start + rate` adds: the paper's Inc.

    It is taken on the envelope, so every tile of an unfinished layer has its share of the layer's worth.
    """
    user_utility = group.smoothed.user_utility
    return group.users[scheme] * (user_utility(start + rate) - user_utility(start))


def schedule_by_table(rewards: Sequence[Sequence[float]], chances: Sequence[float]) -> list[tuple[int, int] | None]:
    """The paper's table: each channel, likeliest first, takes the best next tile of any group.

    The arguments and the answer are those of `schedule_tiles`.
    """
    queues = [[(-reward, group, place) for place, reward in enumerate(queue)] for group, queue in enumerate(rewards)]
    schedule: list[tuple[int, int] | None] = [None] * len(chances)
    for channel, (_, group, place) in zip(sorted(range(len(chances)), key=lambda c: -chances[c]), merge(*queues)):
        schedule[channel] = group, place
    return schedule


def schedule_tiles(rewards: Sequence[Sequence[float]], chances: Sequence[float]) -> list[tuple[int, int] | None]:
    """Give each channel a (group, position in its queue), or None, for the most expected reward.

    `rewards[g]` holds the non-negative rewards of group g's next tiles in decoding order, and each group
    gets a prefix of them. `chances[n]` is the probability that a tile on channel n arrives: the paper's c_n.

    The paper's table is optimal while rewards fall along every queue. Where one rises, all the ways to
    split the channels among the queues are tried, counting the falling queues as one. Past 2,500 ways the
    result is only never worse than the table's.
    """
    channels = sorted(range(len(chances)), key=lambda channel: -chances[channel])
    falling: list[_Tile] = []
    queues: list[list[_Tile]] = []
    for group, queue in enumerate(rewards):
        head = queue[: len(channels)]
        tiles = [(-reward, group, position) for position, reward in enumerate(head)]
        if all(map(ge, head, head[1:])):
            falling += tiles
        else:
            queues.append(tiles)
    queues.append(sorted(falling)[: len(channels)])
    schedule: list[tuple[int, int] | None] = [None] * len(channels)
    chosen = _best_prefixes(queues, [chances[channel] for channel in channels])
    for channel, (_, group, position) in zip(channels, sorted(chosen)):
        schedule[channel] = group, position
    return schedule


def _best_prefixes(queues: list[list[_Tile]], falling_chances: Sequence[float]) -> list[_Tile]:
    # Merging takes the best head of a queue each time, which is the paper's table.
    by_table = list(islice(merge(*queues), len(falling_chances)))
    if sorted(by_table) == sorted(chain(*queues))[: len(by_table)]:
        return by_table
    splits = list(islice(_splits([len(queue) for queue in queues], len(by_table)), _MOST_SPLITS + 1))
    if len(splits) > _MOST_SPLITS:
        return by_table
    costs = [[tile[0] for tile in queue] for queue in queues]

    def expected_cost(split: tuple[int, ...]) -> float:
        return fsum(map(mul, sorted(chain(*map(islice, costs, split))), falling_chances))

    return list(chain(*map(islice, queues, min(splits, key=expected_cost))))


def _splits(lengths: Sequence[int], total: int) -> Iterator[tuple[int, ...]]:
    """Every way to take `total` tiles from queues of these lengths."""
    first, *rest = lengths
    if not rest:
        yield (total,)
        return
    for count in range(max(0, total - sum(rest)), min(first, total) + 1):
        for others in _splits(rest, total - count):
            yield count, *others
