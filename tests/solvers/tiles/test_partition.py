"""The partitioning methods, against brute force, a dynamic programme and a general nonlinear solver."""

import itertools
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import minimize

from crvideo.model.quality import Curve
from crvideo.solvers.tiles.methods import PARTITIONERS, Group, partition_tiles, plan_fault, utility, utility_bound
from crvideo.solvers.tiles.scheduling import schedule_tiles, tile_reward

RATES = (1000, 1500, 2000, 3000, 5300, 6000)
USERS = ((42, 40, 36, 30, 22, 12), (51, 46, 40, 32, 23, 12), (49, 44, 40, 32, 24, 13))
KINDS = ("linear", "tabulated", "layered")


def nothing(groups):
    return [[0] * len(group.users) for group in groups]


def first_plan(method, groups, rates, budget):
    return PARTITIONERS[method](groups, rates).plan(budget, nothing(groups))


def row_gain(group, rates, row):
    """The gain over the base layer, user by user."""
    total = 0.0
    for user in range(group.users[0]):
        decoded = sum(rate * count for rate, count, users in zip(rates, row, group.users) if user < users)
        total += math.log(group.curve.psnr(group.curve.rates[0] + decoded) / group.curve.psnrs[0])
    return total


def gain(groups, rates, tiles):
    return sum(row_gain(group, rates, row) for group, row in zip(groups, tiles))


def bound_gain(groups, rates, budget):
    return utility_bound(groups, rates, budget) - utility(groups, rates, nothing(groups))


def best_split(gains_by_count, budget):
    best = np.zeros(budget + 1)
    for gains in gains_by_count:
        best = np.array([(best[: count + 1] + gains[count::-1]).max() for count in range(budget + 1)])
    return best[budget]


def brute_force_gain(groups, rates, budget):
    gains = np.zeros((len(groups), budget + 1))
    for row in itertools.product(range(budget + 1), repeat=len(rates)):
        if sum(row) <= budget:
            for group, by_count in zip(groups, gains):
                if math.fsum(b * n for b, n in zip(rates, row)) <= group.cap:
                    by_count[sum(row)] = max(by_count[sum(row)], row_gain(group, rates, row))
    return best_split(gains, budget)


def dynamic_programme_gain(groups, budget):
    """Exact for the paper's tile rates, which are all multiples of 100 bit/s."""
    gains = []
    for group in groups:
        curve = group.curve
        rates = np.arange(curve.rates[0], curve.rates[-1] + 1e-6, 100)
        each = np.log([curve.psnr(rate) / curve.psnrs[0] for rate in rates])
        table = np.full((budget + 1, len(rates)), -np.inf)
        table[:, 0] = 0
        for rate, size in zip(RATES, -np.diff([*group.users, 0])):
            step = rate // 100
            for count in range(1, budget + 1):
                table[count, step:] = np.maximum(table[count, step:], table[count - 1, :-step])
            table += size * each
        gains.append(table.max(axis=1))
    return best_split(gains, budget)


def small_curve(rng, kind, cap):
    base, psnr = rng.choice([0.0, 100.0]), rng.uniform(20, 35)
    if kind == "linear":
        return Curve.linear(base, psnr, 10 ** rng.uniform(-3, 0.7), cap, 10)
    points = sorted({0, cap, *(rng.uniform(0, cap) for _ in range(rng.randint(1, 5)))})
    slopes = sorted((rng.uniform(0.01, 1) for _ in points), reverse=True)
    rises = [s * (b - a) * rng.choice([1, 1, 1.3, 0]) for s, (a, b) in zip(slopes, itertools.pairwise(points))]
    psnrs = tuple(itertools.accumulate(rises, initial=psnr))
    return Curve(tuple(base + point for point in points), psnrs, 10, layered=kind == "layered")


def small_case(rng, kind):
    schemes = rng.randint(1, 4)
    rates = sorted(rng.sample([1, 1.5, 2, 3, 5.3, 6], schemes))
    if rng.random() < 0.2:
        rng.shuffle(rates)
    budget = rng.randint(0, (40, 25, 11, 7)[schemes - 1])
    groups = [
        Group(
            tuple(sorted((rng.randint(0, rng.choice([2, 12])) for _ in rates), reverse=True)),
            small_curve(rng, kind, rng.randint(1, 2 + budget * rng.choice([1, 2, 6]))),
        )
        for _ in range(rng.randint(1, 3))
    ]
    return groups, rates, budget


