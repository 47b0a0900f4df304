"""Timed uses of crvideo. They keep to its public interface, so that they also run on earlier commits."""

import resource
import sys
import time
from typing import Any

from crvideo.launch import run


def plain_run(scenario: str, processes: int = 1, overrides: dict[str, Any] | None = None) -> dict[str, float]:
    """Measure one run. Only the figure for processor time includes setting the run up and summing it up."""
    start = time.process_time()
    summary = run(scenario, overrides, processes=processes).summary
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "slots_a_second": summary["slots"] / summary["run_seconds"],
        "slots_a_processor_second": summary["slots"] / (time.process_time() - start),
        "peak_mb": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }


def through_the_launcher(scenario: str) -> float:
    """Measure the slots a second of two workers that have no mesh. This alone reaches into the current commit."""
    from crvideo.launch.workers import coordinator

    coordinator.MOST_MESHED = 0
    return plain_run(scenario, processes=2)["slots_a_second"]


def steps_a_second(scenario: str, interface: str) -> float:
    """Step through an episode of `parallel_env` or `single_env`, always on the best path and the allowed channels."""
    from crvideo.learning import parallel_env, single_env

    env = {"parallel_env": parallel_env, "single_env": single_env}[interface](scenario)
    parts = env.unwrapped.parts

    def action(seen: Any) -> list[int]:
        return [int(seen[parts["path_values"]].argmax()) + 1, *map(int, seen[parts["available"]])]

    seen, _ = env.reset(seed=1)
    steps, is_over, start = 0, False, time.perf_counter()
    while not is_over:
        if interface == "single_env":
            seen, _, _, is_over, _ = env.step(action(seen))
        else:
            seen = env.step({agent: action(own) for agent, own in seen.items()})[0]
            is_over = not env.agents
        steps += 1
    seconds = time.perf_counter() - start
    env.close()
    return steps / seconds
