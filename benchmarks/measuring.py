"""What the speed benchmarks share. It imports nothing of crvideo, so every contender starts in a clean interpreter."""

import json
import statistics
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

REPEATS = 5


def in_own_interpreter(module: str, call: str, python: str | Path = sys.executable) -> Any:
    """Evaluate `module.call` in a fresh interpreter, where nobody else's imports burden the garbage collector."""
    code = f"import json, {module}; print(json.dumps({module}.{call}))"
    return json.loads(subprocess.check_output([python, "-c", code], cwd=Path(__file__).parent))


def take_turns(contenders: Mapping[str, Callable[[], Any]], repeats: int = REPEATS) -> dict[str, list[Any]]:
    """Repeat the measurements in rotation, so that a change in the machine's load hits all alike."""
    rounds = [{name: measure() for name, measure in contenders.items()} for _ in range(repeats)]
    return {name: [found[name] for found in rounds] for name in contenders}


def ratio_of_medians(ours: Sequence[float], theirs: Sequence[float]) -> float:
    return statistics.median(ours) / statistics.median(theirs)


def show_ratio(measure: str, ours: Sequence[float], theirs: Sequence[float], unit: str) -> None:
    """Print the ratio of the medians, the range of the ratio over the repeats, and the medians."""
    ratios = [one / other for one, other in zip(ours, theirs)]
    spread = f"({min(ratios):.2f} to {max(ratios):.2f})"
    medians = f"{statistics.median(ours):,.0f} and {statistics.median(theirs):,.0f} {unit}"
    print(f"{measure:<72}{ratio_of_medians(ours, theirs):>6.2f} {spread:<17}{medians}", flush=True)
