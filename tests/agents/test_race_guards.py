"""Rare orders of events, which scripted peers bring about on purpose. Each test fails if its guard is removed."""

from contextlib import closing
from dataclasses import replace

import pytest

from crvideo.agents import Agent, Verdict, records
from crvideo.agents.claims.messages import Claim, Grant, Release
from crvideo.agents.negotiation.rounds import Round
from crvideo.agents.routing.messages import Detours, Paths
from crvideo.agents.sensing.messages import Standby
from crvideo.configs.loading import load
from crvideo.controlchannel.topics import unicast_to
from crvideo.launch.setup.preparation import prepare
from crvideo.launch.workers.host import Host

MS = 1_000_000
SLOT = 100 * MS  # of `small`, whose latency is 1 ms and whose deadline is 20 ms


class Scripted(Agent):
    """Sends each (time, receiver, body) of its script, and keeps the bodies that it hears."""

    message_types = (Round,)

    def __init__(self, script, heard):
        self.script, self.heard = script, heard

    async def run(self):
        for time, receiver, body in [*self.script, (None, None, None)]:
            while message := await self.receive(time):
                self.heard.append(message.body)
            self._port.publish(unicast_to(self._equipment.roster.names.index(receiver)), body)


def play(scripts, slots, overrides=None):
    """Run `small` with the named agents scripted. Return what each of those heard, and the run's records."""
    setup, heard = prepare(load("small", overrides)), {name: [] for name in scripts}

    class WithScripts(type(setup.protocol)):
        def agents(self):
            for spec in super().agents():
                arguments = {"script": scripts.get(spec.name), "heard": heard.get(spec.name)}
                yield replace(spec, agent_type=Scripted, arguments=arguments) if spec.name in scripts else spec

    with closing(Host(setup.run_plan(), WithScripts).simulation()) as simulation:
        simulation.drive(lambda: simulation.hub.run_until(slots * SLOT))
        return heard, [record.body for record in simulation.hub.accounts.take_records()]


def only(kind, bodies):
    return [body for body in bodies if isinstance(body, kind)]


def claim(time, session, attempt):
    return time, "node:0", Claim(0, session, attempt, 0, [0], ())


def grants(first, second, protocol):
    heard, _ = play({"source:0": first, "source:1": second}, 1, {"algorithm.protocol": protocol})
    return [[grant.granted for grant in only(Grant, heard[name])] for name in ("source:0", "source:1")]


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_a_claim_that_its_release_has_overtaken_holds_no_node(protocol):
    overtaken = [(10 * MS, "node:0", Release(0, 0, 0)), claim(12 * MS, 0, 0)]
    assert grants(overtaken, [claim(14 * MS, 1, 0)], protocol) == [[False], [True]]


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
@pytest.mark.parametrize(("released", "rival_wins"), [(0, False), (1, True)])
def test_only_the_release_of_the_holding_attempt_frees_a_node(protocol, released, rival_wins):
    holder = [claim(10 * MS, 0, 1), (12 * MS, "node:0", Release(0, 0, released))]
    assert grants(holder, [claim(14 * MS, 1, 0)], protocol) == [[True], [rival_wins]]


def test_a_deputy_keeps_its_promise_across_a_crash():
    last_verdict = [(2 * SLOT + 6 * MS, "deputy:0", Verdict(2, 0, 0, [0.5] * 4))]
    crash = {"kind": "crash", "target": "deputy:0", "at": "280 ms", "until": "290 ms"}
    heard, _ = play({"head:0": last_verdict, "source:0": []}, 8, {"algorithm.recovery": True, "fault": [crash]})
    promised = {slot for one in only(Standby, heard["head:0"]) for slot in range(one.first, one.first + one.slots)}
    assert {3, 4, 5} <= promised
    assert [verdict.slot for verdict in only(Verdict, heard["source:0"])] == [6, 7]


def test_a_restarted_source_replaces_the_detours_that_it_once_announced():
    from_before_its_crash = Paths([Detours(session=0, version=7, paths=((0, 1, 2),))])
    heard, _ = play({"source:1": [(5 * MS, "source:0", from_before_its_crash)]}, 2, {"algorithm.recovery": True})
    assert only(Paths, heard["source:1"]) == [Paths((Detours(session=0, version=8, paths=()),))]


@pytest.mark.parametrize(("paused_until", "rounds"), [("10 ms", 1), ("60 ms", 0)])
def test_a_source_that_was_paused_past_the_deadline_does_not_act_on_what_it_then_reads(paused_until, rounds):
    """Its peer speaks while it is paused, in the first round. A short pause shows that it would have acted on that."""
    pause = {"kind": "pause", "target": "source:0", "at": "2.5 ms", "until": paused_until}
    peer = [(2 * MS, "source:0", Round(0, 1, 1, False, [0.0, 0.0, 0.0]))]
    _, noted = play({"source:1": peer}, 1, {"algorithm.selection": "exact", "fault": [pause]})
    [decision] = only(records.Decision, noted)
    assert (decision.rounds, decision.heard) == (rounds, 1 + rounds)
