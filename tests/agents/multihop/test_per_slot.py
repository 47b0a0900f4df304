import math

import pytest

from crvideo.solvers import select_paths
from crvideo.solvers.selection.methods import SELECTORS


@pytest.fixture
def line(tmp_path):
    """One hop on one idle, lossless channel, so that every number has a closed form."""
    (tmp_path / "line.csv").write_text("source,target,loss\na,b,0\n")
    return {
        "gops": 4,
        "spectrum": {"networks": 1, "channels": 1, "utilization": 0, "rate": "1 Mb/s"},
        "sensing": {"false_alarm": 0, "miss": 0},
        "topology": {"file": tmp_path / "line.csv"},
        "sessions": [{"name": "only", "source": "a", "destination": "b", "video": "bus"}],
    }


@pytest.mark.parametrize(("duration", "slot"), [("20 ms", 20e-3), ("4 ms", 4e-3)])
def test_a_tunnel_carries_what_is_left_of_the_slot(emulate, line, duration, slot):
    done = emulate(line, {"slot.duration": duration})
    # Report, verdict, claim and grant take 50 us each, and one round takes 1 us.
    rate = 1e6 * (0.98 * slot - 201e-6) / slot
    assert done["videos.only.rate_bps"] == pytest.approx(rate)
    assert done["mean_psnr_db"] == pytest.approx(29.87 + 2.72e-6 * (rate - 472e3))
    assert done["utility"] == pytest.approx(math.log(done["mean_psnr_db"]))


def test_link_loss_costs_its_share(emulate, line, tmp_path):
    (tmp_path / "line.csv").write_text("source,target,loss\na,b,0.3\n")
    slots = emulate(line, {"gops": 300}).table("slots")
    assert slots.packets_arrived.sum() / slots.packets.sum() == pytest.approx(0.7, abs=0.025)


def test_a_base_layer_that_does_not_fit_is_an_outage(emulate, line):
    done = emulate(line, {"spectrum.rate": "400 kb/s"})
    assert (done["outage_share"], done["mean_psnr_db"]) == (1, pytest.approx(15.72))


def test_layered_video_is_credited_in_whole_layers(emulate, line):
    points = [["300 kb/s", 30], ["800 kb/s", 34], ["1.3 Mb/s", 36]]
    fine, layered = (emulate(line, {"videos.bus": {"points": points, "layers": kind}}) for kind in ("fgs", "mgs"))
    assert layered["mean_psnr_db"] == 34
    assert fine["mean_psnr_db"] == pytest.approx(34 + 2 * (fine["videos.only.rate_bps"] - 8e5) / 5e5)


def test_nothing_arrives_on_a_busy_channel(emulate, line):
    done = emulate(line, {"spectrum.utilization": 1, "spectrum.collision_limit": 1, "algorithm.weigh_by_belief": False})
    assert (done["delivered_bits"], done["primary.collision_rate"], done["primary.exposure"]) == (0, 1, 1)


@pytest.mark.parametrize("fusion", ["local", "head"])
@pytest.mark.parametrize(("access", "closed_form"), [("threshold", 0.104), ("randomized", 0.2)])
def test_exposure_agrees_with_the_closed_form(emulate, fusion, access, closed_form):
    settings = {"gops": 800, "spectrum.utilization": 0.8, "spectrum.access": access, "sensing.fusion": fusion}
    done = emulate("small", settings)
    error = math.sqrt(closed_form * (1 - closed_form) / done["primary.busy_channel_slots"])
    assert done["primary.expected_exposure"] == pytest.approx(closed_form)
    assert done["primary.exposure"] == pytest.approx(closed_form, abs=3.5 * error)
    assert 0 < done["primary.collision_rate"] < done["primary.exposure"]
    assert done["primary.protected"]


def test_lost_reports_break_the_limit_under_local_fusion_only(emulate):
    settings = {"gops": 4, "control.loss": 0.3, "slot.deadline": "2%"}
    local, head = (emulate("crowded", settings | {"sensing.fusion": fusion}) for fusion in ("local", "head"))
    assert local["primary.exposure"] > 0.28
    assert "exposed beyond the limit" in local["warnings"][0]
    assert head["primary.protected"]


