"""Protocols that users name in `algorithm.protocol`."""

import dataclasses
import gc
import types
from contextlib import closing

import pytest

from crvideo.agents import Agent, AgentSpec, Leased, PerSlot, Protocol, Verdict
from crvideo.agents.radio import Radio
from crvideo.agents.routing.messages import Neighbours
from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.setup.preparation import prepare
from crvideo.launch.workers.host import Host
from crvideo.model import BadInput, RunFailed
from crvideo.model.faults import Jam, Lie
from crvideo.model.primary import PrimaryUsers, Spectrum
from crvideo.model.regions import Link, Regions, Route
from crvideo.model.sensing.sensors import SlotReadings
from crvideo.model.world import World


@pytest.mark.parametrize(("ours", "base"), [("per-slot", PerSlot), ("leased", Leased)])
def test_a_subclass_that_changes_nothing_gives_the_same_results(emulate, ours, base):
    class Same(base):
        pass

    settings = {"gops": 2, "algorithm.lease": "300 ms"}
    digests = [emulate("small", settings | {"algorithm.protocol": name})["digest"] for name in (ours, Same)]
    assert digests[0] == digests[1]


class Selfish(PerSlot):
    """Every source takes its own best path, with no negotiation."""

    class Source(PerSlot.Source):
        async def run(self):
            while True:
                await self.next_slot()
                utilities = await self.value_paths()
                assert len(utilities) == len(self.paths) and self.paths[0][0] == self.node
                self.context.measure("granted", await self.transmit(utilities.index(max(utilities))))


def test_a_source_of_the_users_reuses_sensing_and_claims_and_is_scored(emulate):
    selfish, ours = (emulate("small", {"algorithm.protocol": name}) for name in (Selfish, "per-slot"))
    assert "round" not in selfish["messages.sent_by_kind"] and selfish["selection.converged_share"] is None
    assert 0.3 < selfish["selection.optimality"] < ours["selection.optimality"]
    assert selfish["selection.granted_claims"] == round(100 * selfish["metrics.granted"]) > 0
    assert selfish["selection.refused_claims"] > 0 == selfish["selection.double_booked_nodes"]
    assert selfish["primary.exposure"] == ours["primary.exposure"] and selfish["delivered_bits"] > 0


@pytest.mark.parametrize("base", [PerSlot, Leased])
def test_sensing_of_the_users_has_no_heads_and_is_held_to_the_limit(emulate, base):
    class Reckless(base):
        class Source(base.Source):
            async def find_verdicts(self, slot):
                return [Verdict(slot, 0, 0b1111, [0.7] * 4)]

    done = emulate("small", {"algorithm.protocol": Reckless, "gops": 20})
    assert not {"report", "verdict"} & done["messages.sent_by_kind"].keys() and "head:0" not in done.detail["agents"]
    assert (done["primary.exposure"], done["primary.verdict"], done["primary.expected_exposure"]) == (1, "broken", None)
    assert done["delivered_bits"] > 0


class Census(Protocol):
    """Every node tells a collector how many neighbours it has."""

    class Node(Agent):
        async def run(self):
            self.send("0", len(self.neighbours), role="collector")

    class Collector(Agent):
        def __init__(self, expected):
            self.expected = expected

        async def run(self):
            answers = [await self.receive() for _ in range(self.expected)]
            assert {answer.role for answer in answers} == {"node"}
            self.context.measure("links", sum(answer.body for answer in answers) / 2)

    def agents(self):
        return [*super().agents(), AgentSpec("collector", self.Collector, "0", {"expected": len(self.nodes)})]


@pytest.mark.parametrize("control", [{}, {"radio": "802.11a", "mac": "tdma"}])
def test_a_protocol_may_have_only_agents_of_its_own(control, tmp_path):
    settings = {"algorithm.protocol": Census, "gops": 1, "control": control}
    summary = run("small", settings, processes=1, out=None if control else tmp_path / "run").summary
    assert summary["metrics"]["links"] == prepare(load("small")).network.graph.number_of_edges()
    assert summary["agents"] == 14 and "no bits were delivered" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("listing", "words"),
    [
        (lambda ours: ours[::-1], "must begin with all of super().agents()"),
        (lambda ours: [*ours, AgentSpec("source", Agent, "0", name="third")], "give its own agents new roles"),
        (lambda ours: [*ours, AgentSpec("spy", Agent, 0)], "use an id from self.nodes, like '0'"),
        (lambda ours: [*ours, AgentSpec("air", Agent, "0")], "'air' cannot be a role"),
        (lambda ours: [*ours, *[AgentSpec("spy", Agent, "0")] * 2], "2 agents are named 'spy:0'"),
        (lambda ours: [*ours, Agent], "give AgentSpec("),
        (lambda ours: 1 / 0, ", in agents\n"),
    ],
)
def test_a_wrong_list_of_agents_is_refused(listing, words):
    class Wrong(PerSlot):
        def agents(self):
            return listing(list(super().agents()))

    with pytest.raises(BadInput, match=r"algorithm\.protocol") as refusal:
        prepare(load("small", {"algorithm.protocol": Wrong}))
    assert words in str(refusal.value)


