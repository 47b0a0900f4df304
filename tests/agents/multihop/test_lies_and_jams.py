import pytest

from crvideo.model import BadInput


def lie(target, says, **more):
    return {"fault": [{"kind": "lie", "target": target, "says": says, **more}]}


def jam(**keys):
    return {"fault": [{"kind": "jam", **keys}]}


def exposure_from(done, seconds):
    slots = done.table("slots").query("time_s >= @seconds")
    return slots.exposed.sum() / slots.busy.sum()


@pytest.fixture
def half_busy(line):
    """Perfect sensors, and an access rule that admits only what both call idle."""
    return line | {"gops": 30, "spectrum": line["spectrum"] | {"utilization": 0.5, "access": "threshold"}}


@pytest.mark.parametrize(
    ("says", "chance", "exposure", "bits"),
    [("idle", 1, 1, 1), ("busy", 1, 0, 0), ("opposite", 1, 1, 0), ("idle", 0.5, 0.25, 1), ("busy", 0.5, 0, 0.25)],
)
def test_a_lie_changes_its_share_of_the_reports(emulate, half_busy, says, chance, exposure, bits):
    settings = {"algorithm.weigh_by_belief": False, "sensing.rule": "or"}
    honest, lying = (emulate(half_busy, settings | more) for more in ({}, lie("nodes", says, chance=chance)))
    tolerance = 0.1 * (chance < 1)
    assert lying["primary.exposure"] == pytest.approx(exposure, abs=tolerance)
    assert lying["delivered_bits"] / honest["delivered_bits"] == pytest.approx(bits, abs=tolerance)
    assert lying.table("slots").busy.equals(honest.table("slots").busy)


@pytest.mark.slow
def test_trust_keeps_the_limit_that_liars_make_bayes_break(emulate):
    trust, liars = {"sensing.rule": "trust"}, lie("20% of nodes", "idle")
    honest, believing, trusting = (emulate("multihop", {"gops": 12} | more) for more in ({}, liars, liars | trust))
    assert believing["primary.verdict"] == "broken"
    assert exposure_from(trusting, 1) < 0.2
    assert trusting["delivered_bits"] > 0.8 * honest["delivered_bits"]
    assert trusting["recovery.0.noticed_s"] < 0.5
    assert trusting["messages.sent_by_kind.testimony"] > 0
    assert emulate("multihop", {"gops": 12} | trust)["delivered_bits"] > 0.97 * honest["delivered_bits"]


def test_sources_that_fuse_for_themselves_learn_too(emulate):
    settings = {"gops": 40, "topology.nodes": 24, "sensing.fusion": "local", "spectrum.utilization": 0.6}
    believing, trusting = (
        emulate("small", settings | lie("30% of nodes", "idle") | {"sensing.rule": rule}) for rule in ("bayes", "trust")
    )
    assert exposure_from(trusting, 5) < 0.25 < 0.4 < exposure_from(believing, 5)


def test_a_base_station_learns_from_acknowledgements_that_its_own_sensors_lie(emulate):
    cell = {"gops": 8, "slot.gop": "1 s", "spectrum.utilization": 0.6, "sensing.interval": 1, "sensing.miss": 0.1}
    cell |= {"multicast.groups": [{"users": [2, 2, 2, 1, 1, 1]}]} | lie("station", "idle")
    believing, trusting = (emulate("multicast", cell | {"sensing.rule": rule}) for rule in ("bayes", "trust"))
    assert believing["primary.verdict"] == "broken"
    assert trusting["primary.exposure"] < 0.21


def test_a_jammer_destroys_what_reaches_its_region_on_its_channels(emulate, line):
    # The sensors are made deaf to it, or they would keep the source off the channel.
    deaf = [{"kind": "lie", "target": "nodes", "says": "idle"}]
    line |= {"spectrum": line["spectrum"] | {"channels": 2, "rate": "100 kb/s"}}

    def bits(**keys):
        done = emulate(line, {"fault": deaf + jam(**keys)["fault"]})
        return done["delivered_bits"] / emulate(line)["delivered_bits"], done.table("sessions").lost_jammer.sum()

    assert bits(target="node:b", channels=1) == (0.5, 40)
    assert bits(target="node:b", at="200 ms", until="400 ms") == (0.75, 20)
    assert bits(target="node:a") == (1, 0)
    assert bits(target="node:a", reach=1) == (0, 80)


def test_sensors_take_a_jammer_for_a_primary_user(emulate, line):
    done = emulate(line, {"spectrum.access": "threshold"} | jam(at="200 ms", until="400 ms"))
    assert done.table("slots").groupby("gop").packets.sum().tolist() == [10, 0, 10, 10]
    assert done["primary.busy_share"] == 0


@pytest.mark.parametrize(("mac", "heard"), [("tdma", True), ("csma", False)])
def test_a_jammed_control_channel_deafens_and_under_csma_silences(emulate, line, mac, heard):
    radio = {"control.radio": "802.11a", "control.mac": mac}
    done = emulate(line, radio | jam(target="head:0", channels="control"))
    assert done["selection.participation"] == heard
    assert done["messages.dropped"] >= 2 * done["slots"]


def test_a_jammer_in_a_cell_costs_only_the_subscribers_near_it(emulate):
    cell = {"gops": 1, "slot.gop": "400 ms", "multicast.groups": [{"users": [2] * 6}] * 2}
    done = emulate("multicast", cell | jam(target="group:0"))
    assert done["videos.bus.delivered_bits"] == 0 < done["videos.foreman.delivered_bits"]


@pytest.mark.parametrize(
    ("scenario", "settings", "message"),
    [
        ("small", lie("sources", "idle"), "fault.0.target.*nobody that senses"),
        ("small", {"fault": [{"kind": "lie", "target": "nodes"}]}, 'fault.0.says.*says = "idle"'),
        ("small", {"fault": [{"kind": "lie", "says": "idle"}]}, "fault.0.target.*20% of nodes"),
        ("small", jam(channels=[4]), "fault.0.channels.*from 0 to 3"),
        ("small", jam(target="head:0"), "fault.0.target.*nobody with a data radio"),
        ("small", jam(says="idle"), "fault.0.says.*no effect"),
        ("multicast", jam(reach=1), "fault.0.reach.*no hops"),
    ],
)
def test_a_fault_that_could_do_nothing_is_refused(emulate, scenario, settings, message):
    with pytest.raises(BadInput, match=message):
        emulate(scenario, settings)