def test_schemes_are_compared_on_the_same_random_draws(emulate):
    base = {"gops": 3, "spectrum.access": "threshold"}
    ours, papers = emulate("multihop", base), emulate("paper-multihop", base)
    assert ours.table("channels").exposed_slots.tolist() == papers.table("channels").exposed_slots.tolist()
    assert ours.table("slots").busy.tolist() == emulate("faulty", base).table("slots").busy.tolist()


def test_our_algorithms_deliver_more_than_the_papers_and_survive_loss(emulate):
    def bits(scenario, **settings):
        return sum(emulate(scenario, {"gops": 8, **settings}, seed)["delivered_bits"] for seed in (1, 2, 3))

    ours = bits("multihop")
    assert ours >= 1.25 * bits("paper-multihop")
    assert bits("multihop", control={"loss": 0.2}) >= 0.8 * ours


def test_a_short_slot_runs_out_of_time(emulate):
    short, long = (emulate("crowded", {"gops": 2, "slot.duration": slot}) for slot in ("4 ms", "100 ms"))
    assert short["selection.optimality"] < 0.99 <= long["selection.optimality"]
    assert short["selection.converged_share"] < long["selection.converged_share"] == 1
    assert short["messages.late"] > 0 == long["messages.late"]


def test_without_time_to_negotiate_relays_refuse_and_never_serve_twice(emulate):
    done = emulate("crowded", {"gops": 2, "slot.deadline": 0})
    assert done["selection.rounds_median"] == done["selection.double_booked_nodes"] == 0
    assert done["selection.refused_claims"] > 20
    assert done["selection.optimality"] < 0.9


def test_accelerated_is_within_one_percent_in_twenty_rounds_on_crowded(emulate, monkeypatch):
    slots = {}

    class Spy(SELECTORS["exact"]):
        def __init__(self, contest, session, utilities):
            super().__init__(contest, session, utilities)
            own = slots.setdefault(contest, {}).setdefault(session, [])
            own.append(utilities)

    monkeypatch.setitem(SELECTORS, "spy", Spy)
    for seed in (1, 2, 3):
        emulate("crowded", {"gops": 2, "algorithm.selection": "spy"}, seed)
    totals = {"accelerated": 0, "exact": 0}
    for contest, sessions in slots.items():
        paths = [path for own in contest.paths for path in own]
        for rows in zip(*(sessions[session] for session in sorted(sessions))):
            utilities = [utility for row in rows for utility in row]
            for method in totals:
                totals[method] += sum(utilities[index] for index in select_paths(paths, utilities, method, 20))
    assert totals["accelerated"] >= 0.99 * totals["exact"] > 0


@pytest.mark.parametrize("selection", ["paper", "accelerated", "exact", "sf", "heuristic"])
@pytest.mark.parametrize("scenario", ["multihop", "paper-multihop"])
def test_no_scheme_exceeds_its_bound(emulate, scenario, selection):
    done = emulate(
        scenario, {"gops": 2, "sessions.count": 5, "algorithm.selection": selection, "algorithm.bound": True}
    )
    assert done["utility"] <= done["bound.utility"]
    assert done["mean_psnr_db"] <= done["bound.mean_psnr_db"]
    assert 0.4 < done["bound.relaxation_share"] <= 1
    assert 0.4 < done["selection.optimality"] <= 1 + 1e-12
    assert selection != "exact" or done["selection.optimality"] == pytest.approx(1)


@pytest.mark.parametrize(
    "setting",
    [
        {"algorithm.scheduling": "greedy"},
        {"algorithm.weigh_by_belief": False},
        {"algorithm.base_first": False},
        {"slot.round_cost": "1 ms"},
        {"slot.report_wait": "500 us"},
        {"slot.retry": "500 us"},
        {"spectrum.correlation": 0.9},
        {"topology.paths": 1},
        {"topology.loss": 0.4},
        {"topology.delay": ["1 us", "900 us"]},
    ],
    ids=str,
)
def test_each_setting_has_an_effect(emulate, setting):
    assert emulate("small", setting)["digest"] != emulate("small")["digest"]
