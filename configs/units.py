"""Quantities as people write them, and back."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer

_TIME = {"ns": 1, "us": 10**3, "µs": 10**3, "μs": 10**3, "ms": 10**6, "s": 10**9, "min": 60 * 10**9}
_RATE = {
    prefix + bits: scale
    for prefix, scale in {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}.items()
    for bits in ("b/s", "bit/s", "bps")
}
_FREQUENCY = {"Hz": 1, "kHz": 10**3, "MHz": 10**6, "GHz": 10**9}
_QUANTITY = re.compile(r"\s*([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(\S*)\s*", re.ASCII)
_LARGEST = 10**15
_FARTHEST = 10**8


def _quantity(value: Any, units: Mapping[str, Any], example: str, signed: bool = False) -> Decimal:
    text = " ".join(str(value).split())
    found = None if isinstance(value, bool) or len(text) > 60 else _QUANTITY.fullmatch(text)
    if not found:
        comma = "; use a point for decimals" if re.search(r"\d,\d", text) and isinstance(value, str) else ""
        raise ValueError(f"{value!r:.60} is not a number with a unit{comma}; write it like {example}")
    number, unit = Decimal(found[1].replace("−", "-")), found[2]
    if unit not in units and (unit or number):
        problem = f"has the unknown unit {unit!r}" if unit else "has no unit"
        raise ValueError(f"{value!r} {problem}; write it like {example}")
    number *= units.get(unit, 0)
    if number < 0 and not signed:
        raise ValueError(f"{value!r} is negative; give 0 or more")
    if abs(number) > _LARGEST:
        raise ValueError(f"{value!r} is too large; write it like {example}")
    return number


def parse_time(value: Any, signed: bool = False) -> int:
    """Nanoseconds."""
    exact = _quantity(value, _TIME, '"20 ms" (ns, us, ms, s or min)', signed)
    if exact and not round(exact):
        raise ValueError(f"{value!r} is shorter than the clock's tick; give 0 or at least 1 ns")
    return round(exact)


def parse_rate(value: Any) -> float:
    """Bits a second."""
    return float(_quantity(value, _RATE, '"2 Mb/s" (b/s, kb/s, Mb/s or Gb/s)'))


def parse_probability(value: Any) -> float:
    try:
        chance = float(_quantity(value, {"": 1, "%": Decimal("0.01")}, "", signed=True))
    except ValueError:
        chance = math.nan
    if not 0 <= chance <= 1:
        meant = f' If you mean {value}%, write "{value}%".' if 1 < chance <= 100 and "%" not in str(value) else ""
        raise ValueError(f'{value!r:.60} is not a probability; give 0 to 1, like 0.05, or "5%".{meant}')
    return chance


def _parse_drift(value: Any) -> float:
    units = {"ppm": Decimal("1e-6"), "%": Decimal("0.01")}
    drift = float(_quantity(value, units, '"100 ppm" or "1%"', signed=True))
    if abs(drift) > 0.5:
        raise ValueError(f"{value!r} is more than 50%; give a smaller drift")
    return drift


def _digits(number: float, scale: int | Decimal) -> str:
    return f"{(Decimal(repr(number)) / scale).normalize():f}"


def _show(number: float, units: Mapping[str, int], names: tuple[str, ...]) -> str:
    name = next((name for name in names if abs(number) >= units[name]), names[-1])
    return f"{_digits(number, units[name])} {name}"


def show_time(nanoseconds: int) -> str:
    return _show(nanoseconds, _TIME, ("s", "ms", "us", "ns")) if nanoseconds else "0 s"


def show_rate(rate: float) -> str:
    return _show(rate, _RATE, ("Gb/s", "Mb/s", "kb/s", "b/s"))


def _time_or_share(value: Any) -> str:
    if value == "auto":
        return value
    if isinstance(value, str) and value.strip().endswith("%"):
        return _digits(parse_probability(value), Decimal("0.01")) + "%"
    try:
        return show_time(parse_time(value))
    except ValueError as error:
        raise ValueError(f'{error}, or as a share of the slot like "5%"') from None


def _time_or_auto(value: Any) -> str:
    return value if value == "auto" else show_time(parse_time(value))


def _count_or_word(value: Any) -> int | str:
    if value in ("auto", "all") or (type(value) is int and value >= 1):
        return value
    raise ValueError(f'{value!r:.60} is not allowed; give a whole number from 1, "all" or "auto"')


def _length_or_time(value: Any) -> float | str:
    if isinstance(value, str) and not value.replace(".", "", 1).isdecimal():
        return show_time(parse_time(value))
    if type(value) not in (int, float, str) or not (float(value) == 0 or 1 <= float(value) < 1e9):
        raise ValueError(f'{value!r:.60} is not a mean burst length; give 1 or more messages, or a time like "2 ms"')
    return float(value)


def parse_frequency(value: Any) -> float:
    return float(_quantity(value, _FREQUENCY, '"890 MHz"'))


def _parse_distance(value: Any) -> float:
    return float(_quantity(value, {"": 1, "m": 1, "km": 1000}, '250, "250 m" or "1.5 km"'))


def _parse_metres(value: Any, signed: bool = False) -> float:
    metres = float(_quantity(value, {"": 1, "m": 1, "km": 1000}, '"250 m" or "1.5 km"', signed))
    if abs(metres) > _FARTHEST:
        raise ValueError(f"{value!r} is too far; give at most {_FARTHEST // 1000:,} km")
    return metres


def _parse_speed(value: Any) -> float:
    return float(_quantity(value, {"m/s": 1, "km/h": 1 / Decimal("3.6")}, '"10 m/s" or "50 km/h"'))


def _parse_power(value: Any) -> float:
    return float(_quantity(value, {"": 1, "dBm": 1}, '"16 dBm"', signed=True))


def _share_of_nodes(value: Any) -> float:
    try:
        return parse_probability(re.sub(r"\s+of\s+(nodes|subscribers)\s*$", "", value) if type(value) is str else value)
    except ValueError:
        raise ValueError(f'{value!r:.60} is not a share of the nodes; write it like "20% of nodes"') from None


def _with_unit(unit: str) -> PlainSerializer:
    return PlainSerializer(lambda number: f"{number!r} {unit}".replace(".0 ", " "))


def parse_decibels(value: Any) -> float:
    return float(_quantity(value, {"": 1, "dB": 1, "dBm": 1}, '"-20 dB"', signed=True))


Time = Annotated[int, BeforeValidator(parse_time), PlainSerializer(show_time)]
SignedTime = Annotated[int, BeforeValidator(lambda value: parse_time(value, True)), PlainSerializer(show_time)]
TimeOrShare = Annotated[str, BeforeValidator(_time_or_share)]
TimeOrAuto = Annotated[str, BeforeValidator(_time_or_auto)]
CountOrWord = Annotated[int | str, BeforeValidator(_count_or_word)]
LengthOrTime = Annotated[float | str, BeforeValidator(_length_or_time)]
Rate = Annotated[float, BeforeValidator(parse_rate), PlainSerializer(show_rate)]
Probability = Annotated[float, BeforeValidator(parse_probability)]
Decibels = Annotated[float, BeforeValidator(parse_decibels)]
Distance = Annotated[float, BeforeValidator(_parse_distance)]
Metres = Annotated[float, BeforeValidator(_parse_metres), _with_unit("m")]
Coordinate = Annotated[float, BeforeValidator(lambda value: _parse_metres(value, True)), _with_unit("m")]
Speed = Annotated[float, BeforeValidator(_parse_speed), _with_unit("m/s")]
Power = Annotated[float, BeforeValidator(_parse_power), _with_unit("dBm")]
ShareOfNodes = Annotated[float, BeforeValidator(_share_of_nodes)]
Drift = Annotated[
    float,
    BeforeValidator(_parse_drift),
    PlainSerializer(lambda drift: _digits(drift, Decimal("1e-6")) + " ppm"),
]
Frequency = Annotated[
    float,
    BeforeValidator(parse_frequency),
    PlainSerializer(lambda hertz: _show(hertz, _FREQUENCY, ("GHz", "MHz", "kHz", "Hz"))),
]
