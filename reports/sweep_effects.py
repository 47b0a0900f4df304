"""What a sweep's varied keys changed, from differences on the same seeds."""

from itertools import groupby
from typing import NamedTuple

from ..results.axes import label
from ..results.intervals import Estimate
from ..results.sweep import Point, Results
from . import measures

VERDICTS = MOVED, UNSURE, SAME, UNPAIRED = "moved", "not told from chance", "the same in every run", "too few pairs"


class Change(NamedTuple):
    """A point, minus the one with `axis` at its first value."""

    axis: str
    point: Point
    difference: Estimate


class Effect(NamedTuple):
    """What the varied keys did to one measure."""

    metric: str
    verdict: str
    # If it moved, each axis's largest change of those that passed the test. If chance could explain them all, the
    # largest change, which may be drawn but is not to be quoted.
    changes: list[Change]


def effects(results: Results) -> list[Effect]:
    """Measures that moved come first."""
    found = [_effect(results, metric) for metric in results.headline + results.own_metrics]
    return sorted(found, key=lambda effect: VERDICTS.index(effect.verdict))


def _effect(results: Results, metric: str) -> Effect:
    changes = [
        Change(axis, point, results.difference(point, base, metric)) for axis, point, base in results.comparisons()
    ]
    changes = [change for change in changes if change.difference.size]
    if proven := [change for change in changes if change.difference.differs_from_zero(among=len(changes))]:
        by_axis = groupby(proven, key=lambda change: change.axis)
        return Effect(metric, MOVED, [max(own, key=_size) for _, own in by_axis])
    if unequal := [change for change in changes if any(change.difference[:3])]:
        return Effect(metric, UNSURE, [max(unequal, key=_size)])
    # Runs that could not be compared may well differ.
    compared_all = changes and not any(results.not_reached(point, metric) for point in results.runs)
    return Effect(metric, SAME if compared_all else UNPAIRED, [])


def _size(change: Change) -> float:
    return abs(change.difference.mean or 0)


def effect_text(results: Results, effect: Effect) -> str:
    """Quote each change of a measure that moved, and say where in the grid it is."""
    return "\n".join(_change_text(results, change, effect.metric) for change in effect.changes)


def _change_text(results: Results, change: Change, metric: str) -> str:
    axis, point, difference = change
    values = {name: label(results.axes[name][index]) for name, index in zip(results.axes, point)}
    step = f"{axis} goes from {label(results.axes[axis][0])} to {values.pop(axis)}"
    text = f"{measures.difference_text(difference, metric)} when {step}"
    return text + "".join(f", with {name} {value}" for name, value in values.items()) + "."
