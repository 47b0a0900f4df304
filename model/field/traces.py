"""Motion that was recorded or generated elsewhere."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from struct import Struct
from typing import NamedTuple, Self

from .motion import Point, between

_WAYPOINT = Struct("<qdd")


class Waypoint(NamedTuple):
    time: int
    point: Point


@dataclass(frozen=True)
class Track:
    """One node's straight legs from waypoint to waypoint. Two waypoints with the same time make a jump.

    The node stands at its first waypoint before that one's time, and at its last one afterwards.
    """

    packed_waypoints: bytes
    enters: int = 0
    leaves: int | None = None  # the first instant at which it is absent again

    @classmethod
    def through(cls, waypoints: Iterable[Waypoint], enters: int = 0, leaves: int | None = None) -> Self:
        """Make a track from one or more waypoints in order of time."""
        return cls(b"".join(_WAYPOINT.pack(time, *point) for time, point in waypoints), enters, leaves)

    def waypoints(self) -> Iterator[Waypoint]:
        return (Waypoint(time, (x, y)) for time, x, y in _WAYPOINT.iter_unpack(self.packed_waypoints))

    def position(self, time: int) -> Point | None:
        if time < self.enters or (self.leaves is not None and time >= self.leaves):
            return None
        packed = self.packed_waypoints
        offsets = range(0, len(packed), _WAYPOINT.size)
        passed = bisect_right(offsets, time, key=lambda offset: _WAYPOINT.unpack_from(packed, offset)[0])
        start, x0, y0 = _WAYPOINT.unpack_from(packed, offsets[max(passed - 1, 0)])
        if passed in (0, len(offsets)):
            return x0, y0
        end, x1, y1 = _WAYPOINT.unpack_from(packed, offsets[passed])
        return between((x0, y0), (x1, y1), (time - start) / (end - start))

    def next_change(self, time: int) -> int | None:
        """Return the first moment from `time` on at which the node moves, enters or leaves, if it ever does."""
        if time < self.enters:
            return self.enters
        if (here := self.position(time)) is None:
            return None
        still_until = time
        for waypoint in self.waypoints():
            if waypoint.time > time:
                if waypoint.point != here:
                    return still_until if self.leaves is None else min(still_until, self.leaves)
                still_until = waypoint.time
        return self.leaves


@dataclass(frozen=True)
class Trace:
    """A track for each node, played so that the run's time 0 is the tracks' time `start`."""

    tracks: tuple[Track, ...]
    start: int = 0

    @property
    def node_count(self) -> int:
        return len(self.tracks)

    @property
    def movers(self) -> Sequence[int]:
        return self._movers

    @cached_property
    def _movers(self) -> Sequence[int]:
        return tuple(node for node, track in enumerate(self.tracks) if track.next_change(self.start) is not None)

    def position(self, node: int, time: int) -> Point | None:
        return self.tracks[node].position(self.start + time)
