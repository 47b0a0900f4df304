"""Runs the convergence study on the grid that `crvideo slot-study` uses for the ideal channel."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..reports.convergence.findings import SLOT, SLOT_STUDY
from .convergence import seed_count, with_choices
from .grid import checked_axes
from .sweeps import Execution, Filled, fill


def slot_axes(quick: bool) -> dict[str, list[Any]]:
    """Return the command's axes. They must not change, or its stored folders could not be extended."""
    return {
        SLOT: ["4 ms", "20 ms", "100 ms"] if quick else ["4 ms", "10 ms", "20 ms", "40 ms", "100 ms"],
        "control.latency": ["50 us"] if quick else ["10 us", "50 us", "200 us"],
        "control.loss": ["0%", "10%"],
        "algorithm.selection": ["paper", "accelerated"],
    }


def run(
    scenario: str,
    vary: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any],
    seeds: int | None,
    quick: bool,
    folder: Path,
    execution: Execution,
) -> Filled:
    settings = {"gops": 1 if quick else 5, **overrides}
    axes, fixed = with_choices(slot_axes(quick), checked_axes(vary, overrides), settings)
    return fill(scenario, axes, fixed, seed_count(seeds, quick), folder, execution, SLOT_STUDY)
