"""The Tcl commands of an ns-2 movement file, as setdest, BonnMotion and SUMO write them."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...model.field.motion import Point
from ..readers.values import quoted
from .lines import Line, content_lines

_NODE = r"\$(?P<variable>\w+)(?:\((?P<index>[^()$]+)\))?"
_SCHEDULED = re.compile(r'\$\w+ at (?P<time>\S+) (?:" ?(?P<quoted>[^"]*?) ?"|\{ ?(?P<braced>[^{}]*?) ?\})')
_SET = re.compile(rf"{_NODE} set (?P<axis>[XYZ])_ (?P<value>\S+)")
_SETDEST = re.compile(rf"{_NODE} setdest (?P<x>\S+) (?P<y>\S+) (?P<speed>\S+)")
# setdest adds the hop counts between all nodes, for an object that it calls God.
_HOP_COUNTS = re.compile(r"\$god_? set-dist \d+ \d+ \d+|set god_? \[God instance\]")
_ANY_NODE_COMMAND = re.compile(r"\$\w+(\([^()\n]+\))?\s+(set\s+[XY]_|setdest)\s")


class Move(NamedTuple):
    time: int
    destination: Point
    speed: float


class Jump(NamedTuple):
    """A coordinate that is set at some time."""

    time: int
    axis: str
    value: float


@dataclass
class NodeCommands:
    first_line: Line
    variable: str
    coordinates: dict[str, float] = field(default_factory=dict)  # where it starts, by axis
    changes: list[Move | Jump] = field(default_factory=list)

    @property
    def origin(self) -> Point:
        return self.coordinates["X"], self.coordinates["Y"]


def is_ns2(opening: str) -> bool:
    return _ANY_NODE_COMMAND.search(opening) is not None


def parse_ns2(path: Path, text: str, notes: list[str]) -> dict[str, NodeCommands]:
    """Map each node's id to its starting point and its changes, which are in order of time."""
    nodes: dict[str, NodeCommands] = {}
    for line in content_lines(path, text):
        for command in line.text.split(";"):
            if command := command.strip():
                _add_command(nodes, line, command)
    heights = set()
    for name, node in nodes.items():
        for axis in "XY":
            if axis not in node.coordinates:
                raise node.first_line.error(
                    f"node {quoted(name)} has no starting {axis}_; add a line like `$node_(0) set {axis}_ 10.0` for it"
                )
        jumps = [change for change in node.changes if isinstance(change, Jump)]
        heights.update((node.coordinates.get("Z", 0), *(jump.value for jump in jumps if jump.axis == "Z")))
        node.changes = sorted(
            (change for change in node.changes if isinstance(change, Move) or change.axis != "Z"),
            key=lambda change: change.time,
        )
    if len(heights) > 1:
        notes.append(
            f"Warning: a field is flat, so heights (Z_) of {min(heights):g} to {max(heights):g} m are ignored."
        )
    return nodes


def _add_command(nodes: dict[str, NodeCommands], line: Line, command: str) -> None:
    time = None
    if scheduled := _SCHEDULED.fullmatch(command):
        time, command = line.time(scheduled["time"]), scheduled["quoted"] or scheduled["braced"] or ""
    if time is not None and (match := _SETDEST.fullmatch(command)):
        if (speed := line.value(match["speed"], "speed")) < 0:
            raise line.error(f"the speed {quoted(match['speed'])} is negative; give 0 or more metres a second")
        _node(nodes, line, match).changes.append(Move(time, line.point(match["x"], match["y"]), speed))
    elif match := _SET.fullmatch(command):
        node, axis, value = _node(nodes, line, match), match["axis"], line.coordinate(match["value"])
        if time is not None:
            node.changes.append(Jump(time, axis, value))
        elif node.coordinates.setdefault(axis, value) != value:
            raise line.error(f"this node already starts at another {axis}_; keep one, and move the node with `setdest`")
    elif not _HOP_COUNTS.fullmatch(command):
        raise line.error(
            f"{quoted(line.text)} is not like `$node_(0) set X_ 10.0` or "
            '`$ns_ at 2.0 "$node_(0) setdest 30.0 40.0 1.5"`, and other Tcl is not run; mend it, or put # before it'
        )


def _node(nodes: dict[str, NodeCommands], line: Line, match: re.Match[str]) -> NodeCommands:
    variable = match["variable"]
    name = match["index"] or variable
    if name not in nodes:
        nodes[name] = NodeCommands(line, variable)
        line.check_node_count(len(nodes))
    if (other := nodes[name].variable) != variable:
        raise line.error(f"both {quoted(other)} and {quoted(variable)} hold a node {quoted(name)}; number them apart")
    return nodes[name]
