"""Measures scale, start-up, the wall clock and the comparison with ns-3. speed.py has the other comparisons.

python benchmarks/run.py [ns3] [realistic] [slowdown] [wall] [multicast] [scale] [start] [sweep]
"""

import itertools
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil
import wall
from measuring import take_turns

from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.setup.preparation import prepare
from crvideo.model.quality import Curve
from crvideo.solvers import Group
from crvideo.solvers.tiles.methods import PARTITIONERS
from crvideo.solvers.tiles.scheduling import schedule_tiles, tile_reward
from crvideo.study import sweep


def show(measure: str, value: float, unit: str, must: str, detail: str = "") -> None:
    print(f"{measure:<62}{value:>8.2f} {unit:<8} must: {must:<9}{detail}", flush=True)


def in_turn(**contenders) -> dict[str, float]:
    return {name: statistics.median(found) for name, found in take_turns(contenders).items()}


def slots_a_second(scenario: str, **overrides) -> float:
    summary = run(scenario, overrides, processes=1).summary
    return summary["slots"] / summary["run_seconds"]


def watched(overrides: dict, processes: int | str) -> tuple[dict, float, float, list[float]]:
    """A run in a fresh interpreter: its summary, seconds, peak MB in all, and each process's peak MB."""
    code = (
        f"import json, crvideo.launch as l; print(json.dumps(l.run('multihop', {overrides}, 1, {processes!r}).summary))"
    )
    start, peaks, total, output = time.perf_counter(), {}, 0.0, []
    seen: set[int] = set()
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as child:
        reader = threading.Thread(target=lambda: output.append(child.stdout.read()))
        reader.start()
        while reader.is_alive():
            try:
                family = [psutil.Process(child.pid), *psutil.Process(child.pid).children()]
                sizes = {member.pid: member.memory_info().rss / 2**20 for member in family}
            except psutil.Error:
                continue
            # Between fork and exec a worker shows its parent's size, so each counts from its second sighting.
            sizes, seen = {pid: size for pid, size in sizes.items() if pid in seen}, set(sizes)
            total = max(total, sum(sizes.values()))
            peaks |= {pid: max(size, peaks.get(pid, 0)) for pid, size in sizes.items()}
            reader.join(0.02 * len(family) ** 0.75)
    return json.loads(output[0]), time.perf_counter() - start, total, list(peaks.values())


def command_seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "crvideo.cli", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def ns3() -> None:
    """ns-3 gets our own spaced broadcasts. They cost it far less than 173 unicasts that contend."""
    settings = {"control": {"radio": "802.11a"}, "slot": {"duration": "100 ms", "deadline": "auto"}}
    spacing = prepare(load("multihop", settings)).protocol.timers.report_turn
    libraries = [f"-lns3-{module}" for module in ("core", "network", "mobility", "propagation", "wifi")]
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "reports"), Path(__file__).with_name("reports_ns3.cc")
        if (
            not shutil.which("g++")
            or subprocess.run(["g++", "-O2", "-std=c++17", source, "-o", program, *libraries]).returncode
        ):
            print("Skipping ns-3: install g++, libns3-dev, libgsl-dev and libsqlite3-dev.")
            return

        def theirs() -> float:
            pace, heard = map(float, subprocess.check_output([program, "3", "173", str(spacing)]).split())
            assert heard == 1
            return pace

        def ours() -> float:
            summary = run("multihop", settings, processes=1).summary
            assert summary["messages"]["sent_by_kind"]["report"] == 173 * summary["slots"]
            return summary["slots"] / summary["run_seconds"]

        found = in_turn(theirs=theirs, ours=ours)
    detail = f"{found['ours']:.0f} and {found['theirs']:.2f} slots/s"
    show("multihop under CSMA, over ns-3 moving only its reports", found["ours"] / found["theirs"], "x", "25", detail)


