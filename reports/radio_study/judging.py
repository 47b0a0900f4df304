"""Which slot is best, and whether iterating beats `exact`, by paired differences in PSNR."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...configs.units import parse_time
from ...results.intervals import Estimate
from ..steady_state import BITS, PSNR, Trial
from . import layout
from .layout import EXACT, MEAN_IDLE, SELECTION, SLOT, Case
from .stored import Study, case_of

BETTER, WORSE, UNDECIDED = "better", "worse", "undecided"


def verdict(difference: Estimate) -> str:
    if difference.low is not None and difference.low > 0:
        return BETTER
    return WORSE if difference.high is not None and difference.high < 0 else UNDECIDED


class Curve:
    """One case over the slot lengths, shortest first."""

    def __init__(self, trials: Iterable[Trial]) -> None:
        finished = sorted((trial for trial in trials if trial.runs), key=lambda trial: parse_time(trial.settings[SLOT]))
        # A slot must not win because its run on an unlucky seed failed.
        seeds = [seed for trial in finished[:1] for seed in trial.runs if all(seed in other.runs for other in finished)]
        self.trials = [Trial(trial.settings, {seed: trial.runs[seed] for seed in seeds}) for trial in finished if seeds]
        self.best = self.highest(PSNR)

    def highest(self, metric: str) -> Trial | None:
        """None if no slot carried any video."""
        carrying = [trial for trial in self.trials if trial.mean(BITS).mean]
        return max(carrying, key=lambda trial: trial.mean(metric).mean or 0, default=None)

    @property
    def rivals(self) -> list[str]:
        """The slots that cannot be told from the best."""
        if not (best := self.best):
            return []
        others = [trial for trial in self.trials if trial is not best]
        return [trial.settings[SLOT] for trial in others if verdict(trial.minus(best, PSNR)) != WORSE]

    @property
    def edge(self) -> str | None:
        """Set if the best slot has no neighbour on one side, so that a better one may lie there."""
        if not self.best:
            return None
        if len(self.trials) == 1:
            return "only one"
        return "shortest" if self.best is self.trials[0] else "longest" if self.best is self.trials[-1] else None


def curves(study: Study) -> dict[Case, Curve]:
    return {
        case: Curve(trial for trial in study.trials(layout.SLOTS) if case_of(trial) == case) for case in study.cases
    }


def best_of(found: Iterable[Curve]) -> Trial | None:
    return max((curve.best for curve in found if curve.best), key=lambda best: best.mean(PSNR).mean or 0, default=None)


def variations(study: Study) -> dict[str, Curve]:
    """The headline case as it is, and with one thing changed."""
    own = {
        part: [trial for trial in study.trials(part) if case_of(trial) == study.headline]
        for part in (layout.SLOTS, layout.ACTIVITY, layout.ANY_TUNNEL, layout.NETWORKS)
    }
    found = {f"As set: idle for {study.mean_idle}" if study.mean_idle else "As set": Curve(own[layout.SLOTS])}
    for idle in dict.fromkeys(trial.settings[MEAN_IDLE] for trial in own[layout.ACTIVITY]):
        found[f"Idle for {idle}"] = Curve(trial for trial in own[layout.ACTIVITY] if trial.settings[MEAN_IDLE] == idle)
    for part, name in ((layout.ANY_TUNNEL, "No least chance"), (layout.NETWORKS, "A network for each seed")):
        if own[part]:
            found[name] = Curve(own[part])
    return found


class Match(NamedTuple):
    """A selection method, and `exact` in the same setting."""

    method: Trial
    exact: Trial

    @property
    def verdict(self) -> str:
        return verdict(self.method.minus(self.exact, PSNR))


def matches(trials: Sequence[Trial]) -> list[Match]:
    return [
        Match(trial, exact)
        for trial in trials
        for exact in trials
        if trial is not exact and exact.settings == trial.settings | {SELECTION: EXACT}
    ]
