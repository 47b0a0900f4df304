"""Reads a sweep's multi-hop runs for a study, and measures each once its network has started."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..configs.units import parse_probability
from ..results.axes import settings_at
from ..results.counting.convergence import CONVERGED_ENDINGS
from ..results.intervals import Estimate, estimate, paired
from ..results.storage.finished import stored_scenario
from ..results.stored import read_json, read_rows
from ..results.sweep import Point, Results
from ..results.tables import share
from .measures import possible

PSNR, BITS, OUTAGE = "viewers.psnr_db", "viewers.bits_per_gop", "viewers.outage_share"
# These replace the summary's results of the same names, which cover the whole run.
CONVERGED, CONTESTED = "selection.converged_share", "selection.contested_share"
OPTIMALITY, ROUNDS = "selection.optimality", "selection.rounds_mean"


class Deadline(NamedTuple):
    """When negotiation must stop."""

    setting: str  # as the scenario gives it
    seconds: float | None


class SteadyState(NamedTuple):
    """What one run measured after start-up."""

    gops: range  # those that were measured
    results: dict[str, float | None]
    negotiations: int
    converged: int
    times_s: list[float]  # of those that converged; empty if an earlier release made the run
    deadline: Deadline


class Trial(NamedTuple):
    """The finished runs of one setting, by seed."""

    settings: dict[str, Any]
    runs: dict[int, dict[str, Any]]  # each has its results by name, and its `SteadyState` under "steady"

    @property
    def steady_states(self) -> list[SteadyState]:
        return [run["steady"] for run in self.runs.values()]

    @property
    def deadline(self) -> Deadline:
        """Give the runs' deadline. Its time is a mean, because `auto` depends on each seed's network."""
        found = [steady.deadline for steady in self.steady_states]
        return Deadline(found[0].setting if found else "", estimate(one.seconds for one in found).mean)

    def by_seed(self, metric: str) -> dict[int, float | None]:
        return {seed: run.get(metric) for seed, run in self.runs.items()}

    def mean(self, metric: str) -> Estimate:
        return possible(estimate(self.by_seed(metric).values()), metric)

    def minus(self, other: "Trial", metric: str) -> Estimate:
        return paired(self.by_seed(metric), other.by_seed(metric))

    def percent_of(self, other: "Trial", metric: str) -> Estimate:
        theirs = other.by_seed(metric)
        shares = (100 * run[metric] / whole for seed, run in self.runs.items() if (whole := theirs.get(seed)))
        return estimate(shares).within(0, math.inf)


def read_trial(results: Results, point: Point) -> Trial:
    runs = {}
    for seed, run in results.runs[point].items():
        if not run["error"]:
            steady = steady_state(results.folder / "runs" / run["run"])
            runs[seed] = run | steady.results | {"steady": steady}
    return Trial(settings_at(results.axes, point), runs)


def steady_state(folder: Path) -> SteadyState:
    """Measure a run without its start-up. A run that ends within its start-up is measured whole."""
    gops, slots = read_rows(folder / "gops.csv"), read_rows(folder / "slots.csv")
    detail = read_json(folder / "detail.json")
    first, length = _start_up_gops(detail), 1 + int(gops[-1]["gop"])
    measured = range(first if first < length else 0, length)
    gops = [row for row in gops if row["gop"] >= measured.start and row["psnr_db"] is not None]
    negotiations = [row for row in slots if row["gop"] >= measured.start and row["rounds"] is not None]
    converged = [row for row in negotiations if row["ending"] in CONVERGED_ENDINGS]
    results = {
        PSNR: _mean(gops, "psnr_db"),
        BITS: _mean(gops, "delivered_bits"),
        OUTAGE: _mean(gops, "outage"),
        CONVERGED: share(len(converged), len(negotiations)),
        CONTESTED: _mean(negotiations, "contested"),
        OPTIMALITY: share(*(math.fsum(row[column] for row in negotiations) for column in ("value", "optimum"))),
        ROUNDS: _mean(negotiations, "rounds"),
    }
    times = [row["time_to_converge_s"] for row in converged if "time_to_converge_s" in row]
    return SteadyState(
        measured, results, len(negotiations), len(converged), times, _deadline(stored_scenario(folder), detail)
    )


def method_words(trials: Iterable[Trial]) -> str:
    """Say how many seeds and GOPs these trials have, and what is left out as start-up."""
    trials = list(trials)
    measured = [steady.gops for trial in trials for steady in trial.steady_states]
    text = f"Seeds: {_span(len(trial.runs) for trial in trials)}. GOPs a run: {_span(gops.stop for gops in measured)}."
    if all(gops.start for gops in measured):
        return f"{text} GOPs left out as start-up: {_span(gops.start for gops in measured)}."
    return f"{text} Some runs are too short for their start-up to be left out."


def _start_up_gops(detail: dict[str, Any]) -> int:
    """Count the first GOP, and any more until the second lease begins, since the first two leases are rushed."""
    first_lease_slots = detail["leases"]["first_slots"] if "leases" in detail else 0
    return 1 + first_lease_slots // round(detail["gop_s"] / detail["slot_s"])


def _deadline(scenario: dict[str, Any], detail: dict[str, Any]) -> Deadline:
    if scenario["algorithm"].get("protocol") not in ("leased", "hop-by-hop"):
        return Deadline(scenario["slot"]["deadline"], detail["deadline_s"])
    percent = 100 * parse_probability(scenario["algorithm"]["lease_deadline"])
    return Deadline(f"{percent:g}% of a lease", detail.get("leases", {}).get("deadline_s"))


def _mean(rows: Iterable[dict[str, Any]], column: str) -> float | None:
    values = [row[column] for row in rows if column in row]
    return share(math.fsum(values), len(values))


def _span(counts: Iterable[int]) -> str:
    found = sorted(set(counts)) or [0]
    return f"{found[0]} to {found[-1]}" if found[1:] else str(found[0])
