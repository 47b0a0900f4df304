"""A sweep's axes, and the points that they span."""

import itertools
import json
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..configs.units import parse_decibels, parse_frequency, parse_probability, parse_rate, parse_time

# Each axis is a key, or keys joined by + that move together, with its values.
Axes = dict[str, list[Any]]

_UNITS = {
    "_share": parse_probability,
    "_s": lambda value: parse_time(value, signed=True) / 1e9,
    "_bps": parse_rate,
    "_hz": parse_frequency,
    "_db": parse_decibels,
}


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
    if isinstance(value, str) and value.startswith('{"nodes"'):  # a graph from Python
        return f"graph {zlib.crc32(value.encode()):08x} of {len(json.loads(value)['nodes'])} nodes"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def as_numbers(axes: Axes, point: Sequence[int]) -> dict[str, float]:
    """Each varied time, rate, frequency or percentage as a plain number, under its key with the unit added."""
    numbers = {}
    for place, axis in enumerate(axes):
        along = [settings_at({axis: axes[axis]}, [index]) for index in range(len(axes[axis]))]
        for key in axis.split("+"):
            values = [settings[key] for settings in along]
            for suffix, parse in _UNITS.items() if any(isinstance(value, str) for value in values) else ():
                with suppress(ValueError):
                    numbers[key + suffix] = [parse(value) for value in values][point[place]]
                    break
    return numbers


def magnitude(value: Any) -> tuple[str, Any]:
    """A unit and an amount, which are equal for two ways to write one value, such as "10%" and 0.1."""
    if isinstance(value, list):
        return "list", tuple(map(magnitude, value))
    if type(value) in (int, float):
        return "", value
    for suffix, parse in _UNITS.items() if isinstance(value, str) else ():
        with suppress(ValueError):
            return suffix.removesuffix("_share"), parse(value)
    return "text", label(value)
