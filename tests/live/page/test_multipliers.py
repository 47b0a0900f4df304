from crvideo.agents.records import Price
from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.live.page.multipliers import Multipliers, chart_of


def test_relays_prices_stand_still_between_their_changes():
    multipliers = Multipliers(prepare(load("small")).world)
    multipliers.add_prices([Price(3, 10, 0, 0.5), Price(4, 10, 0, 0.25)])
    earlier = multipliers.snapshot()
    multipliers.add_prices([Price(3, 10, 2, 1.0), Price(4, 20, 1, 0.0)])
    assert chart_of(multipliers.snapshot()) == {
        "traces": [
            {"name": "node 3", "values": [0.5, 0.5, 1, 1, 1]},
            {"name": "node 4", "values": [0.25, 0.25, 0.25, 0.25, 0]},
        ],
        "starts": [3],
        "top": 1,
    }
    assert chart_of(earlier)["top"] == 0.5
