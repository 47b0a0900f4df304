"""Both protocols on a control channel that takes airtime."""

import pytest

from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput

TDMA = {"control.radio": "802.11a", "control.mac": "tdma"}
CSMA = {"control.radio": "802.11a"}
LEASED = {"algorithm.protocol": "leased"}


def warnings(scenario, settings):
    return " ".join(note for note in prepare(load(scenario, settings)).notes if note.startswith("Warning"))


def test_under_leases_only_tones_a_verdict_and_a_choice_precede_the_data(emulate, line):
    done = emulate(line, TDMA | LEASED)
    budget = done["budget"]
    assert (budget["reports_s"], budget["rounds_s"]) == (pytest.approx(2 * 9e-6 + 50e-6), 0)
    # Each is a frame of about 80 us, after up to a round of silent turns and before the latency.
    assert 130e-6 < budget["verdicts_s"] < 165e-6
    assert 130e-6 < budget["claims_s"] < 190e-6
    assert sum(budget.values()) == pytest.approx(20e-3)
    assert done.table("gops").delivered_bits[1:].mean() == pytest.approx(10 * 1e6 * budget["data_s"], rel=0.002)
    assert done.table("slots").rounds.dropna().index.tolist() == [0, 5, 15, 25, 35]


def test_airtime_is_that_of_the_frames_sent(emulate, line):
    done = emulate(line, CSMA)
    sent = done["messages.sent_by_kind"]
    assert sent == pytest.approx({"claim": 40, "grant": 80, "report": 80, "round": 40, "verdict": 40}, abs=2)
    # Frames take 80 to 200 us. The two grants of a slot collide once, and then each is acknowledged in 44 us.
    least = 80e-6 * (sum(sent.values()) + 40) + 44e-6 * sent["grant"]
    assert least < done["control.airtime_share"] * 0.8 < 1.3 * least


@pytest.mark.parametrize(
    ("settings", "least"),
    [(TDMA, 0.75), (TDMA | {"control.loss": 0.2}, 0.45), (CSMA, 0.2)],
    ids=["tdma", "loss", "csma"],
)
def test_leases_keep_most_of_the_ideal_channels_bits(emulate, settings, least):
    ideal, real = (emulate("multihop", {"gops": 5} | change, seed=2) for change in ({}, LEASED | settings))
    assert least < real["delivered_bits"] / ideal["delivered_bits"] < 1
    assert real["primary.verdict"] != "broken"
    assert real["selection.double_booked_nodes"] == 0
    assert real["messages.dropped"] >= real["messages.collided"]
    assert (real["messages.collided"] > 0) == (settings == CSMA)


@pytest.mark.parametrize("fusion", ["head", "local"])
def test_lost_tones_only_lower_exposure(emulate, fusion):
    settings = TDMA | LEASED | {"gops": 30, "sensing.fusion": fusion}
    ideal = emulate("small", {"gops": 30}).table("slots").exposed
    clean, lossy = (emulate("small", settings | {"control.loss": loss}).table("slots").exposed for loss in (0, 0.4))
    assert clean.equals(ideal)
    assert (lossy <= clean).all()
    assert lossy.sum() < 0.8 * clean.sum()


def test_fewer_reporters_take_turns_and_keep_the_limit(emulate):
    done = emulate("small", {"gops": 150, "spectrum.utilization": 0.8, "sensing.reporters": 2})
    assert done["messages.sent_by_kind.report"] == 4 * 2 * done["slots"]
    assert done["primary.exposure"] == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("selection", ["paper", "accelerated", "exact", "sf", "heuristic"])
def test_rivals_both_get_leases_whatever_the_selection(emulate, crossing, selection):
    """Bus has far more to lose by an outage. The heuristic serves sessions in order, whatever they have to gain."""
    settings = {
        "gops": 8,
        "slot.deadline": "5%",
        "algorithm.selection": selection,
        "sessions.list.1.video": "mother-daughter",
    }
    done = emulate(crossing, TDMA | LEASED | settings)
    share = done["videos.bd.delivered_bits"] / done["delivered_bits"]
    assert share == 0 if selection == "heuristic" else 0.15 < share < 0.6
    assert done.table("slots").packets[3:].tolist() == [1] * 77
    assert done["selection.refused_claims"] == 0


def test_a_users_selector_negotiates_leases(emulate, crossing, tmp_path):
    (tmp_path / "second.py").write_text(
        "from crvideo.solvers import Selector\n"
        "class OnlySecond(Selector):\n"
        "    def announce(self):\n        return self.session\n"
        "    def update(self, heard):\n"
        "        self.choice, self.done = 0 if self.session == max(heard.values()) else None, True\n"
    )
    done = emulate(
        crossing, CSMA | LEASED | {"gops": 4, "algorithm.selection": "second:OnlySecond", "algorithm.folders": tmp_path}
    )
    assert done["videos.ac.delivered_bits"] == 0 < done["videos.bd.delivered_bits"]


