"""BonnMotion's own format: a line for each node, which lists its waypoints as `time x y`."""

import re
from pathlib import Path

from ...model.errors import BadInput
from ...model.field.traces import Track, Waypoint
from ..readers.values import counted, parse_number, quoted
from .lines import Line, content_lines


def is_bonnmotion(path: Path, opening: str) -> bool:
    """Tell whether some line begins with three numbers, of which the first is 0."""
    starts = ([parse_number(word) for word in line.text.split(" ", 3)[:3]] for line in content_lines(path, opening))
    return any(len(numbers) == 3 and numbers[0] == 0 and None not in numbers for numbers in starts)


def read_bonnmotion(path: Path, text: str) -> dict[str, Track]:
    """Map each node to its track. Nodes are numbered from 0 in the order of their lines."""
    if re.search(r"(?im)^# ?3D$", text):
        raise BadInput(f"{path} holds BonnMotion's motion in three dimensions; generate it in two.")
    tracks: dict[str, Track] = {}
    for line in content_lines(path, text):
        tracks[str(len(tracks))] = Track.through(_waypoints(line))
        line.check_node_count(len(tracks))
    return tracks


def _waypoints(line: Line) -> list[Waypoint]:
    words = line.text.split()
    waypoints: list[Waypoint] = []
    for time, x, y in zip(words[::3], words[1::3], words[2::3]):
        waypoint = Waypoint(line.time(time), line.point(x, y))
        # This also keeps a table of `id x y` or `time x y` from being taken for nodes that stand still.
        if not waypoints and waypoint.time:
            raise line.error(
                f"the first time is {quoted(time)}, but BonnMotion begins every node at 0; "
                "put all of a node's waypoints on one line, as `0 x y time x y ...`"
            )
        if waypoints and waypoint.time < waypoints[-1].time:
            raise line.error(
                f"the time {quoted(time)} is earlier than the one before it; list waypoints in order, as `time x y`"
            )
        waypoints.append(waypoint)
    if spare := len(words) % 3:
        line.value(words[-spare], "time")
        raise line.error(
            f"waypoints are `time x y`, but this line has {counted(len(words), 'value')}; complete or remove it"
        )
    return waypoints
