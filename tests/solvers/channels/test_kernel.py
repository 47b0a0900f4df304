"""The compiled kernel gives the same answers as the Python code, to the last bit."""

import itertools
import math
import os
import random
from fractions import Fraction
from types import MappingProxyType

import pytest

from crvideo.model.compiled import load
from crvideo.model.regions import Route
from crvideo.solvers.channels import chances, exact, greedy, joint, reuse
from crvideo.solvers.channels.conflicts import path_conflicts
from crvideo.solvers.channels.limits import EXACT_CHANNELS, MOST_REUSE_STEPS, MOST_TABLE_STEPS

# With CRVIDEO_KERNEL=compiled, as in CI, a missing kernel fails here.
KERNEL, WHY_NOT = load("crvideo.solvers.channels")
pytestmark = pytest.mark.skipif(KERNEL is None, reason=WHY_NOT)

# Set this to 100, say, after a change to the kernel.
EFFORT = int(os.environ.get("CRVIDEO_KERNEL_TEST_EFFORT", "1"))


def seeded(cases):
    return map(random.Random, range(cases * EFFORT))


def loss_drawer(rng):
    """Few distinct losses make ties, which both versions must settle alike."""
    few = rng.choice([None, None, [0.1], [0.0], [0, 0.1, 0.5, 1], [0.1, 0.2, 0.3], [0.25, 0.25 + 2e-13, 0.25 - 1e-16]])
    power = rng.choice([1, 3])
    return lambda: rng.choice(few) if few else rng.random() ** power


def random_links(rng, hops, channels):
    """The channels have any numbers up to 63, and come in any order."""
    draw, names, share = loss_drawer(rng), rng.sample(range(64), channels), rng.choice([0.6, 0.9, 1])
    return [{c: draw() for c in rng.sample(names, channels) if rng.random() < share} for _ in range(hops)]


def random_conflicts(rng, hops, chord_chance):
    nodes = range(hops + 1)
    chords = {pair for pair in itertools.combinations(nodes, 2) if rng.random() < chord_chance}
    return path_conflicts(nodes, {a: {b for b in nodes if abs(a - b) <= 1 or {(a, b), (b, a)} & chords} for a in nodes})


def test_greedy_schedules_and_bounds():
    for rng in seeded(200):
        links = random_links(rng, rng.randint(1, 8), rng.choice([1, 3, 6, 10, 11, 30, 64]))
        conflicts = rng.choice([(), random_conflicts(rng, len(links), 0.1)])
        assert KERNEL.greedy_tunnels(links, conflicts) == greedy.greedy_tunnels(links, conflicts)
        assert KERNEL.packets_bound(links) == exact.packets_bound(links)


def test_the_kernels_exact_sum_rounds_as_fsum_does():
    """Powers of two put many sums half way between two floats."""
    for rng in seeded(1000):
        terms = [rng.choice([1, 1, 3, rng.random()]) / 2 ** rng.choice([2, 53, 54, 55, 56, 108, 109]) for _ in range(6)]
        route, tunnels = Route((0, 1), (0, 0), ((0.0,) * 6,)), [(channel,) for channel in range(6)]
        assert KERNEL.valued(route, tunnels, [terms], 0.0).packets == math.fsum(terms)


@pytest.mark.parametrize(
    ("channels", "most_hops", "cases"),
    [(2, 6, 30), (6, 7, 100), (EXACT_CHANNELS, 3, 20), (EXACT_CHANNELS + 1, 4, 15), (16, 4, 6), (64, 2, 4)],
)
def test_the_dynamic_programme(channels, most_hops, cases):
    for rng in seeded(cases):
        links = random_links(rng, rng.randint(1, most_hops), channels)
        floor = rng.choice([0, 0, 0.9]) * exact.packets_bound(links)
        assert KERNEL.exact_tunnels(links, floor) == exact.exact_tunnels(links, floor)


@pytest.mark.parametrize(
    ("channels", "most_hops", "cases"),
    [
        (2, 4, 10),
        (4, 25, 30),
        (7, 7, 100),
        (9, 6, 40),
        (EXACT_CHANNELS, 6, 30),
        (EXACT_CHANNELS + 1, 5, 20),
        (64, 5, 5),
    ],
)
def test_schedules_that_avoid_interference(channels, most_hops, cases):
    for rng in seeded(cases):
        links = random_links(rng, rng.randint(2 if channels <= EXACT_CHANNELS else 3, most_hops), channels)
        conflicts = random_conflicts(rng, len(links), rng.choice([0, 0.03]))
        assert KERNEL.reuse_tunnels_and_steps(links, conflicts) == reuse.reuse_tunnels_and_steps(links, conflicts)


