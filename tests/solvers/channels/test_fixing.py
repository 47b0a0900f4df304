import itertools
import math
import random
import statistics

import pytest

from crvideo.solvers.channels.fixing import fix_channels


def checked_deliveries(links, tunnels):
    assert all(len(tunnel) == len(links) for tunnel in tunnels)
    used = [set(channels) for channels in zip(*tunnels)]
    assert all(len(channels) == len(tunnels) for channels in used)
    assert all(here.isdisjoint(there) for here, there in itertools.pairwise(used))
    return sum(math.prod(1 - link[channel] for link, channel in zip(links, tunnel)) for tunnel in tunnels)


def most_deliveries(links):
    """Every choice of channels for every link, paired in order of loss."""
    best = 0.0
    for count in range(1, min(map(len, links)) + 1):
        partial = [((), (1.0,) * count)]
        for link in links:
            partial = [
                (chosen, tuple(success * (1 - link[c]) for success, c in zip(successes, chosen)))
                for chosen in itertools.combinations(sorted(link, key=link.get), count)
                for before, successes in partial
                if set(before).isdisjoint(chosen)
            ]
        best = max([best, *(sum(successes) for _, successes in partial)])
    return best


def test_a_link_gives_up_its_best_channel_to_a_neighbour_that_needs_it():
    assert fix_channels([{1: 0.01, 2: 0.02}, {1: 0.02, 2: 0.5}]) == [(2, 1)]


def test_one_good_tunnel_beats_two_poor_ones():
    links = [{1: 0.0, 2: 0.9}, {2: 0.0, 3: 0.9, 4: 0.9}]
    assert fix_channels(links) == [(1, 2)]


def test_good_channels_share_a_tunnel():
    assert fix_channels([{1: 0.5, 2: 0.1}, {3: 0.1, 4: 0.5}]) == [(2, 3), (1, 4)]


@pytest.mark.parametrize("links", [[], [{}], [{1: 0.1}, {}], [{1: 0.1}, {1: 0.1}], [{1: 1.0}, {2: 0.1}]])
def test_a_path_that_cannot_deliver_gets_no_tunnel(links):
    assert fix_channels(links) == []


def test_close_to_brute_force():
    rng = random.Random(1)
    shares = []
    for _ in range(200):
        losses = rng.choice([[0.1], [0.01, 0.1, 0.7], [rng.uniform(0.01, 0.7) for _ in range(30)]])
        links = [
            {channel: rng.choice(losses) for channel in rng.sample(range(7), rng.randint(2, 6))}
            for _ in range(rng.randint(3, 5))
        ]
        best, found = most_deliveries(links), checked_deliveries(links, fix_channels(links))
        assert 0.8 * best <= found <= best + 1e-12
        if best:
            shares.append(found / best)
    assert statistics.mean(shares) > 0.995


def test_thirty_hops_of_sixty_four_channels():
    links = [dict.fromkeys(range(64), 0.01)] * 30
    assert checked_deliveries(links, fix_channels(links)) == pytest.approx(32 * 0.99**30)
