"""Tracks from the commands of an ns-2 movement file.

In ns-2, `setdest` sends a node off towards a point. SUMO uses the same command to say where a vehicle already is, once
in every step of its simulation, and stops mentioning a vehicle that has left.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import pairwise
from statistics import median

from ...model.field.motion import Point, between
from ...model.field.traces import Track, Waypoint
from ...model.timing import SECOND
from ..readers.values import counted
from .lines import MAX_SECONDS
from .ns2_commands import Jump, Move, NodeCommands

_LEAST_REGULAR_SHARE = 0.9
# A vehicle's stride takes about one step at its stated speed, where a journey takes many.
_MOST_STEPS_PER_STRIDE = 2


def ns2_tracks(nodes: dict[str, NodeCommands], notes: list[str]) -> dict[str, Track]:
    if step := _sumo_step(nodes.values()):
        notes.append(
            f"The file lists each vehicle every {step / SECOND:g} s, as SUMO does, so each line was taken as where the "
            "vehicle is at that time. A vehicle is present from its first line until one step after its last."
        )
        end = max(node.changes[-1].time for node in nodes.values())
        return {name: _sampled_track(node, step, end) for name, node in nodes.items()}
    tracks = {name: _driven_track(node) for name, node in nodes.items()}
    if late := sum(track.enters > 0 for track in tracks.values()):
        notes.append(
            "A node whose first move is to where it already stands is absent until then, as in SUMO's export. That "
            f"delays {counted(late, 'node')}. No node leaves, since the file does not list them at regular steps."
        )
    _warn_of_shared_spots(tracks.values(), notes)
    return tracks


def _entry_time(node: NodeCommands) -> int | None:
    """Return the time of the node's first command if that sends it to where it already is, which marks an entry."""
    first = node.changes[0] if node.changes else None
    return first.time if isinstance(first, Move) and first.destination == node.origin else None


def _sumo_step(nodes: Collection[NodeCommands]) -> int | None:
    """Return the time between a vehicle's lines, if all nodes are listed step by step from their entry on."""
    gaps: Counter[int] = Counter()
    stride_seconds = []
    for node in nodes:
        moves = [change for change in node.changes if isinstance(change, Move)]
        if _entry_time(node) is None or len(moves) < len(node.changes):
            return None
        for last, move in pairwise(moves):
            gaps[move.time - last.time] += 1
            if move.speed and (stride := math.dist(last.destination, move.destination)):
                stride_seconds.append(stride / move.speed)
    # Two lines for each node are an entry and one journey, which show no rhythm.
    if gaps.total() <= len(nodes):
        return None
    step, count = gaps.most_common(1)[0]
    is_regular = count >= _LEAST_REGULAR_SHARE * gaps.total()
    return step if is_regular and median(stride_seconds or [0]) * SECOND <= _MOST_STEPS_PER_STRIDE * step else None


def _sampled_track(node: NodeCommands, step: int, end: int) -> Track:
    waypoints = [Waypoint(move.time, move.destination) for move in node.changes if isinstance(move, Move)]
    last = waypoints[-1].time
    # A vehicle that is listed in the last step did not leave: the recording ended.
    return Track.through(waypoints, waypoints[0].time, last + step if last < end else None)


def _driven_track(node: NodeCommands) -> Track:
    """Play the commands as ns-2 does: each one takes over from wherever the one before has brought the node."""
    waypoints = [Waypoint(0, node.origin)]
    for change in node.changes:
        here = _stop_at(waypoints, change.time)
        if isinstance(change, Jump):
            point = (change.value, here[1]) if change.axis == "X" else (here[0], change.value)
            waypoints.append(Waypoint(change.time, point))
        elif change.speed and (seconds := math.dist(here, change.destination) / change.speed):
            # A crawl is followed only up to the limit on times.
            if seconds > MAX_SECONDS:
                reached = between(here, change.destination, MAX_SECONDS / seconds)
                waypoints.append(Waypoint(change.time + MAX_SECONDS * SECOND, reached))
            else:
                waypoints.append(Waypoint(change.time + round(seconds * SECOND), change.destination))
    return Track.through(waypoints, _entry_time(node) or 0)


def _stop_at(waypoints: list[Waypoint], time: int) -> Point:
    """Make the waypoints end at `time`, by cutting the last leg short or by waiting, and return where they end."""
    end, point = waypoints[-1]
    if end > time:
        waypoints.pop()
        start, origin = waypoints[-1]
        point = between(origin, point, (time - start) / (end - start))
    if waypoints[-1].time < time:
        waypoints.append(Waypoint(time, point))
    return point


def _warn_of_shared_spots(tracks: Collection[Track], notes: list[str]) -> None:
    departures: defaultdict[Point, list[int | None]] = defaultdict(list)
    for track in tracks:
        if point := track.position(0):
            departures[point].append(track.next_change(0))
    if waiting := sum(len(times) for times in departures.values() if len(set(times)) > 1):
        notes.append(
            f"Warning: {waiting:,} nodes wait on the same spot as another and set off at different times. All are "
            "present from the start; to make one enter later, first send it to where it already stands at that time."
        )
