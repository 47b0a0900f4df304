import itertools
import math
import random

import pytest

from crvideo.model import BadInput
from crvideo.model.regions import Route
from crvideo.solvers import Contest, schedule_channels
from crvideo.solvers.channels.exact import expected_packets, packets_bound
from crvideo.solvers.channels.exact_path_values import ExactValuer
from crvideo.solvers.channels.methods import Exact, schedule_fault
from crvideo.solvers.channels.path_values import PathValuer
from crvideo.solvers.selection.base import worth
from crvideo.solvers.selection.exact import best_choice


def random_links(rng, hops, channels, most):
    losses = rng.choice([[0.1], [0, 0.1, 0.5, 1], [n / 100 for n in range(60)]])
    return [{c: rng.choice(losses) for c in rng.sample(range(channels), rng.randint(1, most))} for _ in range(hops)]


def brute_force(links):
    """Every assignment of channels to tunnels, in every order."""
    best = 0
    for count in range(1, min(map(len, links)) + 1):
        first = itertools.combinations(links[0], count)
        for columns in itertools.product(first, *(itertools.permutations(link, count) for link in links[1:])):
            if not any(set(a) & set(b) for a, b in itertools.pairwise(columns)):
                chances = [math.prod(1 - link[c] for link, c in zip(links, tunnel)) for tunnel in zip(*columns)]
                best = max(best, sum(chances))
    return best


def value(links, method):
    tunnels = schedule_channels(links, method)
    assert schedule_fault(links, tunnels) is None
    return expected_packets(links, tunnels)


def test_the_greedy_table_is_not_optimal():
    links = [{1: 0.01, 2: 0.02}, {1: 0.02, 2: 0.5}]
    assert (value(links, "greedy"), value(links, "exact")) == pytest.approx((0.495, 0.9604))


def test_greedy_serves_a_link_with_one_channel_first():
    assert schedule_channels([{1: 0.01, 2: 0.3}, {1: 0.2}], "greedy") == [(2, 1)]


def test_exact_equals_brute_force():
    rng = random.Random(1)
    for _ in range(400):
        links = random_links(rng, rng.randint(1, 4), rng.randint(4, 7), 4)
        best = brute_force(links)
        assert value(links, "exact") == pytest.approx(best)
        assert value(links, "greedy") <= best + 1e-12 <= packets_bound(links) + 2e-12


def test_wide_links_get_a_search_that_is_never_worse_than_greedy():
    rng = random.Random(2)
    for hops, channels in [(4, 14), (6, 24), (5, 64)]:
        links = [{c: rng.random() / 2 for c in range(channels)} for _ in range(hops)]
        assert value(links, "exact") >= value(links, "greedy") > 0


@pytest.mark.parametrize("method", ["greedy", "exact"])
def test_no_tunnel_without_a_channel_on_every_link(method):
    assert schedule_channels([{1: 0.1}, {}], method) == schedule_channels([{1: 0.1}, {1: 0.1}], method) == []


def test_bad_arguments_are_named():
    with pytest.raises(BadInput, match="greedy, exact"):
        schedule_channels([{1: 0.1}], "best")
    with pytest.raises(BadInput, match=r"links\[0\]\[1\]"):
        schedule_channels([{1: 5}], "exact")


def random_routes(rng, session, channels):
    routes = []
    for _ in range(5):
        nodes = (100 + session, *rng.sample(range(12), rng.randint(0, 5)), 200 + session)
        losses = tuple(tuple(rng.random() / 5 for _ in range(channels)) for _ in nodes[1:])
        routes.append(Route(nodes, tuple(sorted(rng.randrange(2) for _ in nodes)), losses))
    return routes


@pytest.mark.parametrize("by_belief", [False, True])
def test_the_batched_solver_agrees_with_the_plain_one_and_its_pruning_keeps_the_optimum(by_belief):
    rng = random.Random(3)
    for _ in range(25):
        channels = rng.choice([3, 6, 8, 13])
        routes = [random_routes(rng, session, channels) for session in range(3)]
        contest = Contest([[route.nodes for route in own] for own in routes])
        available = [sum(1 << c for c in rng.sample(range(channels), min(channels, rng.randint(2, 7)))) for _ in "ab"]
        beliefs = [[rng.uniform(0.3, 1) for _ in range(channels)] for _ in "ab"]
        plain, pruned = [], []
        for own, masks in zip(routes, contest.masks):
            valuers = PathValuer(own, Exact(), by_belief), *(ExactValuer(own, by_belief, m) for m in (None, masks))
            for valuer in valuers:
                valuer.see(available, beliefs)
            one, batched, some = ([packets for _, packets in valuer.schedules()] for valuer in valuers)
            assert batched == pytest.approx(one)
            assert all(packets <= bound + 1e-12 for packets, bound in zip(one, valuers[0].bounds()))
            for path, (tunnels, _) in enumerate(valuers[1].schedules()):
                assert schedule_fault(valuers[0].links(path), tunnels) is None
            plain.append(one)
            pruned.append(some)
        assert worth(best_choice(contest, pruned), pruned) == pytest.approx(worth(best_choice(contest, plain), plain))


def test_a_band_used_twice_counts_once_in_a_tunnels_chance():
    valuer = PathValuer([Route((0, 1, 2, 3), (0,) * 4, ((0.1, 0.1),) * 3)], Exact(), True)
    valuer.see([0b11], [[0.8, 0.5]])
    assert valuer.schedules()[0][1] == pytest.approx(0.9**3 * 0.8 * 0.5)
