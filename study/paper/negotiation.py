"""Negotiation counted over the slots in which some session has a path to use.

In the others there is nothing to converge on, and their rounds say nothing about the algorithm.
"""

from pathlib import Path

from ...results.intervals import estimate
from ...results.stored import read_rows
from ...results.sweep import Results

ROUNDS, CONVERGED = "negotiated.rounds_mean", "negotiated.converged_share"


def negotiated(run: Path) -> dict[str, float | None]:
    slots = [slot for slot in read_rows(run / "slots.csv") if slot["optimum"]]
    return {
        ROUNDS: estimate(slot["rounds"] for slot in slots).mean,
        CONVERGED: estimate(slot["ending"] in ("closed", "stalled") for slot in slots).mean,
    }


def add_negotiated(results: Results) -> None:
    for runs in results.runs.values():
        for run in runs.values():
            if not run["error"]:
                run |= negotiated(results.folder / "runs" / run["run"])
