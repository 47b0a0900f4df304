import pytest

from crvideo.configs.loading import load
from crvideo.controlchannel.codec import kind_of
from crvideo.launch.setup.preparation import prepare
from crvideo.launch.setup.unused_faults import traffic_by_kind


def loss(**keys):
    return {"kind": "loss", "loss": 1, **keys}


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (loss(messages="probe"), "never sent without algorithm.recovery"),
        (loss(messages="choice"), "never sent without leases"),
        (loss(messages="verdict", target="nodes"), "go only from a head"),
        (loss(messages="claim", to="heads"), "to a node"),
        (loss(target="nodes", to="nodes"), "sends no control messages"),
        (loss(loss=0), "its loss is 0"),
        (loss(target="0% of nodes"), "names nobody"),
        (loss(at="1 min"), "after the run has ended"),
        ({"kind": "partition", "target": "node:0", "to": "node:1"}, "sends no control messages"),
        ({"kind": "partition", "target": "heads", "to": "nodes", "one_way": True}, "sends no control messages"),
        ({"kind": "lie", "target": "nodes", "says": "idle", "chance": 0}, "its chance is 0"),
        ({"kind": "skew", "target": "sources", "skew": 0}, "its skew is 0"),
    ],
)
def test_a_fault_that_is_warned_of_changes_nothing(emulate, fault, reason):
    clean, faulty = (emulate("small", {"gops": 1, "fault": faults}) for faults in ([], [fault]))
    assert reason in faulty["warnings"][0]
    assert faulty["messages"] == clean["messages"] and faulty.table("slots").equals(clean.table("slots"))


@pytest.mark.parametrize("name", ["small", "multicast"])
def test_every_kind_of_message_has_its_senders_and_receivers(name):
    setup = prepare(load(name))
    assert traffic_by_kind(setup.loaded.scenario).keys() == set(map(kind_of, setup.assembly.control_messages))


HEALING = {
    "gops": 6,
    "algorithm.protocol": "leased",
    "algorithm.recovery": True,
    "sensing.rule": "trust",
    "control.loss": 0.1,
    "fault": [{"kind": "crash", "target": ["30% of nodes", "head:0"], "at": "0.5 s", "until": "2 s"}],
}
RESTART = {"gops": 2, "slot.gop": "100 ms", "fault": [{"kind": "crash", "target": "station", "until": "50 ms"}]}


@pytest.mark.parametrize(
    ("name", "settings"),
    [("small", HEALING), ("small", {"gops": 1, "sensing.fusion": "local"}), ("multicast", RESTART)],
)
def test_no_message_goes_between_other_roles_than_those_listed(emulate, name, settings):
    setup = prepare(load(name, settings))
    traffic, roles = traffic_by_kind(setup.loaded.scenario), setup.roster.roles
    unlisted = [
        loss(messages=kind, **{side: f"100% of {role}"})
        for kind, own in traffic.items()
        for side, listed in (("target", own.senders), ("to", own.receivers))
        for role in sorted(roles)
        if role not in listed or own.missing_setting
    ]
    cut = emulate(name, settings | {"fault": settings.get("fault", []) + unlisted})
    assert cut["digest"] == emulate(name, settings)["digest"]