def paper_groups(rng, kind, typical_cap):
    groups = []
    for users in USERS:
        psnr, slope, cap = (
            rng.uniform(28, 34),
            rng.uniform(2.5e-6, 4.5e-6),
            typical_cap * rng.uniform(0.8, 1.2),
        )
        curve = Curve.linear(1e5, psnr, slope, cap, 10)
        if kind != "linear":
            shares = np.linspace(0, 1, 30 if kind == "tabulated" else 7).tolist()
            psnrs = tuple(psnr + slope * cap * math.log(1 + 4 * share, 5) for share in shares)
            curve = Curve(tuple(1e5 + cap * share for share in shares), psnrs, 10, kind == "layered")
        groups.append(Group(users, curve))
    return groups


def send(groups, rates, plan, sent, count):
    """Send the next `count` tiles of the plan as tile scheduling would."""
    queues, rewards = [], []
    for group, row, sent_row in zip(groups, plan, sent):
        queue = [m for m in range(len(rates)) for _ in range(min(count, row[m] - sent_row[m]))][:count]
        starts = itertools.accumulate((rates[m] for m in queue), initial=float(np.dot(rates, sent_row)))
        queues.append(queue)
        rewards.append([tile_reward(group, m, start, rates[m]) for m, start in zip(queue, starts)])
    for index, position in filter(None, schedule_tiles(rewards, [1.0] * count)):
        sent[index][queues[index][position]] += 1


def gop_gain(method, groups, mean_tiles, seed):
    """150 slots on 12 channels whose availability drifts, with the budget estimated in every slot."""
    rng, partitioner, sent = random.Random(seed), PARTITIONERS[method](groups, RATES), nothing(groups)
    mean, drift = mean_tiles / 150, 0.0
    for left in range(150, 0, -1):
        budget = sum(map(sum, sent)) + round(mean * (left + drift * min(5, left)))
        plan = partitioner.plan(budget, sent)
        assert plan_fault(groups, RATES, budget, sent, plan) is None
        drift = 0.8 * drift + rng.gauss(0, 0.15)
        send(groups, RATES, plan, sent, sum(rng.random() < mean * (1 + drift) / 12 for _ in range(12)))
    return gain(groups, RATES, sent)


def test_utility_counts_each_user_at_the_rate_it_decodes():
    groups = [Group((3, 1), Curve.linear(100, 30, 0.5, 50, 10)), Group((0, 0), Curve.linear(1, 20, 1, 9, 10))]
    assert utility(groups, (1, 4), [[2, 3], [1, 0]]) == pytest.approx(2 * math.log(31) + math.log(37))


@pytest.mark.parametrize("kind", KINDS)
def test_small_cases_against_brute_force(kind):
    rng = random.Random(kind)
    for _ in range(120):
        groups, rates, budget = small_case(rng, kind)
        best = brute_force_gain(groups, rates, budget)
        assert bound_gain(groups, rates, budget) >= best
        assert gain(groups, rates, first_plan("rounded", groups, rates, budget)) >= 0.99 * best
        if kind == "linear":
            assert gain(groups, rates, first_plan("grd1", groups, rates, budget)) >= (1 - math.exp(-0.5)) * best


@pytest.mark.parametrize("kind", KINDS)
def test_rounded_holds_99_percent_where_tight_caps_leave_too_many_plans_to_list(kind):
    rng = random.Random(kind)
    for _ in range(12):
        groups, budget = paper_groups(rng, kind, rng.choice([2e4, 5e4, 1e5])), rng.randint(10, 100)
        best = dynamic_programme_gain(groups, budget)
        assert 0.99 * best <= gain(groups, RATES, first_plan("rounded", groups, RATES, budget)) <= best + 1e-9


@pytest.mark.parametrize("kind", ["linear", "tabulated"])
@pytest.mark.parametrize("cap", [4e5, 2e6, 1e7])
def test_rounded_reaches_the_relaxation_at_the_papers_size(kind, cap):
    rng = random.Random(1)
    for budget in range(100, 1201, 100):
        groups = paper_groups(rng, kind, cap)
        reached = gain(groups, RATES, first_plan("rounded", groups, RATES, budget))
        assert 0.995 <= reached / bound_gain(groups, RATES, budget) <= 1


