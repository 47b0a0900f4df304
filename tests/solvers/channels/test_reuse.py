import gc
import itertools
import math
import random

import pytest

from crvideo.solvers.channels.conflicts import path_conflicts, taken_channels, without_clashes
from crvideo.solvers.channels.exact import expected_packets
from crvideo.solvers.channels.greedy import greedy_tunnels
from crvideo.solvers.channels.methods import schedule_fault
from crvideo.solvers.channels.reuse import reuse_tunnels


def instance(seed, channels, most_hops):
    """A path with a few chords, on which each sender reaches its neighbours."""
    rng = random.Random(seed)
    nodes = range(rng.randint(2, most_hops + 1))
    chords = {pair for pair in itertools.combinations(nodes, 2) if rng.random() < 0.1}
    interferers = {a: {b for b in nodes if abs(a - b) <= 1 or {(a, b), (b, a)} & chords} for a in nodes}
    links = [{c: rng.random() ** 2 for c in range(channels) if rng.random() < 0.9} for _ in nodes[1:]]
    return links, path_conflicts(nodes, interferers)


def brute_force(links, conflicts):
    """Every set of whole tunnels, with no use of the pairing theorem."""
    pairs = [(hop, far) for hop, others in enumerate(conflicts) for far in (hop, *others)]
    tunnels = [one for one in itertools.product(*links) if all(one[a] != one[b] for a, b in pairs if a != b)]

    def best(options):
        return max(
            (
                math.prod(1 - link[c] for link, c in zip(links, one))
                + best([other for other in options[place + 1 :] if all(one[a] != other[b] for a, b in pairs)])
                for place, one in enumerate(options)
            ),
            default=0,
        )

    return best(tunnels)


@pytest.mark.parametrize(("channels", "most_hops", "seeds"), [(4, 6, 60), (6, 4, 25), (7, 3, 10)])
def test_it_equals_brute_force(channels, most_hops, seeds):
    for seed in range(seeds):
        links, conflicts = instance(seed, channels, most_hops)
        if all(links):
            tunnels = reuse_tunnels(links, conflicts)
            assert schedule_fault(links, tunnels) is None
            assert without_clashes(tunnels, conflicts) == tunnels
            assert expected_packets(links, tunnels) == pytest.approx(brute_force(links, conflicts))


@pytest.mark.parametrize("channels", [10, 24])
def test_on_wide_links_it_is_feasible_and_never_worse_than_greedy(channels):
    for seed in range(10):
        links, conflicts = instance(seed, channels, 7)
        tunnels, greedy = reuse_tunnels(links, conflicts), greedy_tunnels(links, conflicts)
        assert (without_clashes(tunnels, conflicts), without_clashes(greedy, conflicts)) == (tunnels, greedy)
        assert expected_packets(links, tunnels) >= expected_packets(links, greedy)


def test_a_channel_is_taken_if_either_link_would_spoil_the_other():
    interferers = {0: {0, 1, 9}, 1: {0, 1, 2}, 2: {1, 2, 3}, 3: {2, 3, 8}, 8: {3, 8, 9}, 9: {0, 8, 9}}
    assert taken_channels([0, 1, 2, 3], [([8, 9], [(4,), (5,)])], interferers) == [{4, 5}, set(), {4, 5}]


def test_a_search_leaves_nothing_for_the_garbage_collector():
    """In real time, a collection is a pause that makes its slot late."""
    instances = [instance(seed, 7, 5) for seed in range(20)]
    gc.collect()
    gc.disable()
    try:
        assert sum(len(reuse_tunnels(*one)) for one in instances) > 10
        assert gc.collect() == 0
    finally:
        gc.enable()
