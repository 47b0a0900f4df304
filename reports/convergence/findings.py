"""Works out, from a stored study, how many negotiations converge and from which slot on enough of them do."""

from itertools import takewhile
from typing import Any, NamedTuple

from scipy.special import betaincinv

from ...configs.units import parse_probability, parse_time
from ...results.axes import label
from ...results.counting.convergence import time_by_which
from ...results.intervals import Estimate
from ...results.sweep import Point, Results
from ..steady_state import CONTESTED, CONVERGED, OPTIMALITY, PSNR, ROUNDS, Trial, read_trial

SLOT, NODES = "slot.duration", "topology.nodes"
# These keys move together along the axis of schemes, and tables name their values by one word.
SCHEME, SCHEME_KEYS = "scheme", ("algorithm.protocol", "algorithm.selection", "algorithm.lease_deadline")
PRICED = "hop-by-hop"
# What sweep.json calls the study that each command makes.
CONVERGENCE_STUDY, SLOT_STUDY = "convergence", "slot"
_MEANS = {"optimality": OPTIMALITY, "psnr_db": PSNR, "rounds_mean": ROUNDS, "control_bps": "messages.bitrate_bps"}


class Goal(NamedTuple):
    """A measure, and the value that it must reach for a slot to be long enough."""

    column: str  # of shortest.csv
    measure: str
    least: float
    words: str


CONVERGING = Goal("shortest_converged_slot", "converged_share", 0.95, "at least 95% of negotiations converge")
OPTIMAL = Goal("shortest_slot", "optimality", 0.99, "optimality is at least 99%")


class Outcome(NamedTuple):
    """What the runs of one setting measured together, after start-up."""

    point: Point
    trial: Trial
    negotiations: int
    times_s: list[float]  # of those that converged, in order
    measures: dict[str, Estimate]  # by their columns in convergence.csv

    @property
    def slot(self) -> str:
        return label(self.trial.settings[SLOT])

    def time_s(self, percent: int) -> float | None:
        """Return the time by which this percentage of all negotiations had converged, if so many did."""
        return time_by_which(percent, self.times_s, self.negotiations)


class Case(NamedTuple):
    """One combination of everything that is varied besides the slot."""

    settings: dict[str, Any]
    outcomes: list[Outcome]  # from the shortest slot to the longest

    def shortest(self, goal: Goal) -> Outcome | None:
        """Find the shortest slot that meets the goal, such that every longer one does too."""
        enough = list(takewhile(lambda one: (one.measures[goal.measure].mean or 0) >= goal.least, self.outcomes[::-1]))
        return enough[-1] if enough else None


class Study:
    """A stored sweep over slot durations. `goal` is the one that it leads with, and `other_goal` stands beside it."""

    def __init__(self, results: Results) -> None:
        self.results = results
        by_optimality = results.manifest["study"] == SLOT_STUDY
        self.name = "slot-study" if by_optimality else "convergence"
        self.goal, self.other_goal = (OPTIMAL, CONVERGING) if by_optimality else (CONVERGING, OPTIMAL)
        slot_axis = next(place for place, axis in enumerate(results.axes) if SLOT in axis.split("+"))
        other_axes = [axis.split("+") for place, axis in enumerate(results.axes) if place != slot_axis]
        self.keys = [key for keys in other_axes for key in keys] + [SCHEME] * (list(SCHEME_KEYS) in other_axes)
        # The scheme's name and the number of nodes stand for all the keys of their axes.
        self.implied = {key for keys in other_axes if keys[0] == NODES for key in keys[1:]}
        self.implied.update(SCHEME_KEYS if SCHEME in self.keys else ())
        cases: dict[tuple[int, ...], Case] = {}
        # A folder that several commands filled may not have every slot for every case.
        for point in filter(results.runs.get, results.runs):
            trial = read_trial(results, point)
            known = trial.settings | ({SCHEME: _scheme_name(trial.settings)} if SCHEME in self.keys else {})
            settings = {key: known[key] for key in self.keys}
            case = cases.setdefault(point[:slot_axis] + point[slot_axis + 1 :], Case(settings, []))
            case.outcomes.append(_outcome(point, trial))
        self.cases = [case for _, case in sorted(cases.items())]
        for case in self.cases:
            case.outcomes.sort(key=lambda outcome: parse_time(outcome.slot))
        self.outcomes = [outcome for case in self.cases for outcome in case.outcomes]
        self.slots = sorted({outcome.slot for outcome in self.outcomes}, key=parse_time)
        values = {key: {label(case.settings[key]) for case in self.cases} for key in self.keys}
        self.varied = [key for key in self.keys if len(values[key]) > 1 and key not in self.implied]

    def answers(self, goal: Goal) -> list[Outcome]:
        """List the shortest slot of each case that has one."""
        return [outcome for case in self.cases if (outcome := case.shortest(goal))]


def _scheme_name(settings: dict[str, Any]) -> str:
    protocol, selection, deadline = (settings[key] for key in SCHEME_KEYS)
    if protocol != PRICED:
        return f"{protocol} with {selection}"
    return PRICED if parse_probability(deadline) else "ranked claims"


def converged_share(trial: Trial) -> Estimate:
    """Pool the seeds' negotiations, and give the share that converged with a 95% interval.

    Student's interval over the seeds allows for networks that differ, but has no width when every negotiation
    converged, however few there were. So it is widened to hold the Clopper-Pearson interval of the counts.
    """
    total = sum(steady.negotiations for steady in trial.steady_states)
    converged = sum(steady.converged for steady in trial.steady_states)
    by_seed = trial.mean(CONVERGED)
    if by_seed.low is None or by_seed.high is None:
        return by_seed
    low = float(betaincinv(converged, total - converged + 1, 0.025)) if converged else 0.0
    high = float(betaincinv(converged + 1, total - converged, 0.975)) if converged < total else 1.0
    return Estimate(converged / total, min(low, by_seed.low), max(high, by_seed.high), by_seed.size)


def _outcome(point: Point, trial: Trial) -> Outcome:
    return Outcome(
        point,
        trial,
        negotiations=sum(steady.negotiations for steady in trial.steady_states),
        times_s=sorted(time for steady in trial.steady_states for time in steady.times_s),
        measures={
            "converged_share": converged_share(trial),
            **{name: trial.mean(metric) for name, metric in _MEANS.items()},
            "contested_share": trial.mean(CONTESTED).within(0, 1),
        },
    )
