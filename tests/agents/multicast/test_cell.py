import math

import pytest

from crvideo.agents.multicast.access import ChannelAccess
from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare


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


@pytest.mark.slow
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


def test_sensing_more_often_finds_more_idle_tiles(emulate, cell):
    sharp = {
        "spectrum": {"channels": 4, "utilization": 0.6, "correlation": 0},
        "sensing": {"false_alarm": 0, "miss": 0},
    }
    for interval in (1, 3):
        done = emulate(cell, sharp | {"gops": 10, "sensing.interval": interval, "videos.v.max_rate": "9 Mb/s"})
        # A sensed idle tile is always used. An unsensed one is risked with chance 0.2 / 0.6.
        found = 0.4 * (1 / interval + (1 - 1 / interval) / 3)
        assert done["multicast.tiles_arrived"] / (4 * done["slots"]) == pytest.approx(found, rel=0.12)


def test_the_forecast_trusts_beliefs_for_its_slots(cell):
    def expected(forecast):
        settings = {"spectrum.utilization": 0.5, "spectrum.correlation": 0.999, "algorithm.forecast": forecast}
        access = ChannelAccess(None, prepare(load(cell, settings)).assembly.specs[-1].arguments["cell"])
        access.beliefs = [1.0]
        return access.expected_tiles(20), access.tiles_a_slot

    for forecast in (1, 11):
        tiles, mean = expected(forecast)
        assert tiles == pytest.approx(forecast - 1 + (21 - forecast) * mean, rel=0.01)
        assert mean < 0.9


def test_shorter_slots_make_more_and_smaller_tiles(emulate, cell):
    long, short = (emulate(cell, {"slot.duration": duration}) for duration in ("20 ms", "10 ms"))
    assert (short["multicast.tiles"], short["delivered_bits"]) == (2 * long["multicast.tiles"], long["delivered_bits"])


def test_under_the_papers_table_a_sub_layer_waits_for_the_lower_ones(emulate, cell):
    """Four channels carry the 10 base tiles in 2.5 slots. Enhancement starts with 95 tiles of the lower scheme."""
    settings = {"gops": 1, "spectrum.channels": 4, "algorithm.partition": "equal"}
    waiting, eager = (
        emulate(cell, settings | {"algorithm.tiles": tiles}).table("slots") for tiles in ("paper", "search")
    )
    assert eager.packets.tolist() == [4] * 50
    assert waiting.packets[2] == 2
    assert (waiting.packets[3:] < 4).sum() == 1


def test_each_channel_keeps_its_own_limit(emulate, cell):
    spectrum = {"channels": 2, "utilization": 0.7, "correlation": 0, "collision_limit": [0.05, 0.3]}
    done = emulate(cell, {"gops": 40, "spectrum": spectrum, "sensing": {"false_alarm": 0.5, "miss": 0.5}})
    assert done.table("channels").exposure.tolist() == pytest.approx([0.05, 0.3], abs=0.025)
    assert done["primary.hit_share"] == pytest.approx(done["primary.collision_rate"] / done["primary.busy_share"])
    assert done["primary.hit_share"] == pytest.approx(0.175 / 0.7, abs=0.025)


@pytest.mark.parametrize(
    "control", [{"radio": "802.11a"}, {"radio": "802.11p", "mac": "tdma"}, {"radio": "802.15.4"}], ids=str
)
def test_on_a_radio_the_cell_loses_at_most_its_first_slots(emulate, cell, control):
    done = emulate(cell, {"control": control, "slot.deadline": "auto"})
    assert 0.9 * 3 * 350_000 < done["delivered_bits"] <= 3 * 350_000
    assert 0 < done["control.airtime_share"] < 0.2


def test_a_whole_cell_reports_without_a_storm(emulate):
    for mac in ("csma", "tdma"):
        done = emulate("multicast", {"gops": 1, "control": {"radio": "802.11a", "mac": mac}, "slot.deadline": "auto"})
        assert 142 <= done["messages.sent_by_kind.quality"] < 160
        assert done["outage_share"] == 0


@pytest.mark.parametrize("mean_idle", ["30 ms", "300 ms"])
def test_in_continuous_time_the_hit_share_keeps_the_limit(emulate, cell, mean_idle):
    spectrum = {"channels": 6, "utilization": 0.4, "mean_idle": mean_idle}
    done = emulate(cell, {"gops": 20, "spectrum": spectrum, "videos.v.max_rate": "9 Mb/s", "algorithm.bound": True})
    assert 0.13 < done["primary.hit_share"] == done["primary.exposure"] < 0.21
    assert done["utility"] <= done["bound.utility"]


def test_the_packets_of_a_tile_that_a_return_spares_are_kept(emulate, cell):
    settings = {"gops": 6, "spectrum": {"utilization": 0.1, "mean_idle": "30 ms", "collision_limit": 1}}
    whole, split = (emulate(cell, settings | {"spectrum.packet": packet}) for packet in ("20 ms", "1 ms"))
    assert 1.1 < split["delivered_bits"] / whole["delivered_bits"] < 1.6


def test_sensing_time_shortens_the_tiles(emulate, cell):
    done = emulate(cell, {"sensing": {"time": "10 ms", "snr": "0 dB"}})
    assert first_gop(done).delivered_bits.tolist() == [10_000, 70_000, 70_000]
