"""Messages that arrive together share a batch, and each port must still read them as if each had come alone."""

import random
from contextlib import closing
from typing import NamedTuple

import pytest

from crvideo.controlchannel.hub import Hub
from crvideo.controlchannel.plan import NEVER, ChannelPlan, Impairments
from crvideo.controlchannel.simulation import Simulation
from crvideo.controlchannel.topics import broadcast_to
from crvideo.model.randomness import RANK_MASK, TieBreak

AGENTS, LATENCY, GAP, INSTANTS = 7, 500, 300, 12


class Note(NamedTuple):
    pass


class Chatter:
    """Agents that publish as the script says. Between sending times each reads only two messages, and then the rest."""

    message_types = (Note,)

    def __init__(self, script):
        self.script, self.heard = script, [[] for _ in range(AGENTS)]

    async def run_agent(self, port):
        heard = self.heard[port.agent]
        for time in range(0, INSTANTS * GAP, GAP):
            await port.sleep_until(time)
            for receivers in self.script[time, port.agent]:
                port.publish(broadcast_to(receivers), Note())
            for _ in range(2):
                if message := await port.receive(time + GAP):
                    heard.append(message)
                else:
                    assert port.now == time + GAP
        await port.dispatch({Note: heard.append}, NEVER)

    def failure(self, port, error, frames):
        return error


class PythonSimulation(Simulation):
    def _make_hub(self, *arguments):
        return Hub(*arguments)


@pytest.mark.parametrize("simulation_type", [Simulation, PythonSimulation])
@pytest.mark.parametrize("seed", range(10))
def test_each_port_reads_by_time_and_then_in_its_own_seeded_order(seed, simulation_type):
    draws, ties = random.Random(seed), TieBreak(seed)
    audiences = [range(AGENTS), (0, 1, 2), (3,)]
    script = {
        (time, agent): draws.choices(audiences, k=draws.choice([0, 0, 1, 3]))
        for time in range(0, INSTANTS * GAP, GAP)
        for agent in range(AGENTS)
    }
    expected, sequences = [[] for _ in range(AGENTS)], [0] * AGENTS
    for (time, sender), published in script.items():
        for receivers in published:
            sequences[sender] += 1
            for receiver in set(receivers) - {sender}:
                rank = ties.multiplier(receiver) * ties.draw(sender, time + LATENCY) & RANK_MASK
                expected[receiver].append((time + LATENCY, rank, sender, sequences[sender]))
    chatter, plan = Chatter(script), ChannelPlan(seed, Impairments(latency=LATENCY), 10**6)
    with closing(simulation_type(plan, chatter, range(AGENTS))) as simulation:
        simulation.run_until(plan.end)
    for heard, due in zip(chatter.heard, expected):
        assert [message[:3] for message in heard] == [(arrival, *origin) for arrival, _, *origin in sorted(due)]
