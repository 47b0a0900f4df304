"""Whole runs in which the control radio reaches only a node's neighbours."""

import pytest

from crvideo.agents import Agent, Protocol
from crvideo.configs.loading import load
from crvideo.launch.setup.description import describe
from crvideo.launch.setup.preparation import prepare
from crvideo.model.errors import BadInput

RANGE = {"control.radio": "802.11a", "control.reach": "range"}
PARK = {
    "gops": 4,
    "slot": {"duration": "50 ms", "gop": "250 ms", "deadline": "auto"},
    "topology": {"nodes": 60, "paths": 3},
    "field": {"size": ["220 m", "220 m"], "shadowing": "3 dB"},
    "spectrum": {"networks": 1, "channels": 12, "utilization": 0.2},
    "sensing": {"false_alarm": 0.05, "miss": 0.05},
    "sessions": {"count": 4, "hops": [2, 3]},
    "algorithm": {"protocol": "leased", "selection": "exact", "lease": "250 ms"},
}
UPSET = {
    "gops": 2,
    "field.mobility": "waypoint",
    "field.moving": "30% of nodes",
    "algorithm.recovery": True,
    "control.loss": 0.02,
    "fault": [{"kind": "crash", "target": ["20% of nodes", "head:0"], "at": "130 ms", "until": "370 ms"}],
}


class Talker(Agent):
    """Nodes a and c broadcast in every slot, c while a is still sending. Node b counts what it hears."""

    async def run(self):
        for start in range(0, 10**9, self.timing.slot):
            if self.node != "b":
                await self.sleep_until(start + (100_000 if self.node == "c" else 0))
                self.broadcast(bytes(200))
            heard = set()
            while message := await self.receive(start + self.timing.slot // 2):
                heard.add(message.sender)
            if self.node == "b":
                self.context.measure("heard", len(heard))
            await self.sleep_until(start + self.timing.slot)


class Talking(Protocol):
    Node = Talker


@pytest.mark.parametrize(("metres", "heard"), [(20, 2), (45, 0)])
def test_senders_that_are_hidden_from_each_other_collide_in_the_middle(emulate, tmp_path, metres, heard):
    (tmp_path / "line.csv").write_text(f"id,x,y\na,0,0\nb,{metres},0\nc,{metres + 20},0\n")
    scenario = {
        "gops": 1,
        "topology": {"file": str(tmp_path / "line.csv")},
        "field": {},
        "spectrum": {"networks": 1},
        "sessions": {"list": [{"source": "a", "destination": "b"}]},
        "algorithm": {"protocol": Talking},
    }
    done = emulate(scenario, RANGE)
    slots = done["slots"]
    assert done["metrics.heard"] == heard
    assert (done["control.frames"], done["messages.collided"]) == (2 * slots, (2 - heard) * slots)
    # A frame of 204 bytes takes 344 us, and two of the three nodes send one in each slot of 20 ms.
    assert done["control.sending_share"] == pytest.approx(2 / 3 * 344e-6 / 0.02)


def test_leases_keep_most_of_the_ideal_channels_bits_and_their_planned_budget(emulate):
    ideal, done = emulate(PARK), emulate(PARK, RANGE)
    assert 0.6 < done["delivered_bits"] / ideal["delivered_bits"] < 0.95
    assert done["air.jammed_share"] < ideal["air.jammed_share"] + 0.03
    assert done["selection.double_booked_nodes"] == 0
    assert done["messages.dropped"] < 0.05 * done["messages.offered"]
    planned = prepare(load(PARK, RANGE)).protocol.budget()
    assert done["budget.data_s"] == pytest.approx(planned.data, rel=0.15)


def test_per_slot_delivers_where_its_traffic_fits_and_check_says_where_it_cannot(emulate):
    per_slot = RANGE | {"algorithm.protocol": "per-slot", "gops": 1}
    roomy = per_slot | {"slot.duration": "250 ms", "slot.gop": "1 s", "sensing.reporters": 1}
    done = emulate(PARK, roomy)
    assert done["delivered_bits"] > 0 and done["selection.converged_share"] > 0.7
    assert not [line for line in describe(prepare(load(PARK, roomy))) if "fit" in line]
    [warning] = [line for line in describe(prepare(load(PARK, per_slot | {"slot.duration": "25 ms"}))) if "fit" in line]
    assert "raise slot.duration" in warning and "tdma" not in warning


def test_one_digest_and_one_trace_on_any_placement_with_motion_and_faults(emulate):
    alone, spread = (emulate(PARK, RANGE | UPSET, processes=count, trace=True) for count in (1, 2))
    assert alone["digest"] == spread["digest"] and spread["messages.transport_lost"] == 0
    traces = [next(done.folder.glob("trace*")).read_bytes() for done in (alone, spread)]
    assert traces[0] == traces[1]


def test_heads_sit_on_nodes_that_do_not_move():
    setup = prepare(load(PARK, RANGE | UPSET | {"field.moving": "80% of nodes", "spectrum.networks": 2}))
    hosts = {member.node for member in setup.roster.members if member.role in ("head", "deputy")}
    assert len(hosts) == 4 and hosts.isdisjoint(setup.world.field.motion.movers)


def test_a_deputy_takes_over_while_the_heads_node_is_down(emulate):
    healing = RANGE | {"algorithm.recovery": True, "gops": 3}
    roster = prepare(load(PARK, healing)).roster
    host = roster.node_ids[roster.members[roster.all("head")[0]].node]
    crash = {"fault": [{"kind": "crash", "target": f"node:{host}", "at": "250 ms"}]}
    for recovery in (True, False):
        slots = emulate(PARK, healing | crash | {"algorithm.recovery": recovery}).table("slots")
        assert (slots[slots.slot >= 10].packets.sum() > 0) == recovery


@pytest.mark.parametrize(
    ("scenario", "overrides", "said"),
    [
        (PARK, {"control.mac": "tdma"}, 'control.mac: .*mini-slots.*"csma"'),
        (PARK, {"control.radio": "802.15.4"}, 'control.radio: .*"802.11a"'),
        (PARK, {"control.radio": "ideal"}, "control.reach: the ideal radio has no range"),
        ("multihop", {}, r"control.reach: .*add a \[field\]"),
        ("multicast", {}, "control.reach: it applies to multihop"),
    ],
)
def test_what_has_no_meaning_with_a_range_is_refused(scenario, overrides, said):
    with pytest.raises(BadInput, match=said):
        prepare(load(scenario, RANGE | overrides))
