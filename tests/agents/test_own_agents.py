"""Agents that users add with `[[agents]]`."""

import asyncio
from collections import namedtuple
from typing import NamedTuple

import networkx as nx
import pytest

from crvideo.agents import Agent
from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput, RunFailed

MS = 1_000_000
LINE = {
    "gops": 2,
    "spectrum": {"networks": 1, "channels": 3},
    "topology": {"graph": nx.path_graph("abcde")},
    "sessions": [{"source": "a", "destination": "b"}],
    "control": {"latency": "100 us"},
}
CELL = {"extends": "multicast", "gops": 1, "slot": {"gop": "200 ms"}, "multicast": {"groups": [{"users": [2] * 6}]}}


class Hops(Agent):
    """Floods from the first node, and measures how far each node is."""

    async def run(self):
        hops = 0 if self.node == "a" else (await self.receive()).body + 1
        self.context.measure(f"hops {self.node}", hops)
        self.context.measure(f"time {self.node}", self.now)
        self.broadcast(hops)


class Pinger(Agent):
    """`a` sends to `e` every millisecond."""

    async def run(self):
        self.context.measure(f"starts {self.node}", self.now)
        while self.node == "a":
            self.send("e", self.now)
            await self.sleep_until(self.now + MS)
        while message := await self.receive():
            assert message.sender == "a"
            self.context.measure("delay", self.now - message.body)


class Sensor(Agent):
    async def run(self):
        while True:
            for channel in range(3):
                assert self.sense(channel) == self.sense(channel)
                self.context.measure(f"busy {channel}", self.sense(channel))
            await self.sleep_until(self.now + self.timing.slot)


def with_agents(emulate, kind, overrides=None, scenario=LINE, processes=1, trace=False, **entry):
    return emulate(
        scenario, {"agents": [{"kind": kind, **entry}], **(overrides or {})}, processes=processes, trace=trace
    )


def measured(done, name):
    rows = done.table("metrics")
    return rows[rows.metric == name]["count"].sum()


def test_a_broadcast_goes_one_hop_and_leaves_the_video_alone(emulate):
    done = with_agents(emulate, Hops)
    assert [done["metrics"][f"hops {node}"] for node in "abcde"] == [0, 1, 2, 3, 4]
    assert done["metrics"]["time e"] == 400_000 and done["messages.sent_by_kind.message"] == 5
    assert done.table("slots").equals(emulate(LINE).table("slots"))


@pytest.mark.parametrize(
    ("control", "delay"),
    [
        ({}, 100_000),
        ({"reach": "hops"}, 400_000),
        # The header, a byte for the kind, one for the list, and five for the time, at a microsecond each.
        ({"bitrate": "8 Mb/s"}, 133_000),
        # DIFS and a frame of 43 bytes at 6 Mb/s.
        ({"radio": "802.11a"}, 100_000 + 34_000 + 84_000),
    ],
)
def test_a_message_to_a_distant_node_takes_its_time(emulate, control, delay):
    rows = with_agents(emulate, Pinger, {"control": control}, trace=True).table("messages")
    own = rows[rows.kind == "message"]
    assert set(zip(own.sender, own.receiver)) == {("pinger:a", "pinger:e")}
    assert (own.arrival_s - own.sent_s).median() * 1e9 == pytest.approx(delay, abs=1)


def test_agents_get_turns_under_tdma_and_the_timers_allow_for_them(emulate):
    tdma = {"control.radio": "802.11a", "control.mac": "tdma"}
    assert measured(with_agents(emulate, Pinger, tdma), "delay") >= 399
    alone, beside = (prepare(load(LINE, tdma | more)).protocol for more in ({}, {"agents": [{"kind": Pinger}]}))
    assert beside.traffic.delay - alone.traffic.delay == 5 * 9_000


