"""A sweep's axes, and the points that they span."""

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

# Each axis is a key, or keys joined by + that move together, with its values.
Axes = dict[str, list[Any]]


def varied_keys(axes: Axes) -> list[str]:
    return [key for axis in axes for key in axis.split("+")]


def points(axes: Axes) -> Iterator[tuple[int, ...]]:
    return itertools.product(*(range(len(values)) for values in axes.values()))


def settings_at(axes: Axes, point: Sequence[int]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for (axis, values), index in zip(axes.items(), point):
        settings.update(zip(axis.split("+"), values[index]) if "+" in axis else {axis: values[index]})
    return settings


def label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
