"""One traffic pattern, moved by several models in SimPy and in mango-agents.

In each slot 173 nodes each send a report to 3 sources, which then exchange 20 rounds: 639 deliveries.
Every delivery takes the same latency. Each function returns slots a second, set-up aside.
"""

import asyncio
import gc
import time
from functools import partial

NODES, SOURCES, ROUNDS = 173, 3, 20
DELIVERIES = NODES * SOURCES + ROUNDS * SOURCES * (SOURCES - 1)
SLOT, LATENCY = 20_000_000, 50_000


def simpy_with_stores(slots: int, callbacks: bool, collecting: bool) -> float:
    """Give each inbox a Store. A message in flight is a timeout with a callback, or a process as in SimPy's example."""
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
    seconds = seconds_to_run(env, collecting)
    assert received == slots * DELIVERIES
    return slots / seconds


def simpy_with_callbacks(slots: int, shared_events: bool, to_all: bool = True, rounds: int = ROUNDS) -> float:
    """Use no store or process. Each node still wakes by its own timer, and each message is still an event.

    With `shared_events`, one event serves all receivers of a broadcast. Unless reports go `to_all` sources, each goes
    to one, as in `multihop`, where it goes to the node's head.
    """
    import simpy

    env = simpy.Environment()
    timeout, received = env.timeout, 0
    heard = [0] * SOURCES
    reports_due = [NODES if to_all else len(range(index, NODES, SOURCES)) for index in range(SOURCES)]
    # Counts of what a source has heard of each round, since a peer may be one round ahead.
    heard_in_round = [[0] * rounds for _ in range(SOURCES)]

    def send_shared(handlers, message):
        timeout(LATENCY, message).callbacks.extend(handlers)

    def send_each(handlers, message):
        for handler in handlers:
            timeout(LATENCY, message).callbacks.append(handler)

    send = send_shared if shared_events else send_each

    def hear_report(index, event):
        nonlocal received
        received += 1
        heard[index] += 1
        if heard[index] == reports_due[index]:
            heard[index] = 0
            send(peers[index], ("round", event.value[1], 0, 0.5))

    def hear_round(index, event):
        nonlocal received
        received += 1
        _, slot, number, _ = event.value
        heard_in_round[index][number] += 1
        if heard_in_round[index][number] % (SOURCES - 1) == 0 and number + 1 < rounds:
            send(peers[index], ("round", slot, number + 1, 0.5))

    def start_node(index):
        listeners = sources if to_all else [sources[index % SOURCES]]

        def wake(event):
            slot = event.value
            send(listeners, ("report", slot, index, True))
            if slot + 1 < slots:
                timeout(SLOT, slot + 1).callbacks.append(wake)

        timeout(0, 0).callbacks.append(wake)

    sources = [partial(hear_report, index) for index in range(SOURCES)]
    peers = [[partial(hear_round, peer) for peer in range(SOURCES) if peer != index] for index in range(SOURCES)]
    for index in range(NODES):
        start_node(index)
    seconds = seconds_to_run(env, collecting=False)
    assert received == slots * (sum(reports_due) + rounds * SOURCES * (SOURCES - 1))
    return slots / seconds


def seconds_to_run(env, collecting: bool) -> float:
    if not collecting:
        gc.disable()
    start = time.perf_counter()
    env.run()
    return time.perf_counter() - start


def mango_agents(slots: int, clocked: bool) -> float:
    """Run in mango's simulation world with latency, or in a plain container with no clock and no latency."""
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