@pytest.mark.parametrize(
    ("overrides", "heard"),
    [
        ({"control.loss": 0.5}, pytest.approx(200, abs=40)),
        ({"control.duplicate": 1}, 800),
        ({"fault": [{"kind": "loss", "loss": 1, "messages": "message", "at": "100 ms"}]}, 100),
        ({"fault": [{"kind": "partition", "target": "node:e", "at": "100 ms"}]}, 100),
        ({"fault": [{"kind": "crash", "target": "node:a", "at": "100 ms", "until": "150 ms"}]}, 350),
        ({"fault": [{"kind": "crash", "target": "pinger:e", "at": "100 ms"}]}, 100),
        ({"fault": [{"kind": "pause", "target": "pingers", "at": "100 ms"}]}, 100),
        ({"fault": [{"kind": "crash", "target": "all", "at": "100 ms"}]}, 100),
        ({"fault": [{"kind": "jam", "target": "node:d", "reach": 1, "channels": "control", "at": "100 ms"}]}, 100),
        ({"fault": [{"kind": "crash", "target": "node:c"}]}, 400),
    ],
    ids=str,
)
def test_messages_suffer_impairments_and_faults(emulate, overrides, heard):
    assert measured(with_agents(emulate, Pinger, overrides), "delay") == heard


def test_an_agent_restarts_and_keeps_time_with_its_node(emulate):
    crash = {"kind": "crash", "target": "node:c", "at": "10 ms", "until": "30 ms"}
    metrics = with_agents(emulate, Pinger, {"fault": [crash, {"kind": "skew", "target": "node:e", "skew": "2 ms"}]})[
        "metrics"
    ]
    assert (metrics["starts c"], metrics["starts b"], metrics["delay"]) == (15 * MS, 0, 2 * MS + 100_000)


def test_adding_agents_does_not_change_whom_a_share_strikes():
    faults = {"fault": [{"kind": "crash", "target": "40%"}]}
    alone, beside = (prepare(load("small", faults | more)) for more in ({}, {"agents": [{"kind": Hops}]}))
    names = [{setup.roster.names[agent] for agent in setup.faults.struck[0]} for setup in (alone, beside)]
    assert names[1] == names[0] | {name.replace("node", "hops") for name in names[0] if name.startswith("node")}


@pytest.mark.parametrize(
    ("on", "nodes"), [("sources", "a"), (["node:b", "node:d"], "bd"), ("heads", "c"), ("network:0", "abcde")]
)
def test_on_takes_any_fault_target(on, nodes):
    roster = prepare(load(LINE, {"agents": [{"kind": Hops, "on": on}]})).roster
    assert [roster.names[agent] for agent in roster.all("hops")] == [f"hops:{node}" for node in nodes]


def test_two_entries_of_one_class_do_not_hear_each_other(emulate):
    done = emulate(LINE, {"agents": [{"kind": Hops, "on": ["node:a", "node:b"]}, {"kind": Hops, "on": "node:c"}]})
    assert "hops b" in done["metrics"] and "hops c" not in done["metrics"]
    assert "hops-2:c" in done.detail["agents"]


@pytest.mark.parametrize("scenario", [LINE, CELL], ids=["mesh", "cell"])
@pytest.mark.parametrize("continuous", [{}, {"spectrum.mean_idle": "5 ms"}], ids=["slotted", "continuous"])
def test_readings_have_the_detectors_errors(emulate, scenario, continuous):
    spectrum = {"spectrum.channels": 3, "spectrum.utilization": [0, 1, 0.5], "gops": 30, "sensing.miss": 0.1}
    metrics = with_agents(emulate, Sensor, spectrum | continuous, scenario)["metrics"]
    assert [metrics[f"busy {channel}"] for channel in (0, 1)] == pytest.approx([0.3, 0.9], abs=0.05)
    assert metrics["busy 2"] == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize(
    ("fault", "busy"), [({"kind": "lie", "says": "busy"}, [0.2] * 3), ({"kind": "jam", "channels": [1]}, [0, 0.2, 0])]
)
def test_readings_suffer_lies_and_jams(emulate, fault, busy):
    clear = {"spectrum.utilization": 0, "sensing": {"false_alarm": 0, "miss": 0}}
    metrics = with_agents(emulate, Sensor, clear | {"fault": [fault | {"target": "node:c"}]})["metrics"]
    assert [metrics[f"busy {channel}"] for channel in range(3)] == pytest.approx(busy)


class Report(NamedTuple):
    """It has the name of one of crvideo's own messages."""

    seen: dict


