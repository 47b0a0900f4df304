import statistics

import pytest

from crvideo.model import BadInput

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("processes", [1, 2])
def test_slowed_down_it_agrees_with_the_virtual_clock(emulate, processes):
    # Heavy link loss, so that even these few GOPs hold many repeated packets.
    lossy = {"gops": 4, "topology.loss": 0.25}
    attempts = (emulate("small", lossy, processes=processes, clock="wall", slowdown=2.5) for _ in range(3))
    wall = next((done for done in attempts if done["host.trustworthy"]), None)
    if wall is None:
        pytest.skip("this host is too busy to keep real time")
    assert wall["mean_psnr_db"] == pytest.approx(emulate("small", lossy)["mean_psnr_db"], abs=0.2)
    assert wall["run_seconds"] >= 5
    assert wall["messages.transport_lost"] == 0


# Under csma, microseconds decide which frames collide, and so now and then whether a whole slot is served.
@pytest.mark.parametrize(("mac", "wait", "processes", "seeds"), [("tdma", "auto", 2, 1), ("csma", "3.5 ms", 1, 7)])
def test_a_radio_keeps_real_time_too(emulate, mac, wait, processes, seeds):
    control = {"radio": "802.11a", "mac": mac}
    settings = {"gops": 1, "control": control, "algorithm.protocol": "leased", "slot.report_wait": wait}
    walls = [emulate("small", settings, seed, processes, clock="wall", slowdown=8) for seed in range(1, seeds + 1)]
    assert walls[0]["delivered_bits"] > 0
    shares = []
    for seed, wall in enumerate(walls, 1):
        assert (wall["messages.transport_lost"], wall["selection.double_booked_nodes"]) == (0, 0)
        assert wall["control.airtime_share"] > 0
        if wall["host.trustworthy"]:
            shares.append(wall["delivered_bits"] / emulate("small", settings, seed)["delivered_bits"])
    if len(shares) < 0.7 * seeds:
        pytest.skip("this host is too busy to keep real time")
    assert statistics.median(shares) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize(
    ("mac", "wait", "warned"), [("csma", "auto", True), ("csma", "3 ms", False), ("tdma", "auto", False)]
)
def test_it_warns_when_its_longer_wait_lets_in_more_reports(emulate, mac, wait, warned):
    settings = {"gops": 1, "control": {"radio": "802.11a", "mac": mac}, "slot.report_wait": wait}
    warnings = emulate("small", settings, clock="wall")["warnings"]
    assert any("slot.report_wait" in warning for warning in warnings) == warned


def test_a_host_that_cannot_keep_up_says_so(emulate):
    done = emulate("multihop", {"gops": 3}, processes=2, clock="wall", slowdown=0.1)
    assert done["host.late_share"] > 0.9
    assert not done["host.trustworthy"]
    assert "the host, not the model" in done["warnings"][-1]
    assert done["messages.dropped"] == 0


def test_auto_slows_a_large_network_down(emulate):
    done = emulate("multihop", {"gops": 1, "slot.gop": "40 ms"}, processes=2, clock="wall", slowdown="auto")
    assert done["host.slowdown"] > 2
    assert done["delivered_bits"] > 0


def test_a_killed_worker_is_restarted_and_rejoins(emulate):
    kill = [{"kind": "kill", "target": "source:0", "at": "450 ms", "until": "1.05 s"}]
    done = emulate("small", {"fault": kill}, processes=2, clock="wall")
    bits = done.table("gops").query("video == 'bus'").delivered_bits.tolist()
    assert bits[1] == 0 < sum(bits[5:])
    during = done.table("sessions").query("video == 'bus' and gop == 1")
    assert set(during.unsent) == {"source_down"} and during.down.str.contains("source:0").all()
    assert done["messages.dropped"] > 0 <= done["messages.transport_lost"]


@pytest.mark.parametrize(
    ("overrides", "options", "message"),
    [
        ({"fault": [{"kind": "kill", "target": "worker:0"}]}, {}, "needs --clock wall"),
        (
            {"fault": [{"kind": "kill", "target": "worker:9"}]},
            {"clock": "wall", "processes": 2},
            "worker:0 to worker:1",
        ),
        ({}, {"slowdown": 5}, "add --clock paced or --clock wall"),
        ({}, {"clock": "wall", "slowdown": "fast"}, "or auto"),
        ({}, {"processes": 0}, "from 1"),
        ({}, {"remote": 1}, "--key FILE"),
    ],
)
def test_bad_options_are_refused_and_leave_no_folder(emulate, tmp_path, overrides, options, message):
    with pytest.raises(BadInput, match=message):
        emulate("small", overrides, **options)
    assert not list(tmp_path.iterdir())
