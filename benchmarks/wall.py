"""The wall clock's round time and timer lateness, beside a bare ZeroMQ round trip."""

import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import zmq

from crvideo.controlchannel.plan import ChannelPlan, Impairments
from crvideo.controlchannel.transport.host_time import host_ns
from crvideo.controlchannel.wall import WallClock, WallSimulation
from crvideo.launch import run
from crvideo.solvers.selection.accelerated import Accelerated

ECHO = """
import sys, zmq
socket = zmq.Context().socket(zmq.REP)
socket.connect(sys.argv[1])
while True:
    socket.send(socket.recv())
"""


class Tireless(Accelerated):
    """Negotiates until the deadline, so that there are many rounds to time."""

    def update(self, heard):
        super().update(heard)
        self.done = False


def bare_round_trip_us() -> float:
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.linger, socket.rcvtimeo = 0, 10_000
        socket.bind(f"ipc://{folder}/echo")
        with subprocess.Popen([sys.executable, "-c", ECHO, f"ipc://{folder}/echo"]) as echo:
            try:
                times = []
                for _ in range(5000):
                    start = time.perf_counter()
                    socket.send(b"x" * 100)
                    socket.recv()
                    times.append(time.perf_counter() - start)
            finally:
                echo.kill()
    return 1e6 * statistics.median(times)


def negotiation_round_us() -> float:
    """Two sources in two processes, with no modelled delay: the host alone sets the pace."""
    settings = {
        "gops": 2,
        "control.latency": 0,
        "slot": {"round_cost": 0, "retry": "50 ms", "deadline": "50%"},
        "algorithm": {"selection": "wall:Tireless", "folders": Path(__file__).parent},
    }
    with tempfile.TemporaryDirectory() as folder:
        run("small", settings, processes=2, clock="wall", out=folder)
        rounds = json.loads(Path(folder, "detail.json").read_text())["negotiation"]["rounds"]
    times = [step["time_s"] for step in rounds]
    # Over two rounds, since the sources take turns at being ahead.
    return 1e6 * statistics.median((b - a) / 2 for a, b in itertools.pairwise(times[::2]))


def timer_lateness_us() -> float:
    """One agent that sleeps for 0.2 to 20 ms at a time."""
    late = []

    async def sleeper(port):
        for gap in itertools.cycle((200_000, 2_000_000, 20_000_000)):
            target = port.now + gap
            await port.sleep_until(target)
            late.append(port.now - target)

    end, population = 1_000_000_000, SimpleNamespace(message_types=(), run_agent=sleeper)
    plan, clock = ChannelPlan(1, Impairments(1), end), WallClock(host_ns(), 1, end)
    with closing(WallSimulation(plan, population, [0], clock, Event())) as simulation:
        simulation.run_until(end)
    return statistics.median(late) / 1000


def wake_lateness_us() -> float:
    """In a run, where an agent also waits behind the others that are due at the same moment."""
    return run("small", {"gops": 4}, processes=2, clock="wall").summary["host"]["median_wake_lateness_us"]