class Chatter(Agent):
    message_types = (Report,)

    async def run(self):
        while True:
            self.broadcast(Report({self.node: self.context.random.random()}))
            while message := await self.receive(self.now + self.context.random.randrange(30 * MS)):
                # Changing a body must not reach the other receivers, who may or may not share this process.
                assert isinstance(message.body, Report)
                self.context.measure("heard", message.body.seen.pop(message.sender) + self.sense(0))


def test_one_digest_on_any_placement_and_a_place_in_the_diagram(emulate):
    poor = {
        "control.jitter": "1 ms",
        "control.loss": 0.1,
        "fault": [{"kind": "crash", "target": "40%", "until": "0.1 s"}],
    }
    one, three = (with_agents(emulate, Chatter, poor, processes=processes) for processes in (1, 3))
    assert one["digest"] == three["digest"] and measured(one, "heard") > 20
    names = one.detail["agents"]
    assert any(names[sender].startswith("chatter:") for _, _, sender, *_ in one.detail["messages"])


def test_the_name_of_a_message_changes_no_result(emulate):
    def named(name):
        kind = namedtuple(name, "number")

        class Talker(Agent):
            message_types = (kind,)

            async def run(self):
                self.broadcast(kind(1))
                await self.receive()
                self.context.measure("time", self.now)

        done = with_agents(emulate, Talker, {"control.bitrate": "1 Mb/s"})
        assert done[f"messages.sent_by_kind.{name.lower()}"] == 5
        return done["metrics"], done["messages.sent_bytes"], done["delivered_bits"]

    assert named("A") == named("A" * 50)


async def _spawn(agent):
    await asyncio.gather(agent.receive(), agent.receive())


async def _raise(error):
    raise error


@pytest.mark.parametrize("start", [0, 50 * MS])
@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda agent: asyncio.sleep(0.01), "may await only its own"),
        (lambda agent: asyncio.sleep(0), "may await only its own"),
        (lambda agent: asyncio.Event().wait(), "may await only its own"),
        (_spawn, "may await only its own"),
        (lambda agent: _raise(asyncio.CancelledError), "CancelledError"),
        (lambda agent: _raise(SystemExit(3)), "SystemExit: 3"),
        (lambda agent: agent.send("z", 1), "given the node 'z'; give a node's id, like 'a'"),
        (lambda agent: agent.broadcast({1}), "a set cannot be sent"),
        (lambda agent: agent.sense(3), "give a number from 0 to 2"),
        (lambda agent: agent.receive("1 ms"), "is not a time"),
    ],
)
@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
def test_a_mistake_ends_the_run_and_names_the_agent_and_the_line(mistake, words, start):
    class Mistaken(Agent):
        async def run(self):
            await self.sleep_until(start)
            if self.node == "c":
                await mistake(self)

    with pytest.raises(RunFailed) as failure:
        run(LINE, {"agents": [{"kind": Mistaken}]}, processes=1)
    assert str(failure.value).startswith(f"mistaken:c failed at {start / 1e9:g} s")
    assert words in str(failure.value) and ", in run\n" in str(failure.value)


class Blocking(Agent):
    def run(self):
        pass


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({}, "agents.0: give either kind"),
        ({"kind": Hops, "command": ["true"]}, "agents.0: give either kind"),
        ({"kind": "Hops"}, "agents.0.kind: 'Hops' is not a class; use module:Class"),
        ({"kind": "json:JSONDecoder"}, "that extends crvideo.agents.Agent"),
        ({"kind": Blocking}, "write `async def run"),
        ({"kind": Hops, "on": "node:z"}, "agents.0.on: there is no node 'z'"),
        ({"kind": Hops, "on": "0%"}, "agents.0.on: it names no node"),
        ({"kind": Hops, "name": "sources"}, "agents.0.name: 'sources' cannot name these agents"),
        ({"kind": Hops, "name": "<b>"}, "it is not one word"),
        ({"kind": Hops, "timeout": "1 s"}, "agents.0.timeout: it has no effect without command"),
    ],
)
def test_a_bad_entry_is_refused_by_its_key(entry, words):
    with pytest.raises(BadInput) as refusal:
        prepare(load(LINE, {"agents": [entry]}))
    assert words in str(refusal.value)