def realistic() -> None:
    def seconds(processes: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            return command_seconds("run", "realistic", "--processes", str(processes), "--out", folder)

    found = in_turn(one=lambda: seconds(1), two=lambda: seconds(2))
    show("crvideo run realistic, with its report", found["two"], "s", "< 20", f"{found['one']:.1f} s in one process")


def slowdown() -> None:
    """Each is run once, since the slow ones take a minute."""
    settings = {"gops": 5}
    ideal = run("realistic", settings, processes=1).summary["delivered_bits"]
    for factor, processes in itertools.product((1, 2, 5, 10, 20, 40, 60), (1, 2)):
        summary = run("realistic", settings, processes=processes, clock="wall", slowdown=factor).summary
        measure = f"realistic, --slowdown {factor} --processes {processes}: bits over virtual"
        show(measure, summary["delivered_bits"] / ideal, "x", "-", f"{summary['host']['late_share']:.0%} of slots late")


def wall_clock() -> None:
    found = in_turn(
        bare=wall.bare_round_trip_us,
        ours=wall.negotiation_round_us,
        timer=wall.timer_lateness_us,
        wake=wall.wake_lateness_us,
    )
    detail = f"{found['ours']:.0f} and {found['bare']:.0f} us"
    show("A negotiation round, over a bare pyzmq round trip", found["ours"] / found["bare"], "x", "<= 2", detail)
    show("Median lateness of a timer", found["timer"], "us", "<= 100")
    show("Median lateness of any wake-up in small", found["wake"], "us", "-")


def multicast() -> None:
    rates = [1000, 1500, 2000, 3000, 5300, 6000]
    users = [(42, 40, 36, 30, 22, 12), (51, 46, 40, 32, 23, 12), (49, 44, 40, 32, 24, 13)]
    groups = [Group(row, Curve.linear(2e5, 29 + 3 * g, (2.8 + g) / 1e6, 2e6, 15)) for g, row in enumerate(users)]
    planner, nothing = PARTITIONERS["grd2"](groups, rates), [[0] * 6] * 3
    planner.plan(650, nothing)
    start = time.perf_counter()
    for step in range(1000):
        planner.plan(650 + (-1) ** step * 2, nothing)
        rewards = [[tile_reward(group, 4, 5300 * tile, 5300) for tile in range(12)] for group in groups]
        schedule_tiles(rewards, [0.3 + channel / 20 for channel in range(12)])
    show("A GRD2 step of four tiles, plus TSA", time.perf_counter() - start, "ms", "< 1")
    pace = in_turn(ours=lambda: slots_a_second("paper-multicast"))["ours"] * 0.02
    show("paper-multicast, over real time", pace, "x", "5")


def scale() -> None:
    found = in_turn(
        few=lambda: slots_a_second("multihop", gops=20),
        many=lambda: slots_a_second("multihop", gops=10, topology={"nodes": 1730}),
    )
    show("Ten times the nodes, time", found["few"] / found["many"], "x", "<= 12")
    short, long = (watched({"gops": gops}, 1)[2] for gops in (50, 500))
    show("Ten times the GOPs, peak memory", long / short, "x", "<= 1.2", f"{long:.0f} and {short:.0f} MB")
    summary, _, total, _ = watched({"gops": 3, "topology.nodes": 10_000, "sessions.count": 50}, 1)
    pace = f"{summary['slots'] / summary['run_seconds']:.1f} slots/s"
    show("10,000 nodes and 50 sessions, peak memory", total, "MB", "<= 2048", pace)
    with tempfile.TemporaryDirectory() as folder:
        settings = "--set=gops=1", "--set=topology.nodes=2000", "--set=sessions.count=200"
        took = command_seconds("run", "multihop", *settings, "--out", folder)
    show("One GOP of 2,000 nodes and 200 sessions, with its report", took, "s", "-")


def start_up() -> None:
    def default_run() -> float:
        with tempfile.TemporaryDirectory() as folder:
            return command_seconds("run", "--out", folder)

    def before_first_slot(overrides: dict, processes: int | str) -> tuple[float, list[float], str]:
        summary, total, _, peaks = watched(overrides, processes)
        return total - summary["run_seconds"], peaks[1:], summary["digest"]

    found = in_turn(
        help=lambda: command_seconds("--help"), run=default_run, start=lambda: before_first_slot({"gops": 1}, 2)[0]
    )
    show("crvideo --help", found["help"], "s", "<= 0.4")
    show("crvideo run, with its report", found["run"], "s", "< 15")
    show("Its start-up and shut-down", found["start"], "s", "< 3")
    took, sizes, digest = before_first_slot({}, "per-agent")
    assert digest == run(processes=1).summary["digest"]
    show("per-agent on the paper's network, start-up and shut-down", took, "s", "<= 60", "same digest")
    show("Its largest worker", max(sizes), "MB", "<= 50", f"median {statistics.median(sizes):.0f} MB")


def sweep_throughput() -> None:
    def seconds(jobs: int) -> float:
        start = time.perf_counter()
        sweep("multihop", {"spectrum.utilization": [0.5, 0.6, 0.7, 0.8]}, seeds=14, jobs=jobs)
        return time.perf_counter() - start

    one, two = seconds(1), seconds(2)
    show("A sweep on two cores, over one", one / two, "x", "1.7", f"{one:.0f} and {two:.0f} s")


PARTS = {
    "ns3": ns3,
    "realistic": realistic,
    "slowdown": slowdown,
    "wall": wall_clock,
    "multicast": multicast,
    "scale": scale,
    "start": start_up,
    "sweep": sweep_throughput,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"{min(unknown)} is not a benchmark; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
