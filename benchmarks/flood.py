"""Times a flood from five origins on the 802.11 medium in space, against ns-3 and against its own size.

python benchmarks/flood.py
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from crvideo.controlchannel import carry_in_field
from crvideo.controlchannel.medium.spatial_dcf import SpatialDcf
from crvideo.model.compiled import fastest

SIDE, TEN_TIMES_THE_NODES = 13, 41
SEEDS = range(1, 6)
GRIDS = [(30, 1_000_000), (40, 10_000_000)]  # the spacing in metres and the jitter in nanoseconds


def flood(side: int, spacing: int, jitter: int, seed: int) -> tuple[float, float]:
    """Return the processor seconds that a flood takes, with its set-up, and the share of nodes that it reaches."""
    count, began = side * side, time.process_time()
    positions = [(node % side * spacing, node // side * spacing) for node in range(count)]
    messages = [(0, origin, None, 40) for origin in (0, side - 1, count - side, count - 1, count // 2)]
    arrivals = carry_in_field(positions, messages, seed, jitter)
    return time.process_time() - began, statistics.fmean(map(len, arrivals)) / (count - 1)


def timed(command: list, *case: int, kernel: str = "") -> float:
    """Run a program that prints what `flood` returns, and return its seconds."""
    output = subprocess.check_output([*command, *map(str, case)], env=os.environ | {"CRVIDEO_KERNEL": kernel})
    seconds, share = map(float, output.split())
    assert share > 0.98, "the flood died out, so its time says nothing"
    return seconds


def against_ns3() -> None:
    kernels = ["compiled", "python"] if fastest(SpatialDcf) is not SpatialDcf else ["python"]
    libraries = [f"-lns3-{module}" for module in ("core", "network", "mobility", "propagation", "wifi")]
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "flood")
        build = ["g++", "-O2", "-std=c++17", Path(__file__).with_name("flood_ns3.cc"), "-o", program, *libraries]
        if not shutil.which("g++") or subprocess.run(build).returncode:
            print("Skipping ns-3: install g++, libns3-dev, libgsl-dev and libsqlite3-dev.")
            return
        for spacing, jitter in GRIDS:
            seconds: dict[str, list[float]] = {name: [] for name in ("ns-3", *kernels)}
            for seed in SEEDS:  # in rotation, so that a change in the machine's load hits all alike
                case = SIDE, spacing, jitter, seed
                seconds["ns-3"].append(timed([program], *case))
                for kernel in kernels:
                    seconds[kernel].append(timed([sys.executable, __file__], *case, kernel=kernel))
            theirs, *ours = map(statistics.median, seconds.values())
            for kernel, taken in zip(kernels, ours):
                detail = f"{taken * 1000:.0f} and {theirs * 1000:.0f} ms"
                print(f"{SIDE}x{SIDE} at {spacing} m, {kernel}, over ns-3: {theirs / taken:.1f} x (must: 10; {detail})")


def peak_bytes(side: int, spacing: int, jitter: int) -> int:
    tracemalloc.start()
    flood(side, spacing, jitter, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_size() -> None:
    sides = SIDE, TEN_TIMES_THE_NODES
    for grid in GRIDS:
        pairs = [[flood(side, *grid, seed)[0] for side in sides] for seed in SEEDS]
        quick, slow = map(statistics.median, zip(*pairs))
        small, large = (peak_bytes(side, *grid) for side in sides)
        growth = f"{slow / quick:.1f} x the time and {large / small:.1f} x the memory"
        print(f"Ten times the nodes at {grid[0]} m: {growth} (must: <= 15)")


if __name__ == "__main__":
    flood(3, 30, 0, 1)  # so that no import is timed
    if sys.argv[1:]:
        print(*flood(*map(int, sys.argv[1:])))
    else:
        against_ns3()
        against_size()
