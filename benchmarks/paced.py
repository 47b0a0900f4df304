"""How well the paced clock keeps real time. Run it on an idle host: python benchmarks/paced.py [SCENARIO ...]"""

import argparse
import math
import statistics
import tempfile
import time
from collections.abc import Sequence
from itertools import accumulate, count, pairwise
from pathlib import Path

from crvideo.configs.loading import load
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare

MOST_LAG_SECONDS = 0.05
FULL_SPEED = 0.01


def run(setup, options, watcher=None):
    with tempfile.TemporaryDirectory() as folder:
        return execute(setup, options, lambda: Path(folder), watcher=watcher)


def processor_seconds_by_slot(setup) -> list[float]:
    """Run in one process without waiting. Other work on the host changes these times much less than it does the lag."""
    readings = []
    run(setup, RunOptions(1, "paced", FULL_SPEED), lambda recorder: readings.append(time.process_time()))
    return [after - before for before, after in pairwise(readings[: setup.world.timing.slots])]


def implied_lag(costs: Sequence[float], allowed: float) -> float:
    """Return the worst lag of a host that spends `costs` on slots which are due `allowed` seconds apart."""
    return max(accumulate(costs, lambda lag, cost: max(lag + cost - allowed, 0), initial=0))


def measure(scenario: str, seconds: float) -> None:
    slot = load(scenario).scenario.slot
    setup = prepare(load(scenario, {"gops": math.ceil(seconds * 1e9 / slot.gop), "report.fault_costs": False}))
    digest, slot_seconds = run(setup, RunOptions(1))["digest"], slot.duration / 1e9
    costs = processor_seconds_by_slot(setup)
    slowdown = next(step / 4 for step in count(4) if implied_lag(costs, slot_seconds * step / 4) < MOST_LAG_SECONDS)
    print(
        f"{scenario}: a slot of {slot_seconds * 1000:g} ms takes {statistics.mean(costs) * 1000:.1f} ms of processor "
        f"time on average and {max(costs) * 1000:.1f} ms at worst. That implies a worst lag of "
        f"{implied_lag(costs, slot_seconds * slowdown) * 1000:.1f} ms at slowdown {slowdown:g}.",
        flush=True,
    )
    for processes in (1, 2):
        summary = run(setup, RunOptions(processes, "paced", slowdown))
        assert summary["digest"] == digest, "the paced run differs from the virtual one"
        worst, mean = (summary["pace"][key] * 1000 for key in ("worst_lag_s", "mean_lag_s"))
        print(
            f"  --processes {processes}: the lag is {worst:.1f} ms at worst and {mean:.1f} ms on average.", flush=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["realistic", "town"])
    parser.add_argument("--seconds", type=float, default=60, help="the emulated length of each run")
    arguments = parser.parse_args()
    for name in arguments.scenarios:
        measure(name, arguments.seconds)