def test_both_give_up_avoiding_interference_at_the_same_step():
    rng = random.Random(1)
    links = [{channel: rng.random() / 10 for channel in range(8)} for _ in range(7)]
    conflicts = random_conflicts(rng, len(links), 0.5)
    tunnels, steps = KERNEL.reuse_tunnels_and_steps(links, conflicts)
    assert (tunnels, steps) == reuse.reuse_tunnels_and_steps(links, conflicts)
    assert tunnels
    assert steps > MOST_REUSE_STEPS


def compare_joint_schedules(rng, channels, hop_counts, free_share, draw):
    """Return the steps that both took."""
    networks, routes, hop_reaches = range(3), [], []
    reaches = [
        tuple((network, 1 / rng.randint(1, 3)) for network in sorted({a, b})) for a in networks for b in networks
    ]
    for hops in hop_counts:
        crossed = tuple(rng.choices(networks, k=hops + 1))
        losses = tuple(tuple(draw() for _ in range(channels)) for _ in range(hops))
        routes.append(Route(tuple(range(hops + 1)), crossed, losses))
        hop_reaches.append([3 * a + b for a, b in itertools.pairwise(crossed)])
    available = [sum(1 << c for c in range(channels) if rng.random() < free_share) for _ in networks]
    beliefs = rng.choice([None, [[1 - draw() for _ in range(channels)] for _ in networks]])
    weights = chances.channel_weights(reaches, available, beliefs)
    assert KERNEL.channel_weights(reaches, available, beliefs) == weights
    for route, own in zip(routes, hop_reaches):
        assert KERNEL.weighted_links(route, own, weights) == chances.weighted_links(route, own, weights)
    paths = range(len(routes))
    rivals = [[other for other in paths if rng.random() < 0.2] for _ in paths]
    wanted, least_chance = [path for path in paths if rng.random() < 0.9], rng.choice([0.0, 0.0, 0.3])
    compiled, plain = (module.JointScheduler(routes, hop_reaches, rivals, least_chance) for module in (KERNEL, joint))
    assert compiled.schedules(wanted, weights, beliefs) == plain.schedules(wanted, weights, beliefs)
    assert compiled.steps == plain.steps
    return plain.steps


@pytest.mark.parametrize(
    ("channels", "free_shares", "most_hops", "cases"),
    [
        (1, [0, 1], 2, 10),
        (6, [0.5, 0.9], 9, 100),
        (EXACT_CHANNELS, [0.6, 1], 4, 40),
        (EXACT_CHANNELS, [1], 1, 20),
        (EXACT_CHANNELS + 1, [0.7, 1], 3, 10),
        (64, [0.05, 0.3], 4, 20),
    ],
)
def test_all_of_a_sessions_paths_together(channels, free_shares, most_hops, cases):
    for rng in seeded(cases):
        hop_counts = [rng.randint(1, most_hops) for _ in range(rng.randint(1, 5))]
        compare_joint_schedules(rng, channels, hop_counts, rng.choice(free_shares), loss_drawer(rng))


def test_both_leave_a_hard_path_to_the_dynamic_programme_at_the_same_step():
    steps = [compare_joint_schedules(rng, 7, [16], 1, lambda rng=rng: rng.random() / 3) for rng in seeded(6)]
    assert min(steps) <= MOST_TABLE_STEPS < max(steps)


@pytest.mark.parametrize(
    "links",
    [
        [{name: 0.1 * hop + 0.01 * place for place, name in enumerate(names)} for hop in range(3)]
        for names in ([63, 64, 65], [-1, 0, 1], "abc", range(1000, 1004))
    ]
    + [[{c: Fraction(1, c + 2) for c in range(3)}] * 3, [MappingProxyType({0: 0.1, 1: 0.2, 2: 0.3})] * 3],
)
def test_links_that_do_not_fit_the_kernels_arrays_are_scheduled_all_the_same(links):
    conflicts = [{1, 2}, {0, 2}, {0, 1}]
    assert KERNEL.greedy_tunnels(links) == greedy.greedy_tunnels(links) != []
    assert KERNEL.exact_tunnels(links) == exact.exact_tunnels(links) != []
    assert KERNEL.reuse_tunnels(links, conflicts) == reuse.reuse_tunnels(links, conflicts) != []
    assert KERNEL.packets_bound(links) == exact.packets_bound(links)
