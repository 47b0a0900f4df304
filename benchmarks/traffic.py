"""One traffic pattern, moved by SimPy, by mango-agents and by crvideo's control channel.

In each slot 173 nodes each send a report to 3 sources, which then exchange 20 rounds: 639 deliveries.
Every delivery takes the same latency. Each function returns slots a second, set-up aside.
"""

import asyncio
import time
from typing import NamedTuple

from crvideo.controlchannel.hub import Hub
from crvideo.controlchannel.plan import ChannelPlan, Impairments

NODES, SOURCES, ROUNDS = 173, 3, 20
DELIVERIES = NODES * SOURCES + ROUNDS * SOURCES * (SOURCES - 1)
SLOT, LATENCY = 20_000_000, 50_000


class Item(NamedTuple):
    slot: int
    number: int
    value: float


def simpy_slots_a_second(slots: int, callbacks: bool) -> float:
    """A Store for each inbox. A message in flight is a timeout with a callback, or a process as in SimPy's example."""
    import simpy

    env = simpy.Environment()
    inboxes = [simpy.Store(env) for _ in range(SOURCES)]
    received = 0

    def carry(inbox, message):
        yield env.timeout(LATENCY)
        inbox.put(message)

    def send_as_process(inbox, message):
        env.process(carry(inbox, message))

    def send_with_callback(inbox, message):
        env.timeout(LATENCY).callbacks.append(lambda event: inbox.put(message))

    send = send_with_callback if callbacks else send_as_process

    def node(index):
        for slot in range(slots):
            for inbox in inboxes:
                send(inbox, ("report", slot, index, True))
            yield env.timeout(SLOT)

    def source(index):
        nonlocal received
        for slot in range(slots):
            for _ in range(NODES):
                yield inboxes[index].get()
                received += 1
            for number in range(ROUNDS):
                for peer, inbox in enumerate(inboxes):
                    if peer != index:
                        send(inbox, ("round", slot, number, 0.5))
                for _ in range(SOURCES - 1):
                    yield inboxes[index].get()
                    received += 1

    for index in range(NODES):
        env.process(node(index))
    for index in range(SOURCES):
        env.process(source(index))
    start = time.perf_counter()
    env.run()
    assert received == slots * DELIVERIES
    return slots / (time.perf_counter() - start)


def mango_slots_a_second(slots: int, clocked: bool) -> float:
    """In mango's simulation world with latency, or in a plain container with no clock and no latency."""
    import mango
    from mango.simulation.communication import SimpleCommunicationSimulation
    from mango.simulation.world import create_world

    received = 0

    class Node(mango.Agent):
        def handle_message(self, content, meta):
            raise AssertionError("nodes only send")

    class Source(mango.Agent):
        def __init__(self):
            super().__init__()
            self.peers, self.heard, self.done = [], 0, asyncio.Event()

        def handle_message(self, content, meta):
            nonlocal received
            received += 1
            self.heard += 1
            rounds, partial = divmod(self.heard - NODES, SOURCES - 1)
            if rounds == ROUNDS:
                self.heard = 0
                self.done.set()
            elif rounds >= 0 and not partial:
                for peer in self.peers:
                    self.schedule_instant_message(("round", content[1], rounds, 0.5), peer)

    async def main():
        if clocked:
            delay = SimpleCommunicationSimulation(default_delay_s=LATENCY / 1e9)
            home = create_world(communication_sim=delay, record_messages=False)
        else:
            home = mango.create_ec_container()
        nodes = [home.register(Node()) for _ in range(NODES)]
        sources = [home.register(Source()) for _ in range(SOURCES)]
        for source in sources:
            source.peers = [other.addr for other in sources if other is not source]
        async with home if clocked else mango.activate(home):
            start = time.perf_counter()
            for slot in range(slots):
                for index, node in enumerate(nodes):
                    for source in sources:
                        await node.send_message(("report", slot, index, True), source.addr)
                if clocked:
                    await home.step_until(SLOT / 1e9)
                for source in sources:
                    await asyncio.wait_for(source.done.wait(), 10)
                    source.done.clear()
            assert received == slots * DELIVERIES
            return slots / (time.perf_counter() - start)

    return asyncio.run(main())


def channel_slots_a_second(slots: int) -> float:
    async def node(port):
        for slot in range(slots):
            await port.sleep_until(slot * SLOT + 1)
            port.publish("sources", Item(slot, port.agent, True))
        await port.sleep_until(2 * end)

    async def source(port):
        for slot in range(slots):
            for _ in range(NODES):
                await port.receive(end)
            for number in range(ROUNDS):
                port.publish("sources", Item(slot, number, 0.5))
                for _ in range(SOURCES - 1):
                    await port.receive(end)
        await port.sleep_until(2 * end)

    async def main():
        plan = ChannelPlan(1, {"sources": tuple(range(SOURCES))}, Impairments(LATENCY), end)
        hub = Hub(plan, range(SOURCES + NODES), [Item])
        tasks = [asyncio.create_task((source if a < SOURCES else node)(port)) for a, port in hub.ports.items()]
        hub.running = len(tasks)
        await hub.run_window(0)
        start = time.perf_counter()
        await hub.run_until(end)
        seconds = time.perf_counter() - start
        assert hub.take_counts()["delivered"] == slots * DELIVERIES
        return slots / seconds

    end = slots * SLOT
    return asyncio.run(main())
