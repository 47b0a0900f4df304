"""What a sweep's varied keys changed, from differences on the same seeds."""

from typing import NamedTuple

from ..results.axes import label
from ..results.intervals import Estimate
from ..results.sweep import Point, Results
from . import measures

MOVED, UNSURE, SAME = "moved", "not told from chance", "the same in every run"


class Change(NamedTuple):
    """A point, minus the one with `axis` at its first value."""

    axis: str
    point: Point
    difference: Estimate


class Effect(NamedTuple):
    """What the varied keys did to one measure."""

    metric: str
    verdict: str
    axes: list[str]  # those that moved it
    largest: Change | None  # if it moved, of the changes whose own interval leaves out zero


def effects(results: Results) -> list[Effect]:
    """Measures that moved come first."""
    found = [_effect(results, metric) for metric in results.headline + results.own_metrics]
    return sorted(found, key=lambda effect: (MOVED, UNSURE, SAME).index(effect.verdict))


def _effect(results: Results, metric: str) -> Effect:
    changes = [
        Change(axis, point, results.difference(point, base, metric)) for axis, point, base in results.comparisons()
    ]
    changes = [change for change in changes if change.difference.size]
    proven = [change for change in changes if change.difference.differs_from_zero(among=len(changes))]
    unequal = [change for change in changes if any(change.difference[:3])]
    clear = [change for change in changes if proven and change.difference.differs_from_zero()]
    largest = max(clear or unequal, key=lambda change: abs(change.difference.mean or 0), default=None)
    verdict = MOVED if proven else SAME if changes and not unequal else UNSURE
    return Effect(metric, verdict, list(dict.fromkeys(change.axis for change in proven)), largest)


def effect_text(results: Results, effect: Effect) -> str:
    """Its largest difference, and where in the grid that is."""
    if not effect.largest:
        return "No two runs can be paired."
    axis, point, difference = effect.largest
    values = {name: label(results.axes[name][index]) for name, index in zip(results.axes, point)}
    step = f"{axis} goes from {label(results.axes[axis][0])} to {values.pop(axis)}"
    text = f"{measures.difference_text(difference, effect.metric)} when {step}"
    return text + "".join(f", with {name} {value}" for name, value in values.items()) + "."