@pytest.mark.parametrize(("cap", "budget"), [(2e6, 100), (2e6, 1200), (4e5, 300), (4e5, 700), (4e5, 1500)])
def test_the_bound_is_the_optimum_that_a_general_solver_finds(cap, budget):
    groups = paper_groups(random.Random(2), "linear", cap)
    sizes = -np.diff(USERS, append=0)
    caps = np.array([group.cap for group in groups])
    rises = np.array([[group.curve.psnrs[1] / group.curve.psnrs[0] - 1] for group in groups])

    def shares_of_cap(shares_of_budget):
        return np.cumsum(shares_of_budget.reshape(3, 6) * budget * RATES, axis=1) / caps[:, None]

    found = minimize(
        lambda x: -(sizes * np.log1p(rises * shares_of_cap(x))).sum(),
        np.zeros(18),
        method="SLSQP",
        bounds=[(0, 1)] * 18,
        constraints={"type": "ineq", "fun": lambda x: 1 - np.append(shares_of_cap(x)[:, -1], x.sum())},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert bound_gain(groups, RATES, budget) == pytest.approx(-found.fun, rel=1e-5)


@pytest.mark.parametrize(("cap", "budget"), [(2e6, 300), (2e6, 1200), (4e5, 500)])
def test_the_papers_optimisers_beat_equal_allocation(cap, budget):
    groups = paper_groups(random.Random(3), "linear", cap)
    share = {
        method: gain(groups, RATES, first_plan(method, groups, RATES, budget)) / bound_gain(groups, RATES, budget)
        for method in PARTITIONERS
    }
    assert share["equal"] < 0.8 < share["grd1"] == share["grd2"] <= 1
    assert 0.99 < share["sf"] <= 1


@pytest.mark.parametrize("method", PARTITIONERS)
def test_every_plan_keeps_the_rules_as_budgets_and_reports_change(method):
    rng = random.Random(4)
    for kind in KINDS * 20:
        groups, rates, budget = small_case(rng, kind)
        sent = nothing(groups)
        for _ in range(2):
            partitioner = PARTITIONERS[method](groups, rates)
            for _ in range(4):
                plan = partitioner.plan(budget, sent)
                assert plan_fault(groups, rates, budget, sent, plan) is None
                send(groups, rates, plan, sent, rng.randint(0, 2))
                budget = max(0, budget + rng.randint(-4, 5))
            groups = [
                Group(tuple(sorted((rng.randint(0, 3) for _ in rates), reverse=True)), group.curve) for group in groups
            ]


@pytest.mark.parametrize("method", PARTITIONERS)
def test_tiles_sent_off_the_plan_are_kept(method):
    groups = paper_groups(random.Random(5), "linear", 2e6)
    partitioner, sent = (
        PARTITIONERS[method](groups, RATES),
        [[0, 0, 0, 0, 0, 3], [40, 0, 0, 0, 0, 0], [0] * 6],
    )
    partitioner.plan(100, nothing(groups))
    plan = partitioner.plan(100, sent)
    assert plan_fault(groups, RATES, 100, sent, plan) is None
    assert sum(map(sum, plan)) == 100


@pytest.mark.parametrize("method", ["equal", "sf", "grd1"])
def test_methods_that_plan_once_only_withhold_what_would_be_sent_last(method):
    groups = paper_groups(random.Random(6), "linear", 2e5)
    partitioner, sent = PARTITIONERS[method](groups, RATES), nothing(groups)
    plan = partitioner.plan(150, sent)
    short = partitioner.plan(90, sent)
    assert partitioner.plan(400, sent) == plan
    for _ in range(90):
        send(groups, RATES, plan, sent, 1)
    assert short == sent


def test_equal_skips_undecodable_schemes_and_reuses_a_capped_groups_tiles():
    users = [[5, 4, 0], [5, 4, 3], [0, 0, 0], [9, 9, 9]]
    tiles = partition_tiles(users, [1, 2, 3], [30] * 4, [0.1] * 4, [99, 3, 99, 99], 14, "equal")
    assert tiles == [[3, 3, 0], [1, 1, 0], [0, 0, 0], [2, 2, 2]]


def test_grd1_follows_the_papers_table_when_caps_are_slack():
    groups, budget = paper_groups(random.Random(7), "linear", 2e6), 60
    tiles, cost = np.zeros((3, 6), dtype=int), sum(group.cap for group in groups) / budget
    for _ in range(budget):
        now = utility(groups, RATES, tiles)
        units = np.eye(18, dtype=int).reshape(18, 3, 6)
        tiles += max(units, key=lambda e: (utility(groups, RATES, tiles + e) - now) / ((e @ RATES).sum() + cost))
    assert first_plan("grd1", groups, RATES, budget) == tiles.tolist()


def test_grd1_keeps_a_group_whose_best_tile_does_not_fit():
    assert partition_tiles([[5, 5]], [1, 6], [30], [0.1], [5], 2, "grd1") == [[2, 0]]


def test_grd2_only_adds_or_only_removes_as_the_budget_moves():
    groups = paper_groups(random.Random(8), "tabulated", 2e6)
    partitioner = PARTITIONERS["grd2"](groups, RATES)
    first, more, fewer = (np.array(partitioner.plan(budget, nothing(groups))) for budget in (300, 340, 200))
    assert (first.sum(), more.sum(), fewer.sum()) == (300, 340, 200)
    assert (first <= more).all()
    assert (fewer <= more).all()


@pytest.mark.parametrize(("method", "tiles"), [("grd1", 13), ("sf", 13), ("rounded", 10)])
def test_layers_do_not_stall_the_optimisers_and_rounded_sends_only_whole_ones(method, tiles):
    groups = [Group((4,), Curve((50, 60, 70), (30, 34, 36), 10, layered=True))]
    assert first_plan(method, groups, [1], 13) == [[tiles]]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("cap", "mean_tiles"), [(2e6, 300), (2e6, 1200), (4e5, 500)])
