"""A relay's market and a source's bidding, fed with scripted messages."""

import itertools
import math
import random

import pytest

from crvideo.agents.hop_by_hop.bidding import Bidding
from crvideo.agents.hop_by_hop.market import Market
from crvideo.agents.hop_by_hop.messages import (
    ALONE,
    BROKEN,
    LEADING,
    OUTRANKED,
    PARTS,
    TAKEN,
    Bid,
    Claim,
    Quote,
    Release,
    Tag,
)

LEASE = 10


def bid(session, number=0, surplus=0, kind=Bid):
    return kind(LEASE, number, session, (session, 9), 1000, surplus)


def test_a_price_takes_a_step_for_each_bidder_beyond_the_first_and_falls_without_any():
    market, prices = Market(0.15), []
    for number, bidders in enumerate([3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0]):
        for session in range(bidders):
            market.take(bid(session, number))
        market.take_step(LEASE, number, number)
        prices.append(market.price)
    raised = 2 * 150 + math.ceil(150 / math.sqrt(2))
    assert prices[:4] == [300, raised, raised, raised - 75] and prices[-1] == 0


def test_two_paths_of_one_session_are_one_bidder():
    market = Market(0.15)
    market.take(bid(0))
    market.take(bid(0)._replace(path=(0, 5, 9)))
    market.take_step(LEASE, 0, 0)
    assert market.price == 0 and market.standing(LEASE, 0, 0) == ALONE


def test_claims_are_ranked_by_surplus_and_a_promise_is_not_taken_back():
    market = Market(0.15)
    for session, surplus in enumerate([5, 7, 6]):
        market.take(bid(session, 0, surplus))
    assert [market.standing(LEASE, 0, session) for session in range(3)] == [OUTRANKED, LEADING, OUTRANKED]
    for number, session, surplus in [(1, 0, 5), (1, 1, 7), (2, 2, 99)]:
        market.take(bid(session, number, surplus, Claim))
    market.grant_claims(1)
    market.grant_claims(2)
    assert [market.standing(LEASE, 2, session) for session in range(3)] == [TAKEN, ALONE, TAKEN]


def test_a_release_frees_only_its_own_and_earlier_claims():
    market = Market(0.15)
    market.promise(LEASE, 0, 5, (0, 9))
    for session, number in [(1, 9), (0, 4)]:
        market.release(Release(LEASE, number, session, (0, 9)))
        assert market.holder(LEASE) == 0
    market.release(Release(LEASE, 5, 0, (0, 9)))
    assert market.holder(LEASE) is None


def negotiate(sessions, rounds, lost=lambda: False):
    """Carry the messages of sources with these {path: utility} to and from markets, and return the sources."""
    markets, sources = {}, [Bidding(LEASE, session, range(rounds), {}) for session in range(len(sessions))]
    for source, utilities in zip(sources, sessions):
        source.utilities = {(path,): utility for path, utility in utilities.items()}
        markets |= {node: Market(0.15) for path in utilities for node in path}
    for number in range(rounds + 12):
        sent = [message for source in sources for message in source.next_round(number) if not lost()]
        for message in sent:
            for node in message.path:
                (markets[node].release if type(message) is Release else markets[node].take)(message)
        for market in markets.values():
            market.grant_claims(number)
            if number < rounds:
                market.take_step(LEASE, number, number)
        for one in (message for message in sent if type(message) is not Release and not lost()):
            standing = min(markets[node].standing(LEASE, number, one.session) for node in one.path)
            tags = [Tag(node, markets[node].price, markets[node].is_taken(LEASE, one.session)) for node in one.path]
            sources[one.session]._prices.update((tag.node, tag.price) for tag in tags)
            sources[one.session].hear(Quote(LEASE, number, one.session, one.path, standing, PARTS, tags))
    return sources


def value(sources):
    return sum(source.utilities[source.held] for source in sources if source.held)


def test_prices_move_the_session_that_has_another_way():
    sessions = [{(1,): 1.0, (2,): 0.9}, {(1,): 0.8}]
    assert value(negotiate(sessions, rounds=0)) == 1.0
    priced = negotiate(sessions, rounds=12)
    assert value(priced) == pytest.approx(1.7) and [source.outcome.ending for source in priced] == ["closed"] * 2


def test_one_of_two_equal_rivals_stays_in():
    assert value(negotiate([{(1,): 1.0}, {(1,): 1.0}], rounds=30)) == 1.0


def random_sessions(seed):
    rng = random.Random(seed)
    return [{tuple(rng.sample(range(16), 3)): rng.uniform(0.5, 1) for _ in range(3)} for _ in range(5)]


def brute_force(sessions):
    def worth(choice):
        nodes = [node for path in choice for node in path]
        return sum(own.get(path, 0) for own, path in zip(sessions, choice)) if len(nodes) == len(set(nodes)) else 0

    return max(map(worth, itertools.product(*([(), *own] for own in sessions))))


def test_prices_come_nearer_to_brute_force_than_ranked_claims_alone():
    cases = list(map(random_sessions, range(60)))
    best = sum(map(brute_force, cases))
    ranked, priced = (sum(value(negotiate(case, rounds)) for case in cases) / best for rounds in (0, 20))
    assert ranked + 0.02 < priced <= 1 and priced > 0.9


@pytest.mark.parametrize("seed", range(20))
def test_no_two_sources_hold_one_node_whatever_is_lost(seed):
    rng = random.Random(seed)
    sources = negotiate(random_sessions(seed), 8, lost=lambda: rng.random() < 0.3)
    nodes = [node for source in sources for path in source.held or () for node in path]
    assert len(nodes) == len(set(nodes))


@pytest.mark.parametrize("answer", [None, BROKEN])
def test_a_path_that_does_not_answer_is_given_up_for_the_next(answer):
    source = Bidding(LEASE, 0, range(20), {})
    source.utilities = {((1,),): 1.0, ((2,),): 0.5}
    for number in range(5):
        sent = source.next_round(number)
        if answer is not None and sent and sent[0].path == (1,):
            source.hear(Quote(LEASE, number, 0, (1,), answer, 0, ()))
    assert source.broken[0] == (1,) and source.choice != ((1,),)
