"""How sessions.csv writes a list in one cell."""

import re
from collections.abc import Iterable, Sequence

TEXT_COLUMNS = ("video", "path", "channels", "claim", "unsent", "down")

_NAME = re.compile(r"((?:\\.|[^\\>|])*?)(?: [>|] |\Z)", re.DOTALL)


def names_cell(names: Iterable[str], separator: str = ">") -> str:
    """A path as `a > b > c`, or a set as `a | b`. A backslash protects those signs within a name."""
    return f" {separator} ".join(re.sub(r"[\\>|]", r"\\\g<0>", name) for name in names)


def names_in(cell: str) -> list[str]:
    """Undo `names_cell`."""
    return [re.sub(r"\\(.)", r"\1", name, flags=re.DOTALL) for name in _NAME.findall(cell) if name]


def tunnels_cell(tunnels: Iterable[Sequence[int]]) -> str:
    """Each tunnel's channel on each hop, as `2>5>1 3>7>4`."""
    return " ".join([">".join(map(str, tunnel)) for tunnel in tunnels])


def tunnels_in(cell: str) -> list[tuple[int, ...]]:
    """Undo `tunnels_cell`."""
    return [tuple(map(int, tunnel.split(">"))) for tunnel in cell.split()]
