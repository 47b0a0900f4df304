"""Primary users in continuous time, and sensing, interference and computing that cost something."""

import math

import pytest

from crvideo.model import false_alarm_rate

INTERFERING = {"topology.interference": 1}
AVOIDING = INTERFERING | {"algorithm.avoid_interference": True}


def returning(line, **spectrum):
    """Perfect sensing on two channels, and a video that always has more to send."""
    settings = {"channels": 2, "utilization": 0.4, "mean_idle": "100 ms", "access": "threshold", **spectrum}
    videos = {"bus": {"max_rate": "100 Mb/s"}}
    return line | {"spectrum": line["spectrum"] | settings, "videos": videos, "control": {"latency": 0}}


@pytest.mark.parametrize("slot", [0.01, 0.02])
@pytest.mark.slow
def test_with_perfect_sensing_the_hit_share_has_its_closed_form(emulate, line, slot):
    done = emulate(returning(line), {"gops": round(15_000 * slot), "slot.duration": f"{slot} s"})
    # Used whenever it is sensed idle, a channel is then busy at time t with chance 0.4 (1 - exp(-t / 40 ms)).
    data = 0.98 * slot
    hit = 0.6 * 0.4 * (data - 0.04 * (1 - math.exp(-data / 0.04))) / (0.4 * slot)
    assert done["primary.expected_exposure"] == pytest.approx(hit, rel=1e-3)
    assert done["primary.hit_share"] == pytest.approx(hit, rel=0.12)
    # Packets of 1 ms are lost for as long as the primary user is back, and no longer.
    clear = 0.6 * data / slot - 0.4 * hit
    assert done["videos.only.rate_bps"] == pytest.approx(2e6 * clear, rel=0.06)
    assert done.table("slots").packets.max() == 2 * math.ceil(data / 1e-3)


def test_access_allows_for_the_return_where_it_alone_would_break_the_limit(emulate, line):
    done = emulate(returning(line, access="randomized"), {"gops": 500, "slot.duration": "100 ms"})
    assert done["primary.expected_exposure"] == pytest.approx(0.2)
    assert done["primary.hit_share"] == pytest.approx(0.2, abs=0.03)


def test_longer_packets_lose_more_to_a_return(emulate, line):
    short, long = (emulate(returning(line, packet=packet), {"gops": 40}) for packet in ("100 us", "20 ms"))
    assert 0.8 < long["delivered_bits"] / short["delivered_bits"] < 0.95


def test_a_capture_replays_at_its_own_pace_whatever_the_slot(emulate, line, tmp_path):
    (tmp_path / "trace.csv").write_text(
        "time_s,a\n" + "".join(f"{0.05 * row:.2f},{int(row % 4 == 0)}\n" for row in range(120))
    )
    spectrum = {"networks": 1, "channels": 1, "trace": tmp_path / "trace.csv", "mean_idle": "1 s"}
    for slot, busy in (("20 ms", [1, 1, 0.5] + [0] * 7), ("100 ms", [0.5, 0])):
        assert emulate(line | {"spectrum": spectrum}, {"slot.duration": slot}).table("slots").busy.tolist() == 4 * busy
    slower = emulate(line | {"spectrum": spectrum | {"trace_step": "100 ms"}}, {"slot.duration": "100 ms"})
    assert slower.table("slots").busy.tolist() == [1, 0, 0, 0] * 2


def test_sensing_time_has_an_interior_optimum(emulate, line):
    sensing, rates = {"miss": 0.1, "snr": "-15 dB", "reporters": 1}, {}
    for milliseconds in (0.3, 2.5, 15):
        settings = {
            "gops": 150,
            "slot.duration": "100 ms",
            "spectrum.collision_limit": 0.1,
            "sensing.time": f"{milliseconds} ms",
        }
        rates[milliseconds] = emulate(line | {"sensing": sensing}, settings)["videos.only.rate_bps"]
        found = 1 - false_alarm_rate(-15, milliseconds / 1e3, 6e6, 0.1)
        assert rates[milliseconds] == pytest.approx(
            1e6 * (0.978 - milliseconds / 100) * found, rel=0.01 if found > 0.9 else 0.15
        )
    assert max(rates, key=rates.get) == 2.5


