"""The channel by itself: agent 0 sends, agent 1 listens."""

import itertools
import statistics
from collections import Counter
from contextlib import closing
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pytest

from crvideo.controlchannel.codec import MAX_MESSAGE_BYTES
from crvideo.controlchannel.health import Crashed
from crvideo.controlchannel.plan import NEVER, AgentFault, ChannelPlan, Impairments, LinkFault
from crvideo.controlchannel.simulation import Simulation
from crvideo.controlchannel.topics import broadcast_to

LATENCY, GAP, COUNT = 500, 1000, 20_000
NEWS = broadcast_to([0, 1])


class Item(NamedTuple):
    value: Any


class Scripts:
    """A population whose agents are coroutine functions of a port."""

    message_types = (Item,)

    def __init__(self, agents):
        self.agents = agents

    async def run_agent(self, port):
        await self.agents[port.agent](port)
        await port.sleep_until(NEVER)

    def failure(self, port, error, frames):
        return error


def play(plan, *agents):
    counts = Counter()
    with closing(Simulation(plan, Scripts(agents), range(len(agents)))) as simulation:
        simulation.observers.append(
            SimpleNamespace(take=lambda _, more: counts.update(more), advance=lambda time: None)
        )
        simulation.run_until(plan.end)
    return counts


def stream(count=COUNT, body=None, due=NEVER, links=(), faults=(), **impairments):
    """What agent 1 heard, as (time by its clock, message), and the counts."""
    heard = []

    async def sender(port):
        for number in range(count):
            await port.sleep_until(number * GAP)
            port.publish(NEWS, Item(number if body is None else body), due)

    async def listener(port):
        while True:
            try:
                if message := await port.receive(NEVER // 2):
                    heard.append((port.now, message))
            except Crashed:
                await port.recover()

    settings = Impairments(**{"latency": LATENCY, **impairments})
    plan = ChannelPlan(1, settings, NEVER // 4, link_faults=links, agent_faults=faults)
    counts = play(plan, sender, listener)
    assert counts["offered"] == counts["delivered"] + counts["late"] + counts["dropped"]
    return heard, counts


def numbers(heard):
    return [message.body.value for _, message in heard]


def test_latency_and_lateness():
    heard, counts = stream(3, due=1500)
    assert [(time, message.body.value) for time, message in heard] == [(500, 0), (1500, 1), (2500, 2)]
    assert (counts["offered"], counts["delivered"], counts["late"]) == (3, 2, 1)


def test_a_message_looks_as_it_would_over_the_wire():
    heard, _ = stream(1, body={1: [np.float64(0.5), np.arange(2)]})
    assert numbers(heard) == [{1: (0.5, (0, 1))}]


@pytest.mark.parametrize(("shape", "median"), [("uniform", 1), ("exponential", 0.693), ("pareto", 0.294)])
def test_jitter_has_its_shape_and_reorders(shape, median):
    heard, _ = stream(jitter=2000, jitter_shape=shape)
    extra = [(time - LATENCY - message.body.value * GAP) / 2000 for time, message in heard]
    assert min(extra) >= 0
    assert statistics.median(extra) == pytest.approx(median, rel=0.04)
    assert statistics.mean(extra) == pytest.approx(1, rel=0.15 if shape == "pareto" else 0.03)
    assert sorted(numbers(heard)) == list(range(COUNT)) != numbers(heard)


@pytest.mark.parametrize(
    ("settings", "mean_run"),
    [
        ({}, 1 / 0.8),
        ({"burst_messages": 5}, 5),
        ({"burst_time": 10 * GAP}, 1 / (0.8 * (1 - np.exp(-1 / 8)))),
        ({"burst_messages": 5, "burst_loss": 0.5}, 1 / (1 - 0.8 * 0.5)),
    ],
)
def test_loss_has_its_rate_and_its_bursts(settings, mean_run):
    heard, counts = stream(2 * COUNT, loss=0.2, **settings)
    runs = [b - a - 1 for a, b in itertools.pairwise(numbers(heard)) if b - a > 1]
    assert counts["dropped"] / (2 * COUNT) == pytest.approx(0.2, abs=0.02)
    assert statistics.mean(runs) == pytest.approx(mean_run, rel=0.08)


def test_duplication_and_corruption_have_their_rates():
    heard, counts = stream(duplicate=0.1)
    assert len(heard) == COUNT + counts["duplicated"] == pytest.approx(1.1 * COUNT, rel=0.01)
    heard, counts = stream(corrupt=0.1)
    assert COUNT - len(heard) == counts["corrupt"] == counts["dropped"] == pytest.approx(0.1 * COUNT, rel=0.07)


def test_messages_queue_by_their_size():
    heard, counts = stream(1, body="x" * 1000, bitrate=8e6)
    # The header, a byte for the kind, four that frame the text, and the text. No name is charged.
    assert counts["sent_bytes"] == 26 + 1 + 4 + 1000
    assert heard[0][0] == LATENCY + 1000 * counts["sent_bytes"]
    heard, counts = stream(20, body="x" * 1000, bitrate=8e6, longest_queue=5_000_000)
    assert (len(heard), counts["overflowed"]) == (5, 15)
    assert heard[-1][0] == pytest.approx(5 * heard[0][0], rel=0.01)


def test_an_oversized_message_is_counted_and_dropped():
    heard, counts = stream(1, body="x" * MAX_MESSAGE_BYTES)
    assert (heard, counts["oversized"], counts["dropped"]) == ([], 1, 1)


def test_link_faults_strike_their_senders_kinds_and_times():
    heard, _ = stream(4, links=(LinkFault(1000, 3000, (0,), (1,), ("item",), delay=7),))
    assert [time for time, _ in heard] == [500, 1507, 2507, 3500]
    others = (LinkFault(0, NEVER, (1,), (0,), loss=1), LinkFault(0, NEVER, (0,), (1,), ("other",), loss=1))
    assert numbers((stream(4, links=others))[0]) == [0, 1, 2, 3]
    _, counts = stream(links=(LinkFault(0, NEVER, (0,), (1,), loss=0.3),), loss=0.5)
    assert counts["delivered"] / COUNT == pytest.approx(0.35, abs=0.012)


def test_a_crash_loses_messages_and_a_pause_keeps_them():
    heard, counts = stream(4, faults=(AgentFault("crash", 1000, 3000, (1,)),))
    assert (numbers(heard), counts["dropped"]) == ([0, 3], 2)
    heard, counts = stream(4, faults=(AgentFault("pause", 1000, 3000, (1,)),))
    assert ([time for time, _ in heard], counts["dropped"]) == ([500, 3000, 3000, 3500], 0)


def test_skew_and_drift_move_the_agents_clock():
    heard, _ = stream(4, faults=(AgentFault("skew", 1000, 3000, (1,), skew=-200, drift=0.1),))
    assert [time for time, _ in heard] == [500, 1500 - 200 + 50, 2500 - 200 + 150, 3500]


def test_each_receiver_breaks_ties_by_its_own_draw_and_keeps_a_senders_order():
    orders = [], []

    async def sender(port):
        for number in range(1, 2001):
            await port.sleep_until(number * GAP)
            port.publish(NEWS, Item("first"))
            port.publish(NEWS, Item("second"))

    async def listener(port):
        while message := await port.receive(2001 * GAP):
            orders[port.agent].append((message.sender, message.body.value))

    play(ChannelPlan(1, Impairments(LATENCY), 2002 * GAP), listener, listener, sender, sender)
    winners = [[sender for sender, _ in order[::4]] for order in orders]
    assert [value for _, value in orders[0]] == ["first", "second"] * 4000
    assert [statistics.mean(senders) for senders in winners] == pytest.approx([2.5, 2.5], abs=0.04)
    assert abs(statistics.correlation(*winners)) < 0.08


@pytest.mark.parametrize("settings", [{}, {"bitrate": 1e6}])
def test_a_sender_can_see_its_message_as_the_receivers_will(settings):
    echoes = []

    async def sender(port):
        echoes.extend(port.publish_and_echo(NEWS, Item(value)) for value in ([1, [2]], 3))

    async def listener(port):
        pass

    play(ChannelPlan(1, Impairments(latency=LATENCY, **settings), 10**6), sender, listener)
    assert echoes == [Item((1, (2,))), Item(3)]
