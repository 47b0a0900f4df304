"""Numbers and names as people type them, and as messages quote them."""

import re
import unicodedata
from collections.abc import Iterable

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
# Soft hyphens, zero-width spaces and joiners, direction marks and stray byte-order marks.
_INVISIBLE = re.compile("[\u00ad\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]")
_SPACES = re.compile("[ \t\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]+")
_LONGEST_QUOTE = 60
_MOST_LISTED = 8


def parse_number(value: object) -> float | None:
    """A finite number, written with a decimal point or comma; None for anything else."""
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    return number if abs(number) != float("inf") else None


def visible(text: str) -> str:
    """Without the characters that take no room, which come along when text is pasted."""
    return text if text.isascii() else _INVISIBLE.sub("", text)


def plainly_spaced(text: str) -> str:
    """With one ordinary space for each run of tabs and spaces of any kind."""
    return _SPACES.sub(" ", text)


def plain_name(name: str) -> str:
    """A column or attribute name without case, spaces or punctuation: `Loss (%)` is `losspercent`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold().replace("%", "percent"))


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(values: Iterable[object]) -> str:
    quotes = [quoted(value) for value in values]
    more = f" and {len(quotes) - _MOST_LISTED:,} more" if len(quotes) > _MOST_LISTED else ""
    return ", ".join(quotes[:_MOST_LISTED]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
