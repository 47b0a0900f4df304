import math

import pytest

from crvideo.solvers import select_paths
from crvideo.solvers.selection.methods import SELECTORS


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


def test_quality_follows_the_airtime_smoothly(emulate):
    """Jitter makes a repeat shorter than the packet that it replaces."""
    for seed in range(1, 7):
        steady, jittery = (emulate("small", {"gops": 20, "control.jitter": jitter}, seed) for jitter in (0, "1 us"))
        assert (jittery.table("gops").psnr_db - steady.table("gops").psnr_db).abs().max() < 0.01
        assert 0.9995 < jittery["delivered_bits"] / steady["delivered_bits"] < 1


@pytest.mark.parametrize("control", [{}, {"jitter": "1 ns"}, {"bitrate": "1 Gb/s"}], ids=str)
def test_a_race_for_relays_is_fair_and_someone_wins_it(emulate, crossing, control):
    done = emulate(crossing | {"control": control})
    assert done["videos.ac.delivered_bits"] / done["delivered_bits"] == pytest.approx(0.5, abs=0.08)
    # Without releases, the half of the races in which each source wins one relay would be lost to both.
    assert done.table("slots").granted.mean() > 0.97
    assert done["selection.double_booked_nodes"] == 0


def test_participation_counts_the_sources_that_optimality_leaves_out(emulate):
    assert emulate("small")["selection.participation"] == 1
    assert emulate("small", {"fault": [{"kind": "crash", "target": "source:0"}]})["selection.participation"] == 0.5
    deaf = emulate("small", {"fault": [{"kind": "loss", "messages": "verdict", "loss": 1, "at": "1 s"}]})
    assert (deaf["selection.optimality"], deaf["selection.participation"]) == (pytest.approx(1), 0.2)


def test_each_channel_keeps_its_own_limit_with_its_own_sensors(emulate):
    sensing = {"false_alarm": [0.3, 0.3, 0.3, 0], "miss": [0.2, 0.2, 0.5, 0]}
    spectrum = {"utilization": 0.8, "collision_limit": [0.2, 0.05, 0.2, 0.2], "access": "threshold"}
    done = emulate("small", {"gops": 200, "sensing": sensing, "spectrum": spectrum})
    # Of three sensors, two or all three must miss.
    assert done.table("channels").exposure.tolist() == pytest.approx([0.104, 0.008, 0.125, 0], rel=0.3, abs=0.01)
    assert done["primary.limit"] == pytest.approx(0.1625, abs=0.005)


def test_each_primary_network_has_its_own_activity(emulate):
    done = emulate("small", {"gops": 60, "spectrum": {"networks": 2, "utilization": [[0.1], [0, 1, 0.5, 0.9]]}})
    busy = done.table("channels").busy_slots / done["slots"]
    assert busy.tolist() == pytest.approx([0.1] * 4 + [0, 1, 0.5, 0.9], abs=0.1)
    assert done["primary.busy_share"] == pytest.approx(busy.mean())


@pytest.mark.parametrize(
    ("setting", "delay"),
    [({"slot.round_cost": "101 us"}, 100e-6), ({"control.latency": "75 us"}, 4 * 25e-6)],
    ids=str,
)
def test_a_delay_costs_its_airtime(emulate, line, setting, delay):
    lost = emulate(line)["videos.only.rate_bps"] - emulate(line, setting)["videos.only.rate_bps"]
    assert lost == pytest.approx(1e6 * delay / 20e-3)


@pytest.mark.parametrize(("key", "messages"), [("report_wait", "report"), ("retry", "claim")])
def test_a_longer_timer_costs_its_airtime_when_a_message_is_lost(emulate, line, key, messages):
    # Only the first copy is lost, in one slot of the 40.
    fault = {"kind": "loss", "target": ["node:a", "sources"], "messages": messages, "loss": 1, "until": "150 us"}
    short, long = (emulate(line, {"fault": [fault], f"slot.{key}": time}) for time in ("300 us", "700 us"))
    assert short["delivered_bits"] - long["delivered_bits"] == 400


@pytest.mark.parametrize("step", [0.02, 0.25])
def test_the_papers_step_sets_how_long_shares_take_to_overload_a_relay(emulate, crossing, step):
    settings = {"gops": 1, "slot.deadline": "50%", "algorithm": {"selection": "paper", "parameters": {"step": step}}}
    rounds = emulate(crossing, settings).detail["negotiation"]["rounds"]
    # Two shares must add up to more than 1 before the relay's price rises.
    assert next(n for n, one in enumerate(rounds, 1) if one["multipliers"][0] > 1e-5) == int(0.5 / step) + 1


def test_a_second_candidate_path_avoids_a_contest(emulate, crossing, tmp_path):
    with (tmp_path / "line.csv").open("a") as file:
        file.write("a,p,0\np,q,0\nq,r,0\nr,s,0\ns,c,0\n")
    settings = {"gops": 2, "slot.deadline": "10%", "topology.delay": "100 us"}
    one, two = (emulate(crossing, settings | {"topology.paths": paths}) for paths in (1, 2))
    assert (one["selection.granted_claims"], two["selection.granted_claims"]) == (20, 40)


def test_correlation_is_that_of_successive_slots(emulate, line):
    for correlation in (0, 0.9):
        busy = emulate(line, {"gops": 100, "spectrum.utilization": 0.5, "spectrum.correlation": correlation})
        assert busy.table("slots").busy.autocorr() == pytest.approx(correlation, abs=0.08)


def test_generated_links_lose_what_they_are_told_to(emulate):
    one_hop = {"gops": 40, "sessions.hops": 1, "spectrum.utilization": 0, "topology.loss": 0.4}
    slots = emulate("small", one_hop).table("slots")
    assert slots.packets_arrived.sum() / slots.packets.sum() == pytest.approx(0.6, abs=0.04)


@pytest.mark.parametrize(
    ("setting", "measure", "least", "most"),
    [
        ({"algorithm.scheduling": "greedy"}, "delivered_bits", 0.85, 0.995),
        ({"algorithm.weigh_by_belief": False}, "delivered_bits", 0.4, 0.8),
        ({"algorithm.base_first": False}, "outage_share", 1.15, 4),
    ],
    ids=str,
)
def test_turning_a_feature_off_costs_what_it_should(emulate, setting, measure, least, most):
    contended = {"gops": 6, "topology": {"nodes": 60, "paths": 4}, "spectrum.networks": 1, "sessions.count": 6}
    without, normal = (emulate("multihop", contended | change)[measure] for change in (setting, {}))
    assert least < without / normal < most


@pytest.mark.parametrize(("selection", "latency"), [("paper", "100 us"), ("accelerated", "200 us")])
def test_a_round_that_the_deadline_cuts_short_undoes_no_agreement(emulate, selection, latency):
    done = emulate("crowded", {"gops": 2, "algorithm.selection": selection, "control.latency": latency})
    assert "deadline" in set(done.table("slots").ending)
    assert done["selection.refused_claims"] == 0


def test_the_papers_method_stops_at_once_where_no_session_has_a_usable_path(emulate):
    done = emulate("small", {"gops": 1, "algorithm.selection": "paper", "spectrum.collision_limit": 0})
    assert (done["selection.converged_share"], done["selection.rounds_mean"]) == (1, 1)
