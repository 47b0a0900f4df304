"""Checks on what users hand to the partitioning: their plans and their arguments."""

from collections.abc import Mapping, Sequence, Set
from math import isfinite
from numbers import Integral, Real
from typing import Any

from ...model.errors import BadInput
from .problem import Group, Tiles, current_scheme, enhancement_rate, total_tiles


def plan_fault(
    groups: Sequence[Group], tile_rates: Sequence[float], budget: int, sent: Tiles, tiles: object
) -> str | None:
    """Why `tiles` is not an answer that `Partitioner.plan` may give, or None if it is one."""
    rows = _items(tiles)
    if rows is None or len(rows) != len(groups):
        return f"the plan must be a list with a row for each of the {len(groups)} groups, not {tiles!r}"
    plan: list[list[int]] = []
    for index, (group, sent_row) in enumerate(zip(groups, sent)):
        row = _items(rows[index])
        if row is None or len(row) != len(tile_rates):
            return (
                f"tiles[{index}] must be a list with a count for each of the {len(tile_rates)} schemes, "
                f"not {rows[index]!r}"
            )
        current = current_scheme(sent_row)
        for scheme, (count, already) in enumerate(zip(row, sent_row)):
            if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
                return f"tiles[{index}][{scheme}] must be an integer, 0 or more, not {count!r}"
            if count < already:
                return f"tiles[{index}][{scheme}] is {count}, but {already} are already sent"
            if scheme < current and count != already:
                return (
                    f"tiles[{index}][{scheme}] is {count}, but that sub-layer closed at {already} "
                    f"when scheme {current} was first used"
                )
        plan.append([int(count) for count in row])
        rate = enhancement_rate(tile_rates, plan[-1])
        if rate > group.cap:
            return f"tiles[{index}] carries {rate:.10g} bit/s, over the group's cap of {group.cap:.10g} bit/s"
    if total_tiles(plan) > max(budget, total_tiles(sent)):
        return f"the plan has {total_tiles(plan)} tiles, over the budget of {budget}"
    return None


def read_list(name: str, value: object, length: int | None = None, one_per: str = "") -> list[Any]:
    items = _items(value)
    if items is None:
        raise BadInput(f"{name} must be a list, not {value!r}")
    if length is not None and len(items) != length:
        raise BadInput(f"{name} has {len(items)} values but needs {length}, one per {one_per}")
    return items


def read_amount(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value) or value < 0:
        raise BadInput(f"{name} must be a finite number, 0 or more, not {value!r}")
    return float(value)


def read_positive(name: str, value: object) -> float:
    if isinstance(value, Real) and value <= 0:
        raise BadInput(f"{name} must be above 0, not {value!r}")
    return read_amount(name, value)


def read_count(name: str, value: object) -> int:
    amount = read_amount(name, value)
    if not amount.is_integer():
        raise BadInput(f"{name} must be a whole number, not {value!r}")
    return int(amount)


def _items(value: Any) -> list[Any] | None:
    """The items of a list, tuple or numpy array; None for anything else."""
    if isinstance(value, str | bytes | Mapping | Set):
        return None
    try:
        len(value)
    except TypeError:
        return None
    return list(value)
