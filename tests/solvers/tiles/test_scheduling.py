import itertools
import math
import random

import pytest

from crvideo.model.quality import Curve
from crvideo.solvers.tiles.methods import Group
from crvideo.solvers.tiles.scheduling import schedule_by_table, schedule_tiles, tile_reward


def takes_prefixes(schedule):
    tiles = [tile for tile in schedule if tile]
    return len(set(tiles)) == len(tiles) and all(at == 0 or (group, at - 1) in tiles for group, at in tiles)


def expected_reward(rewards, chances, schedule):
    return sum(chance * rewards[tile[0]][tile[1]] for chance, tile in zip(chances, schedule) if tile)


def papers_table(rewards, chances):
    queues, total = [list(queue) for queue in rewards], 0.0
    for chance in sorted(chances, reverse=True):
        if any(queues):
            total += chance * max(filter(None, queues), key=lambda queue: queue[0]).pop(0)
    return total


def test_reward_is_the_papers_increment():
    group = Group((9, 5, 2), Curve.linear(100, 30, 0.01, 500, 10))
    assert tile_reward(group, 1, 200, 3) == pytest.approx(5 * math.log(1 + 0.03 / 32))


def test_a_tile_within_a_layer_has_its_share_of_the_reward():
    group = Group((4,), Curve((100, 200), (30, 40), 10, layered=True))
    assert tile_reward(group, 0, 10, 10) == pytest.approx(4 * math.log(32 / 31))


def test_the_best_tile_gets_the_best_channel_and_spare_channels_stay_empty():
    assert schedule_tiles([[3, 1], [], [2]], [0.5, 0.1, 0.9, 0.7]) == [(0, 1), None, (0, 0), (2, 0)]
    assert schedule_tiles([], [0.5]) == [None]
    assert schedule_tiles([[1, 2]], []) == []


def test_a_poor_tile_is_sent_to_reach_a_rich_one_behind_it():
    assert schedule_tiles([[1, 10], [2, 2]], [0.9, 0.5]) == [(0, 1), (0, 0)]


def test_expected_reward_equals_brute_force():
    rng = random.Random(1)
    beats_table = 0
    for _ in range(300):
        rewards = [
            [rng.choice([0, 1, 2, 3 * rng.random()]) for _ in range(rng.randint(0, 3))]
            for _ in range(rng.randint(1, 3))
        ]
        chances = [rng.choice([0, 0.5, rng.random(), rng.random()]) for _ in range(rng.randint(1, 4))]
        tiles = [(group, at) for group, queue in enumerate(rewards) for at in range(len(queue))]
        every = filter(takes_prefixes, itertools.product([None, *tiles], repeat=len(chances)))
        best = max(expected_reward(rewards, chances, schedule) for schedule in every)
        schedule = schedule_tiles(rewards, chances)
        assert takes_prefixes(schedule)
        assert expected_reward(rewards, chances, schedule) == pytest.approx(best)
        beats_table += best > papers_table(rewards, chances) + 1e-9
    assert beats_table > 30


@pytest.mark.parametrize("rising", [0, 2, 32])
def test_large_cases_are_never_worse_than_the_papers_table(rising):
    rng = random.Random(rising)
    rewards = [[rng.random() for _ in range(64)] for _ in range(32)]
    for queue in rewards[rising:]:
        queue.sort(reverse=True)
    chances = [rng.random() for _ in range(64)]
    schedule = schedule_tiles(rewards, chances)
    assert takes_prefixes(schedule)
    assert expected_reward(rewards, chances, schedule) >= papers_table(rewards, chances) - 1e-12


def test_the_papers_table_takes_the_best_next_tile_and_can_miss_a_better_one_behind_it():
    rewards, chances = [[3, 2], [1, 9]], [0.5, 0.9]
    assert schedule_by_table(rewards, chances) == [(0, 1), (0, 0)]
    assert schedule_tiles(rewards, chances) == [(1, 0), (1, 1)]
