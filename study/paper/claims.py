"""How a claim gets its verdict: from intervals, for each of its parts, over ranges of our own choices."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ...results.intervals import Estimate, estimate, paired
from .ranges import Range, Settings
from .runs import BySeed, NotRun

HOLDS, FAILS, DEPENDS, UNCLEAR, INPUT = "holds", "fails", "depends", "inconclusive", "input"
PARTLY_RUN = "Part of its range was not run, and the verdict does not cover that part."

# A figure for each thing that the claim covers, such as each group, by name. All must pass.
Parts = Mapping[str, Estimate]


class Bounds(NamedTuple):
    """A figure passes if it lies strictly between them."""

    above: float = -math.inf
    below: float = math.inf

    def text(self) -> str:
        if self.below == math.inf:
            return f"above {self.above:g}"
        return f"below {self.below:g}" if self.above == -math.inf else f"from {self.above:g} to {self.below:g}"


class Trial(NamedTuple):
    """The claim's test at one value of one range."""

    range: str
    value: str
    parts: Parts
    verdict: str


class Claim(NamedTuple):
    statement: str
    test: str
    figure: Estimate  # of the weakest part, in the built-in scenario
    unit: str
    verdict: str
    remark: str
    scenario_verdict: str  # in the built-in scenario alone
    trials: tuple[Trial, ...] = ()

    def scope(self) -> str:
        ranges = _by_range(self.trials).items()
        return "; ".join(f"{name} {', '.join(trial.value for trial in trials)}" for name, trials in ranges)

    def flips(self) -> str:
        """The nearest values between which it goes from holding to failing, or back."""
        if self.verdict != DEPENDS:
            return ""
        decided = [trial for trial in self.trials if trial.verdict != UNCLEAR]
        pairs = [(a, b) for one in _by_range(decided).values() for a, b in pairwise(one) if a.verdict != b.verdict]
        # Where the scenario itself is inconclusive, it can hold along one range and fail along another.
        pairs = pairs or [(decided[0], next(trial for trial in decided if trial.verdict != decided[0].verdict))]
        return "; ".join(
            f"{a.verdict} at {a.range} {a.value}, {b.verdict} at {'' if a.range == b.range else b.range + ' '}{b.value}"
            for a, b in pairs
        )


def _by_range(trials: Sequence[Trial]) -> dict[str, list[Trial]]:
    return {trial.range: [other for other in trials if other.range == trial.range] for trial in trials}


def judge(figure: Estimate, bounds: Bounds) -> str:
    """It holds if the whole interval passes, and fails if none of it does."""
    if figure.low is None or figure.high is None:
        return UNCLEAR
    if bounds.above < figure.low and figure.high < bounds.below:
        return HOLDS
    return FAILS if figure.high <= bounds.above or figure.low >= bounds.below else UNCLEAR


def _weakest(parts: Parts, bounds: Bounds) -> Estimate:
    """The part that decides: one that fails, or else one in doubt, and among equals the furthest from passing."""

    def strength(figure: Estimate) -> tuple[int, float]:
        margin = -math.inf if figure.mean is None else min(figure.mean - bounds.above, bounds.below - figure.mean)
        return (FAILS, UNCLEAR, HOLDS).index(judge(figure, bounds)), margin

    return min(parts.values(), key=strength, default=estimate([]))


def _overall(verdicts: set[str]) -> str:
    if {HOLDS, FAILS} <= verdicts:
        return DEPENDS
    return next(iter(verdicts)) if len(verdicts) == 1 else UNCLEAR


def assess(
    statement: str,
    what: str,
    unit: str,
    bounds: Bounds,
    measure: Callable[[Settings], Parts],
    ranges: Sequence[Range] = (),
    remark: str = "",
) -> Claim:
    """`measure` gives the parts' figures with the scenario changed by some settings, or raises NotRun."""
    trials = []
    for one in ranges:
        for value in one.values:
            with suppress(NotRun):
                parts = measure(one.at(value))
                trials.append(Trial(one.name, str(value), parts, judge(_weakest(parts, bounds), bounds)))
    try:
        parts = measure({})
    except NotRun:
        parts = {}
    figure = _weakest(parts, bounds)
    in_scenario = judge(figure, bounds)
    remarks = [listed(parts) if len(parts) > 1 else "", remark]
    if len(trials) < sum(len(one.values) for one in ranges):
        remarks.append(PARTLY_RUN)
    verdict = _overall({in_scenario, *(trial.verdict for trial in trials)})
    if verdict == UNCLEAR and (decided := [trial for trial in trials if trial.verdict != UNCLEAR]):
        remarks.append(f"It {decided[0].verdict} at {', '.join(f'{t.range} {t.value}' for t in decided)}.")
    test = f"{what}: {bounds.text()}"
    return Claim(statement, test, figure, unit, verdict, " ".join(filter(None, remarks)), in_scenario, tuple(trials))


def untestable(statement: str, what: str, unit: str, measure: Callable[[], Estimate], why: str) -> Claim:
    """A claim that our own inputs make true, so that no run could refute it."""
    try:
        figure = measure()
    except NotRun:
        figure = estimate([])
    return Claim(statement, what, figure, unit, INPUT, why, INPUT)


def listed(parts: Parts) -> str:
    return "; ".join(f"{name}: {figure.text()}" for name, figure in parts.items()) + "."


def rise(name: str, curve: Mapping[str, BySeed]) -> Parts:
    """From the first point to the last. A step that clearly falls is a part of its own, which fails."""
    points = list(curve.items())
    steps = {f"{name}, from {a} to {b}": paired(after, before) for (a, before), (b, after) in pairwise(points)}
    falls = {words: step for words, step in steps.items() if step.high is not None and step.high < 0}
    return {name: paired(points[-1][1], points[0][1]), **falls}