def test_rounded_is_at_least_grd2_over_gops_with_noisy_budgets(kind, cap, mean_tiles):
    worlds = [(paper_groups(random.Random(seed), kind, cap), mean_tiles, seed) for seed in range(2)]
    rounded, greedy = (sum(gop_gain(method, *world) for world in worlds) for method in ("rounded", "grd2"))
    assert rounded >= greedy > 0


@pytest.mark.parametrize("method", PARTITIONERS)
def test_plans_do_not_depend_on_the_callers_units_or_array_type(method):
    in_kilobits = partition_tiles(
        USERS, [1, 1.5, 2, 3, 5.3, 6], [30, 32, 34], [4e-3, 3e-3, 2e-3], [300] * 3, 100, method
    )
    arrays = map(np.array, (USERS, RATES, [30, 32, 34], [4e-6, 3e-6, 2e-6], [3e5] * 3))
    in_bits = partition_tiles(*arrays, np.int64(100), method)
    assert in_bits == in_kilobits
    assert {type(count) for row in in_bits for count in row} == {int}


@pytest.mark.parametrize("method", PARTITIONERS)
def test_degenerate_problems(method):
    assert partition_tiles([], [1], [], [], [], 5, method) == []
    assert partition_tiles([[2]], [1], [30], [1], [9], 0, method) == [[0]]
    assert partition_tiles([[2], [0]], [1], [30, 30], [1, 1], [0, 9], 5, method) == [[0], [0]]
    assert partition_tiles([[2]], [0.1], [30], [1], [0.3], 5, method) == [[3]]
    assert partition_tiles([[2]], [1], [30], [1], [1e18], 5, method) == [[5]]
    for slope in (0, 1e-17, 1e-15):
        assert sum(partition_tiles([[3, 2]], [1, 3], [30], [slope], [1e6], 7, method)[0]) <= 7


def test_only_sequential_fixing_loads_numpy():
    program = (
        "import sys; from crvideo.solvers import partition_tiles\n"
        "for method in ('equal', 'grd1', 'grd2', 'rounded'):\n"
        "    partition_tiles([[2, 1]], [1, 3], [30], [1], [7], 4, method)\n"
        "print({'numpy', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