def test_wrong_verdicts_and_steps_out_of_order_end_the_run():
    class Wrong(PerSlot):
        class Source(PerSlot.Source):
            async def find_verdicts(self, slot):
                return [Verdict(slot, 0, 0b1111, [0.5])]

    class Hasty(PerSlot):
        class Source(PerSlot.Source):
            async def run(self):
                await self.transmit(0)

    for protocol, words in ((Wrong, "each of the 4 channels"), (Hasty, r"await value_paths\(\) before it")):
        with pytest.raises(RunFailed, match=words):
            run("small", {"algorithm.protocol": protocol}, processes=1)


def reachable(agent):
    """Yield all that an agent holds, short of what lies behind its port, its radio and its context's recorders."""
    seen, waiting = set(), [agent]
    while waiting:
        found = waiting.pop()
        is_boundary = isinstance(found, type(agent._port) | Radio | type | types.ModuleType | types.CodeType)
        if id(found) in seen or is_boundary:
            continue
        seen.add(id(found))
        yield found
        waiting += found.__closure__ or () if isinstance(found, types.FunctionType) else gc.get_referents(found)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("small", {"sensing.fusion": "local"}),
        ("small", {"algorithm": {"protocol": "leased", "recovery": True}, "topology.interference": 1}),
        ("multicast", {"multicast.groups": [{"users": [2] * 6}]}),
    ],
)
def test_no_agent_holds_the_truth_or_what_only_others_know(name, settings, tmp_path):
    (tmp_path / "trace.csv").write_text("0,1,1,0\n1,1,0,0\n0,0,0,1\n" * 50)
    faults = [{"kind": "lie", "target": "all", "says": "busy", "at": "1 s"}, {"kind": "jam", "at": "1 s"}]
    spectrum = {"spectrum.channels": 4, "spectrum.trace": tmp_path / "trace.csv", "fault": faults}
    setup = prepare(load(name, settings | spectrum))
    with closing(Host(setup.run_plan()).simulation()) as simulation:
        simulation.run_until(3 * setup.world.timing.slot)
        agents = [one for one in gc.get_objects() if isinstance(one, Agent) and one._port.hub is simulation.hub]
    assert len(agents) == setup.roster.air
    for agent in agents:
        held = list(reachable(agent))
        assert not [
            one for one in held if isinstance(one, (World, PrimaryUsers, SlotReadings, Lie, Jam, Regions, Link))
        ]
        assert not [one for one in held if isinstance(one, Spectrum) and one.replay]
        assert not [one for one in held if dataclasses.is_dataclass(one) and hasattr(one, "seed")]
        own_routes = setup.world.routes[agent.session] if hasattr(agent, "session") else ()
        assert {one for one in held if isinstance(one, Route)} == set(own_routes)
        assert {one.node for one in held if isinstance(one, Neighbours)} <= {agent._port.agent}


FROM_NOTHING = """
from crvideo.agents import DataNode, DataSource, Protocol

class Direct(Protocol):
    class Node(DataNode):
        async def run(self):
            while True:
                self.tune(0)
                await self.listen(self.start_of(self.slot + 1))

    class Source(DataSource):
        async def run(self):
            while True:
                self.stream(%s)
                await self.listen(self.start_of(self.slot + 1))

    def agents(self):
        return [*super().agents(), *(session.source_spec(self.Source) for session in self.sessions)]
"""


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("['a', 'b'], [(0,)]", None),
        ("['b', 'a'], [(0,)]", "from the source to the destination"),
        ("['a', 'b'], [(0,), (0,)]", "two tunnels share a channel"),
        ("['a', 'b'], [(7,)]", "not available"),
    ],
)
def test_a_protocol_built_from_nothing_streams_and_is_blamed_for_harm(emulate, tmp_path, arguments, problem):
    (tmp_path / "direct.py").write_text(FROM_NOTHING % arguments)
    (tmp_path / "line.csv").write_text("source,target,loss\na,b,0\n")
    scenario = {
        "gops": 4,
        "spectrum": {"networks": 1, "channels": 1, "utilization": 0.5, "rate": "1 Mb/s"},
        "topology": {"file": tmp_path / "line.csv"},
        "sessions": [{"source": "a", "destination": "b", "video": "bus"}],
        "algorithm": {"protocol": "direct:Direct", "folders": tmp_path},
    }
    if problem:
        with pytest.raises(RunFailed, match=problem):
            emulate(scenario)
        return
    done = emulate(scenario)
    assert done["primary.exposure"] == 1
    assert done["delivered_bits"] == (done.table("slots").busy == 0).sum() * 19_600