def test_sensors_that_differ_keep_the_limit(emulate):
    sensing = {"time": "1 ms", "snr": ["-25 dB", "-12 dB"], "miss": 0.3}
    done = emulate("small", {"gops": 150, "spectrum.utilization": 0.8, "sensing": sensing})
    assert done["primary.expected_exposure"] == pytest.approx(0.2)
    assert done["primary.exposure"] == pytest.approx(0.2, abs=0.03)
    assert done["budget.sensing_s"] == 1e-3


def test_a_path_jams_itself_unless_it_keeps_a_reuse_distance(emulate, crossing):
    alone = crossing | {"gops": 2, "sessions": crossing["sessions"][:1]}
    free, jammed = emulate(alone), emulate(alone, INTERFERING)
    assert (jammed["air.jammed_share"], jammed["delivered_bits"], free["air.jammed_share"]) == (1, 0, 0)
    assert emulate(alone, AVOIDING).table("slots").packets.sum() == 0
    spaced = emulate(alone, AVOIDING | {"spectrum.channels": 3})
    assert (spaced["air.jammed_share"], spaced["delivered_bits"]) == (0, free["delivered_bits"])


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
@pytest.mark.parametrize("control", [{}, {"radio": "802.11a"}, {"radio": "802.11a", "mac": "tdma"}], ids=str)
def test_neighbours_learn_each_others_channels_from_messages(emulate, line, tmp_path, protocol, control):
    """Two links whose receivers are two hops from the other's sender."""
    (tmp_path / "line.csv").write_text("source,target,loss\na,b,0\nb,d,0\nc,d,0\n")
    pair = line | {
        "sessions": [{"source": "a", "destination": "b"}, {"source": "c", "destination": "d"}],
        "control": control,
    }
    settings = {"algorithm.protocol": protocol, "topology.interference": 2, "slot.deadline": "auto"}
    assert emulate(pair, settings | INTERFERING)["air.jammed_share"] == 0
    assert emulate(pair, settings)["air.jammed_share"] > 0.95
    settings["algorithm.avoid_interference"] = True
    polite = emulate(pair, settings)
    assert polite["air.jammed_share"] == 0
    assert polite["videos.bus.delivered_bits"] / polite["delivered_bits"] == pytest.approx(0.5, abs=0.05)
    deaf = [{"kind": "loss", "messages": "choice", "to": "sources", "loss": 1}]
    assert emulate(pair, settings | {"fault": deaf})["air.jammed_share"] > 0.95


@pytest.mark.parametrize("settings", [{}, {"algorithm.scheduling": "greedy", "algorithm.selection": "sf"}], ids=str)
def test_avoidance_leaves_nothing_jammed_in_a_crowd(emulate, settings):
    done = emulate("crowded", AVOIDING | settings | {"gops": 1})
    assert done["air.jammed_share"] == 0 < done["delivered_bits"]


def test_hopeless_tunnels_cost_collisions_and_bring_few_bits(emulate):
    careless, careful = (emulate("multihop", {"gops": 5, "algorithm.least_chance": least}) for least in (0, 0.2))
    assert careful["primary.hit_share"] < 0.6 * careless["primary.hit_share"]
    assert careful["delivered_bits"] > 0.85 * careless["delivered_bits"]


def test_computing_costs_airtime_and_can_miss_the_deadline(emulate, line):
    free, dear = (emulate(line, {"algorithm.selection": "exact", "algorithm.step_cost": cost}) for cost in (0, "10 us"))
    # One step to schedule, 12 bytes of announcement to read, and three steps of search.
    assert dear["budget.rounds_s"] - free["budget.rounds_s"] == pytest.approx(16 * 10e-6)
    settings = {"gops": 1, "algorithm.selection": "exact", "slot.deadline": "2%"}
    free, dear = (emulate("crowded", settings | {"algorithm.step_cost": cost}) for cost in (0, "200 ns"))
    assert dear["selection.optimality"] < 0.95 < free["selection.optimality"]


def test_the_realistic_network_serves_its_viewers_within_the_limit(emulate):
    done = emulate("realistic", {"gops": 15})
    assert done["primary.hit_share"] <= done["primary.exposure"] < 0.1
    assert (done["primary.verdict"], done["air.jammed_share"], done["warnings"]) == ("kept", 0, [])
    assert done["outage_share"] < 0.1
