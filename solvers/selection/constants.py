"""The constants of our selection methods, which a scenario may set as parameters."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple


class Constant(NamedTuple):
    default: float
    least: float
    most: float


def constants_of(selector_type: type) -> Mapping[str, Constant]:
    return getattr(selector_type, "_CONSTANTS", {})


def parameter_problems(selector_type: type, parameters: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, (default, least, most) in constants_of(selector_type).items():
        value, whole = parameters.get(name, default), isinstance(default, int)
        if type(value) not in (int, float) or not least <= value <= most or (whole and value % 1):
            yield name, f"{value!r:.60} is not allowed; give a {'whole ' * whole}number from {least:g} to {most:g}"
