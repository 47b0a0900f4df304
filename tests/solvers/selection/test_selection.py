import itertools
import random
import signal
import threading

import pytest

from crvideo.model import BadInput
from crvideo.solvers import Contest, select_paths
from crvideo.solvers.selection import exact as selection_exact
from crvideo.solvers.selection import programme
from crvideo.solvers.selection.methods import SELECTORS, negotiate

TRIANGLE = [["a", 1, 2], ["b", 2, 3], ["c", 3, 1]]


def instance(rng, sessions, paths=3, relays=12):
    nodes = [[[f"s{s}", *rng.sample(range(relays), rng.randint(0, 3))] for _ in range(paths)] for s in range(sessions)]
    draw = rng.choice([rng.random, lambda: rng.choice([0, 0.5, 1.0])])
    return nodes, [[draw() / 30 for _ in own] for own in nodes]


def flat(rows):
    return [item for row in rows for item in row]


def disjoint(paths):
    return len(flat(paths)) == len(set(flat(paths)))


def brute_force(nodes, utilities):
    options = [[([], 0), *zip(own, values)] for own, values in zip(nodes, utilities)]
    picks = itertools.product(*options)
    return max(sum(value for _, value in pick) for pick in picks if disjoint([path for path, _ in pick]))


def value(nodes, utilities, method, rounds=None):
    chosen = select_paths(flat(nodes), flat(utilities), method, rounds)
    assert disjoint([flat(nodes)[index] for index in chosen])
    return sum(flat(utilities)[index] for index in chosen)


@pytest.mark.parametrize("search_steps", [20_000, 0], ids=["search", "highs"])
def test_exact_equals_brute_force(search_steps, monkeypatch):
    monkeypatch.setattr(selection_exact, "SEARCH_STEPS", search_steps)
    rng = random.Random(1)
    for _ in range(100):
        nodes, utilities = instance(rng, rng.randint(1, 5))
        assert value(nodes, utilities, "exact") == pytest.approx(brute_force(nodes, utilities))


@pytest.mark.parametrize("method", SELECTORS)
def test_sources_hold_a_feasible_choice_after_every_round_and_bounds_are_valid(method):
    rng = random.Random(2)
    cases = [([[path] for path in TRIANGLE], [[1.0]] * 3), *(instance(rng, rng.randint(2, 5)) for _ in range(30))]
    for nodes, utilities in cases:
        best, contest = brute_force(nodes, utilities), Contest(nodes)
        selectors = [SELECTORS[method](contest, session, own) for session, own in enumerate(utilities)]
        for rounds in negotiate(selectors):
            assert disjoint([own[s.choice] for own, s in zip(nodes, selectors) if s.choice is not None])
            assert selectors[0].bound is None or selectors[0].bound >= best - 1e-9
            assert rounds < 1000
        assert selection_exact.relaxed_value(contest, utilities) >= best - 1e-9


@pytest.mark.parametrize("method", SELECTORS)
@pytest.mark.parametrize("rounds", [0, 1, 3, None])
def test_the_counterexample_to_the_papers_lemma_gets_one_path(method, rounds):
    assert len(select_paths(TRIANGLE, [1, 1, 1], method, rounds)) == 1


@pytest.mark.parametrize("method", ["paper", "accelerated"])
def test_a_gap_that_cannot_close_ends_in_a_stall(method):
    contest = Contest([[path] for path in TRIANGLE])
    selectors = [SELECTORS[method](contest, session, [1.0]) for session in range(3)]
    list(negotiate(selectors))
    assert selection_exact.relaxed_value(contest, [[1.0]] * 3) == pytest.approx(1.5)
    assert (selectors[0].stalled, selectors[0].value) == (True, 1)
    assert selectors[0].bound == pytest.approx(1.5, rel=0.05)


@pytest.mark.parametrize(
    ("method", "rounds", "share"), [("accelerated", 20, 0.99), ("paper", None, 0.97), ("sf", None, 0.97)]
)
def test_near_the_optimum_with_ten_sessions(method, rounds, share):
    rng = random.Random(3)
    cases = [instance(rng, 10, paths=8, relays=20) for _ in range(25)]
    assert sum(value(*case, method, rounds) for case in cases) >= share * sum(value(*case, "exact") for case in cases)


def test_edge_cases():
    assert select_paths([], [], "accelerated") == select_paths([[1, 2]], [0], "paper") == []
    assert select_paths([[1, 2], [1, 3]], [0.1, 0.2], "paper") == [1]
    with pytest.raises(BadInput, match="one utility for each path"):
        select_paths([[1, 2]], [], "exact")


@pytest.mark.parametrize(
    ("rivals", "entries", "expected"), [(3, 0, (3, True)), (2, 9, (3, True)), (2, 8, (3.5, False))]
)
def test_only_a_group_of_rivals_past_both_limits_is_scored_by_its_relaxation(rivals, entries, expected, monkeypatch):
    monkeypatch.setattr(selection_exact, "MOST_RIVALS", rivals)
    monkeypatch.setattr(selection_exact, "MOST_ENTRIES", entries)
    contest = Contest([[path] for path in [*TRIANGLE, ["d", 4], ["e", 4]]])
    assert selection_exact.optimum(contest, [[1.0]] * 3 + [[2.0], [1.5]]) == pytest.approx(expected)


@pytest.mark.parametrize("method", SELECTORS)
def test_sources_that_share_their_work_end_as_if_each_had_done_it(method):
    class Alone(SELECTORS[method]):
        pass

    rng = random.Random(4)
    for _ in range(10):
        nodes, utilities = instance(rng, 8, paths=4, relays=14)
        histories = []
        for kind in (SELECTORS[method], Alone):
            contest = Contest(nodes)
            selectors = [kind(contest, session, own) for session, own in enumerate(utilities)]
            histories.append(
                [
                    [(s.choice, s.value, s.bound, s.prices, s.solver_steps) for s in selectors]
                    for _ in negotiate(selectors)
                ]
            )
        assert histories[0] == histories[1]


def test_a_long_call_to_highs_can_be_interrupted():
    released = threading.Event()

    def solve():
        signal.raise_signal(signal.SIGINT)
        released.wait(30)

    with pytest.raises(KeyboardInterrupt):
        programme._interruptibly(solve)
    assert any(thread.name == "HiGHS" for thread in threading.enumerate())
    released.set()