def test_multipliers_start_from_the_last_leases(emulate, crossing):
    settings = LEASED | {"gops": 4, "algorithm.selection": "paper", "slot.deadline": "5%"}
    first, later = (
        emulate(crossing, settings | {"report.slot": slot}).detail["negotiation"]["rounds"] for slot in (0, 15)
    )
    assert max(first[0]["multipliers"]) < 1e-5 < 0.01 < max(later[0]["multipliers"])


def test_a_relay_that_forgets_its_lease_serves_one_session_and_soon_again(emulate, crossing):
    """The sources cannot hear each other, so both claim every lease, and the relays restart between their claims."""
    faults = [{"kind": "loss", "messages": "round", "loss": 1}]
    faults += [
        {"kind": "crash", "target": ["node:x", "node:y"], "at": f"{at} ms", "until": f"{at + 3} ms"}
        for at in range(101, 1500, 29)
    ]
    done = emulate(crossing, LEASED | {"gops": 10, "fault": faults, "control.jitter": "5 ms"})
    slots = done.table("slots")
    assert done["selection.double_booked_nodes"] == 0
    assert slots.packets_arrived.max() == 1 < slots.packets.max()


@pytest.mark.parametrize(("lease", "negotiations"), [("20 ms", 40), ("100 ms", 8), ("400 ms", 3)])
def test_the_lease_sets_how_often_paths_are_negotiated(emulate, line, lease, negotiations):
    assert emulate(line, LEASED | {"algorithm.lease": lease})["selection.granted_claims"] == negotiations


def test_the_lease_deadline_bounds_the_rounds(emulate, crossing):
    settings = LEASED | {"gops": 4, "algorithm.selection": "paper", "slot.round_cost": "15 ms"}
    settings["algorithm.parameters.step"] = 0.001  # so that it never ends by itself
    short, long = (emulate(crossing, settings | {"algorithm.lease_deadline": share}) for share in (0.2, 0.5))
    assert (short.table("slots").rounds[15], long.table("slots").rounds[15]) == (2, 6)


def test_over_hops_latency_and_loss_compound(emulate, crossing):
    alone = crossing | {"sessions": crossing["sessions"][:1], "control": {"reach": "hops", "latency": "100 us"}}
    budget = emulate(alone, {"gops": 1, "slot.report_wait": "1 ms"})["budget"]
    # The head is on x or y, two hops from the furthest node. The destination is three hops from the source.
    assert (budget["reports_s"], budget["claims_s"]) == pytest.approx((200e-6, 600e-6))
    lossy = emulate(
        alone,
        {"control.loss": 0.2, "sensing.fusion": "local", "spectrum.utilization": 1, "spectrum.collision_limit": 0},
    )
    survive = [0.8**hops for hops in (1, 1, 2, 2, 3, 3)]
    assert lossy["messages.dropped"] / lossy["messages.offered"] == pytest.approx(1 - sum(survive) / 6, abs=0.03)


def test_an_automatic_deadline_leaves_room_for_rounds(emulate):
    assert "no negotiation round can fit" in warnings("multihop", TDMA)
    done = emulate("multihop", TDMA | {"gops": 2, "slot.deadline": "auto"})
    assert (done["warnings"], done["selection.refused_claims"]) == ([], 0)
    assert done["selection.converged_share"] > 0.8


@pytest.mark.parametrize(
    ("scenario", "settings", "words"),
    [
        ("multihop", {"control.bitrate": "2 Mb/s"}, ["cannot fit", "slot.duration", "control.bitrate"]),
        ("multihop", CSMA, ["cannot fit", "sensing.reporters", "control.mac", "algorithm.protocol"]),
        ("multihop", LEASED | TDMA | {"control.radio": "802.15.4"}, ["cannot fit", "slot.duration"]),
        ("crowded", LEASED | CSMA | {"algorithm.lease": "20 ms", "algorithm.lease_deadline": 0.1}, ["algorithm.lease"]),
        ("multicast", {"control.radio": "802.15.4", "slot.duration": "5 ms"}, ["cannot fit", "slot.duration"]),
        ("multicast", TDMA, ["acknowledgements", "slot.deadline"]),
        ("small", {"control.mac": "tdma"}, ["no effect without a real control.radio"]),
    ],
)
def test_traffic_that_cannot_fit_is_named_before_the_run(scenario, settings, words):
    assert [word for word in words if word not in warnings(scenario, settings)] == []


def test_traffic_that_fits_gets_no_warning():
    assert warnings("multihop", TDMA | LEASED) == warnings("realistic", {}) == warnings("multicast", CSMA) == ""


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (CSMA | {"control.bitrate": "2 Mb/s"}, "control.bitrate: 802.11a has no rate of 2 Mb/s; use 6, 9"),
        (CSMA | {"control.reach": "hops"}, "one broadcast domain"),
        (TDMA | {"sensing.miss": 0.9}, "a tone must mean idle"),
        ({"sensing.reporters": 0}, "from 1"),
    ],
)
def test_impossible_radios_are_refused(settings, message):
    with pytest.raises(BadInput, match=message):
        prepare(load("small", settings))
