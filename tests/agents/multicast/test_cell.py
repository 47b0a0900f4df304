import math

import pytest


@pytest.fixture
def cell():
    """One channel that is always idle: 50 tiles a GOP, of which the base layer needs 10."""
    return {
        "network": "multicast",
        "gops": 3,
        "slot": {"gop": "1 s"},
        "spectrum": {"channels": 1, "utilization": 0},
        "videos": {"v": {"base_rate": "10 kb/s", "base_psnr": 30, "slope": 50, "max_rate": "1 Mb/s"}},
        "multicast": {"rates": ["50 kb/s", "200 kb/s"], "groups": [{"video": "v", "users": [3, 2]}]},
    }


def first_gop(done):
    rows = done.table("subscribers")
    return rows[rows.gop == 0]


def test_subscribers_are_credited_with_what_they_decode(emulate, cell):
    rows = first_gop(emulate(cell))
    assert rows.scheme.tolist() == [1, 2, 2]
    assert rows.delivered_bits.tolist() == [10_000, 170_000, 170_000]
    assert rows.psnr_db.tolist() == [30, 38, 38]
    assert first_gop(emulate(cell, {"algorithm.partition": "equal"})).delivered_bits.tolist() == [
        30_000,
        110_000,
        110_000,
    ]


def test_layers_count_only_in_order(emulate, cell):
    changes = [{"group": "v", "subscriber": 1, "schemes": [2, 0, 2], "every": "300 ms"}]
    rows = first_gop(emulate(cell, {"multicast.changes": changes}))
    assert rows.delivered_bits.tolist()[1] == 10_000 + 5 * 4000


def test_a_lost_acknowledgement_causes_one_repeat_and_no_double_count(emulate, cell):
    fault = {"kind": "loss", "messages": "ack", "loss": 1, "at": "400 ms", "until": "420 ms"}
    done = emulate(cell, {"fault": [fault], "spectrum.collision_limit": 1})
    assert (done["messages.dropped"], done["multicast.retransmissions"]) == (1, 1)
    assert first_gop(done).delivered_bits.tolist() == [10_000, 166_000, 166_000]


def test_slow_acknowledgements_cause_no_repeats(emulate, cell):
    assert emulate(cell, {"control.latency": "30 ms"})["multicast.retransmissions"] == 0


def test_a_crashed_station_comes_back(emulate, cell):
    fault = {"kind": "crash", "target": "station", "at": "900 ms", "until": "2.1 s"}
    gops = emulate(cell, {"gops": 4, "fault": [fault]}).table("gops")
    assert gops.outage.tolist() == [0, 1, 0, 0]
    assert gops.psnr_db[2] < gops.psnr_db[3] == pytest.approx((30 + 38 + 38) / 3)


def test_another_subscriber_acknowledges_when_the_best_has_crashed(emulate, cell):
    rows = first_gop(emulate(cell, {"fault": [{"kind": "crash", "target": "subscriber:1", "at": "100 ms"}]}))
    assert rows.delivered_bits.tolist()[1] == 0
    assert rows.delivered_bits.tolist()[2] >= 170_000 - 10 * 4000


def test_a_base_layer_that_does_not_fit_is_an_outage(emulate, cell):
    done = emulate(cell, {"videos.v.base_rate": "51 kb/s"})
    assert (done["outage_share"], done["mean_psnr_db"]) == (1, 15)


def test_layered_video_reaches_its_top_layer(emulate, cell):
    video = {"points": [["10 kb/s", 30], ["61 kb/s", 34], ["112.5 kb/s", 36]], "layers": "mgs"}
    done = emulate(
        cell, {"videos.v": video, "multicast.groups": [{"video": "v", "users": [2, 2]}], "algorithm.bound": True}
    )
    assert done["mean_psnr_db"] == 36
    assert done["utility"] <= done["bound.utility"]


def test_a_subscribers_psnr_follows_its_channel(emulate, cell):
    changes = [{"group": 0, "schemes": [1, 2, 0], "every": "1 s"}]
    rows = emulate(cell, {"multicast.changes": changes}).table("subscribers")
    assert rows[rows.subscriber == 0].psnr_db.tolist() == [30, 38, 15]


@pytest.mark.parametrize(
    "settings", [{}, {"control.loss": 0.3}, {"spectrum.utilization": 0.7, "spectrum.collision_limit": 0.1}]
)
def test_every_channel_keeps_the_collision_limit(emulate, settings):
    done = emulate("paper-multicast", settings)
    limit = done["primary.limit"]
    assert done.table("channels").exposure.max() <= limit + 3.5 * math.sqrt(limit * (1 - limit) / done["slots"])
    assert done["primary.exposure"] > limit / 2


def test_the_schemes_order_and_their_bounds_over_ten_seeds(emulate):
    utility = {}
    for scheme in ("rounded", "grd2", "grd1", "sf", "equal"):
        settings = {"gops": 1, "algorithm.partition": scheme, "algorithm.bound": True}
        runs = [
            emulate("multicast" if scheme == "rounded" else "paper-multicast", settings, seed) for seed in range(10)
        ]
        assert all(done["utility"] <= done["bound.utility"] for done in runs)
        utility[scheme] = sum(done["utility"] for done in runs)
    assert utility["rounded"] >= utility["grd2"] > utility["equal"]


@pytest.mark.parametrize(
    "setting", [{"sensing.interval": 1}, {"algorithm.forecast": 1}, {"slot.duration": "10 ms"}], ids=str
)
def test_each_setting_has_an_effect(emulate, setting):
    base = {"gops": 2, "algorithm.partition": "grd2", "spectrum.correlation": 0.95}
    assert emulate("multicast", base | setting)["digest"] != emulate("multicast", base)["digest"]
