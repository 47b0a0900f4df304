import json
import random

from crvideo.agents.records import Price
from crvideo.model.timing import Timing
from crvideo.results.counting.prices import Prices

SLOT = 1000


def detail_of(changes, slots):
    """`changes` are pairs of a time and a record."""
    prices = Prices(Timing(SLOT, 1, slots))
    for time, change in changes:
        prices.add(time, change)
    for slot in range(slots):
        prices.end_slot()
        if slot < 100:
            prices.keep_for_replay(100)
    return prices.detail()


def test_prices_last_from_round_to_round_and_lease_to_lease_in_whatever_order_they_come():
    changes = [
        (100, Price(7, 2, 0, 0.5)),
        (1200, Price(7, 2, 2, 1.0)),
        (1300, Price(3, 2, 2, 0.25)),
        (2100, Price(3, 4, 0, 0.125)),
        (2600, Price(3, 4, 1, 0.0)),
    ]
    detail = detail_of(changes, slots=4)
    assert detail == detail_of(reversed(changes), slots=4)
    assert detail["first"] == [
        {"lease": 2, "prices": {"7": [0, 0.5, 0.5, 1], "3": [0, 0, 0, 0.25]}},
        {"lease": 4, "prices": {"7": [1, 1, 1], "3": [0.25, 0.125, 0]}},
    ]
    assert detail["by_span"] == {"7": [0.5, 1, 1, 1], "3": [0, 0.25, 0, 0]}
    assert detail["means"] == {"7": 3.5 / 4, "3": 0.25 / 4}
    assert detail["replay"] == {"0": [(7, 0.5)], "1": [(7, 1), (3, 0.25)], "2": [(7, 1)]}


def test_a_run_without_prices_stores_none():
    assert detail_of([], slots=3) is None


def test_a_run_ten_times_as_long_takes_no_more_room():
    def size(slots):
        draw = random.Random(1)
        changes = [(SLOT * slot, Price(draw.randrange(20), slot + 1, 0, draw.random())) for slot in range(slots)]
        detail = detail_of(changes, slots)
        assert [one["lease"] for one in detail["first"] + detail["last"]] == [1, 2, 3, slots - 2, slots - 1, slots]
        return len(json.dumps(detail))

    assert size(4000) < 1.1 * size(400)
