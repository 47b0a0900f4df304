"""Stepping a whole emulation, and striking it with faults that it did not know of at the start."""

from contextlib import closing
from dataclasses import replace

import pytest

from crvideo.configs.loading import load
from crvideo.controlchannel.plan import NEVER, AgentFault, LinkFault
from crvideo.launch.setup.preparation import prepare
from crvideo.launch.workers.host import Host
from crvideo.launch.workers.plan import Amendment
from crvideo.model.faults import Jam, Lie
from crvideo.results.counting.recorder import Recorder

MS = 1_000_000
SOME, EVERYONE = (0, 3, 5, 7, 12, 14), tuple(range(15))  # of `small`: twelve nodes, two sources and a head
CHANNELS = {
    "ideal": {},
    "slow": {"control.jitter": "3 ms", "control.bitrate": "200 kb/s"},
    "csma": {"control.radio": "802.11a", "algorithm.protocol": "leased"},
    "tdma": {"control.radio": "802.15.4", "control.mac": "tdma", "slot.deadline": "auto"},
}


def digest(setup, plan, folder, act=lambda host, simulation: None, steps=()):
    folder.mkdir()
    recorder, host = Recorder(setup.world, setup.protocol, setup.agents.settings, folder, lambda bits: None), Host(plan)
    with closing(host.simulation()) as simulation:
        simulation.observers.append(recorder)
        for time in steps:
            simulation.run_until(time)
        act(host, simulation)
        simulation.run_until(plan.channel.end)
    return recorder.digest(recorder.finish(complete=True))


@pytest.mark.parametrize("channel", CHANNELS)
def test_where_a_run_is_stopped_on_the_way_changes_nothing(emulate, channel, tmp_path):
    settings = CHANNELS[channel] | {"gops": 2}
    setup = prepare(load("small", settings))
    stepped = digest(setup, setup.run_plan(), tmp_path / "stepped", steps=range(0, 1000 * MS, 777_777))
    assert stepped == emulate("small", settings)["digest"]


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("now", [200 * MS, 201 * MS + 500_000, 205 * MS + 1, 260 * MS])
@pytest.mark.parametrize(
    "fault",
    [
        AgentFault("crash", 0, NEVER, SOME),
        AgentFault("pause", 0, NEVER, SOME),
        AgentFault("skew", 0, NEVER, SOME, skew=-3 * MS, drift=0.01),
        LinkFault(0, NEVER, EVERYONE, SOME, delay=MS, loss=0.5),
    ],
    ids=lambda fault: getattr(fault, "kind", "link"),
)
def test_a_fault_that_is_started_and_ended_on_the_way_gives_what_it_gives_in_the_plan(channel, now, fault, tmp_path):
    setup, taken = prepare(load("small", CHANNELS[channel] | {"gops": 1})), [fault]

    def amended():
        return setup.run_plan(**{"link_faults" if isinstance(fault, LinkFault) else "agent_faults": (taken[-1],)})

    def start_and_end(_, simulation):
        for edge, time in ("start", now), ("end", now + 100 * MS):
            simulation.run_until(time)
            taken.append(replace(taken[-1], **{edge: simulation.decided_until(SOME)}))
            simulation.amend(amended().channel)

    steered = digest(setup, setup.run_plan(), tmp_path / "a", start_and_end)
    assert now <= taken[-1].start < now + 30 * MS
    # A pause lasts until the messages that wait for it are overdue, which under leases is when the GOP ends.
    assert now + 100 * MS <= taken[-1].end <= 500 * MS + 1
    assert steered == digest(setup, amended(), tmp_path / "b") != digest(setup, setup.run_plan(), tmp_path / "c")


@pytest.mark.parametrize(
    ("key", "fault"),
    [
        ("lies", Lie(250 * MS, NEVER, SOME[:4], "opposite", 0.5)),
        ("jams", Jam(250 * MS, NEVER, (0, 1), SOME[:4], EVERYONE)),
    ],
)
def test_a_lie_or_a_jam_can_be_added_too(key, fault, tmp_path):
    setup = prepare(load("small", {"gops": 2}))
    plan = setup.run_plan()
    planned = replace(plan, world=replace(plan.world, **{key: (fault,)}))
    injected = digest(setup, plan, tmp_path / "a", lambda host, _: host.amend(Amendment.of(planned)), [250 * MS])
    assert injected == digest(setup, planned, tmp_path / "b") != digest(setup, plan, tmp_path / "c")
