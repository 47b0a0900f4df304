"""Keeping a selector's state after each round, for the report to draw."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

from ...controlchannel.port import Port
from ...solvers.selection.base import Selector
from .. import records

_NUMBERS = (float, Real)  # a test for `Real` alone is ten times slower


def iterate_of(port: Port, selector: Selector, earlier: Sequence[records.Iterate]) -> records.Iterate:
    """Return a selector's multipliers and bounds. Anything of the wrong shape is complained of and left out."""
    prices: Any = selector.prices
    prices = prices.tolist() if hasattr(prices, "tolist") else prices
    faults = {name: "one number" for name in ("value", "bound") if not _is_number(getattr(selector, name))}
    if not isinstance(prices, list | tuple) or not all(map(_is_number, prices)):
        faults["prices"], prices = "a list of numbers", ()
    elif len({len(one.multipliers) for one in earlier} - {0} | {len(prices)}) > 1:
        faults["prices"], prices = "a list that keeps its length", ()
    for name, shape in faults.items():
        found = type(getattr(selector, name)).__name__
        text = f"{type(selector).__name__}.{name} is a {found} but must be {shape}, so the report does not draw it."
        port.record(0, records.Complaint(text))
    numbers = [_finite(price) for price in prices]
    return records.Iterate(port.true_now, numbers, _finite(selector.value), _finite(selector.bound))


def _is_number(value: Any) -> bool:
    return value is None or isinstance(value, _NUMBERS)


def _finite(value: Any) -> float | None:
    return float(value) if isinstance(value, _NUMBERS) and math.isfinite(value) else None
