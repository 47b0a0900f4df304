"""KEY=VALUE and KEY=V1,V2 on the command line."""

from collections.abc import Sequence
from typing import Any

from ..configs.layers import parse_value
from ..model.errors import BadInput


def _split(flag: str, text: str, form: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not key.strip() or not equals or not value.strip():
        raise BadInput(f"{flag} {text}: write it as {form}")
    return key.strip(), value


def overrides(settings: Sequence[str]) -> dict[str, Any]:
    pairs = [_split("--set", text, "KEY=VALUE, like control.latency=50us") for text in settings]
    return {key: parse_value(value) for key, value in pairs}


def axes(vary: Sequence[str]) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for text in vary:
        key, values = _split("--vary", text, "KEY=V1,V2, like slot.duration=4ms,20ms")
        if key in found:
            raise BadInput(f"--vary {key}: it is given twice; list all its values in one")
        found[key] = [parse_value(value) for value in _items(values)]
    return found


def _items(text: str) -> list[str]:
    """Split at the commas that are outside brackets and double quotes."""
    items, depth, quoted = [""], 0, False
    for character in text:
        quoted ^= character == '"'
        depth += 0 if quoted else (character in "[{") - (character in "]}")
        if character == "," and not depth and not quoted:
            items.append("")
        else:
            items[-1] += character
    return items
