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


def paths_cell(paths: Iterable[Iterable[str]]) -> str:
    """Write the paths that a session uses at once as `a > x > b | a > y > b`."""
    return " | ".join(map(names_cell, paths))


def paths_in(cell: str) -> list[list[str]]:
    """Undo `paths_cell`."""
    return [names_in(path) for path in cell.split(" | ") if path]


def tunnels_cell(by_path: Iterable[Iterable[Sequence[int]]]) -> str:
    """Write each tunnel's channel on each hop as `2>5>1 3>7>4`, with a `|` between one path's and the next's."""
    paths = [" ".join([">".join(map(str, tunnel)) for tunnel in tunnels]) for tunnels in by_path]
    return " | ".join(paths).strip() if any(paths) else ""


def tunnels_in(cell: str) -> list[tuple[int, ...]]:
    """Return the tunnels of all the paths in a cell."""
    return [tuple(map(int, tunnel.split(">"))) for tunnel in cell.replace("|", " ").split()]


def tunnels_by_path_in(cell: str) -> list[list[tuple[int, ...]]]:
    """Undo `tunnels_cell`."""
    return [tunnels_in(path) for path in cell.split("|")]
