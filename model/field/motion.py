"""The interface of all motion, and the kinds of motion that need no file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple, Protocol

from ..errors import BadInput
from ..randomness import RandomStream
from ..timing import SECOND

Point = tuple[float, float]


class Motion(Protocol):
    """Where each node is at each time of a run. No answer depends on what was asked before."""

    @property
    def node_count(self) -> int: ...

    @property
    def movers(self) -> Sequence[int]:
        """The nodes that may move, enter or leave after time 0."""
        ...

    def position(self, node: int, time: int) -> Point | None:
        """Return where the node is, or None while it is absent."""
        ...


def between(origin: Point, destination: Point, share: float) -> Point:
    """Return the point that lies `share` of the way from the origin to the destination."""
    return origin[0] + share * (destination[0] - origin[0]), origin[1] + share * (destination[1] - origin[1])


def scatter(seed: int, node_count: int, size: tuple[float, float]) -> tuple[Point, ...]:
    """Place nodes uniformly at random in the rectangle from (0, 0) to `size`."""
    stream = RandomStream(seed, "positions")
    return tuple(
        (size[0] * stream.uniform(node, "x"), size[1] * stream.uniform(node, "y")) for node in range(node_count)
    )


@dataclass(frozen=True)
class FixedPositions:
    """Nodes that are always present and never move."""

    positions: tuple[Point, ...]

    @property
    def node_count(self) -> int:
        return len(self.positions)

    @property
    def movers(self) -> Sequence[int]:
        return ()

    def position(self, node: int, time: int) -> Point:
        return self.positions[node]


class _Leg(NamedTuple):
    number: int
    start: int
    end: int
    origin: Point
    destination: Point


@dataclass(frozen=True)
class RandomWaypoint:
    """Each mover heads for one random point after another, without a pause, at a speed drawn anew for each leg.

    Movers begin in the model's stationary distribution, so a run needs no warm-up.
    """

    seed: int
    positions: tuple[Point, ...]  # one for every node, of which the movers' are not used
    movers: tuple[int, ...]
    size: tuple[float, float]  # of the rectangle in which waypoints are uniform
    speeds: tuple[float, float]  # the lowest and the highest, in metres a second
    corner: Point = (0.0, 0.0)  # of that rectangle, with the lowest coordinates

    def __post_init__(self) -> None:
        if not 0 < self.speeds[0] <= self.speeds[1] < math.inf:
            raise BadInput(
                f"Random waypoint cannot use speeds from {self.speeds[0]:g} to {self.speeds[1]:g} m/s. Give the lower "
                "speed first, and make it more than 0, or the nodes would slow down for ever."
            )
        if not all(0 < side < math.inf for side in self.size):
            raise BadInput("Random waypoint needs an area to move in; make both sides of the field longer than 0 m.")

    @property
    def node_count(self) -> int:
        return len(self.positions)

    def position(self, node: int, time: int) -> Point:
        if node not in self._recent_legs:
            return self.positions[node]
        previous, leg = self._recent_legs[node]
        if time < previous.start:
            previous = leg = self._first_leg(node)
        while time >= leg.end:
            previous, leg = leg, self._next_leg(node, leg)
        self._recent_legs[node] = previous, leg
        if time < leg.start:
            leg = previous
        x, y = between(leg.origin, leg.destination, (time - leg.start) / (leg.end - leg.start))
        return self.corner[0] + x, self.corner[1] + y

    @cached_property
    def _stream(self) -> RandomStream:
        return RandomStream(self.seed, "waypoints")

    @cached_property
    def _recent_legs(self) -> dict[int, tuple[_Leg, _Leg]]:
        """Each mover's last two legs. An earlier time is reached by walking again from the first leg."""
        return {node: (leg := self._first_leg(node), leg) for node in self.movers}

    def _first_leg(self, node: int) -> _Leg:
        """Draw the rest of the leg that is under way at time 0.

        A random instant falls in a leg in proportion to the leg's duration, which favours long legs and low speeds.
        """
        (width, height), (slowest, fastest) = self.size, self.speeds
        attempts = count()
        while True:
            x0, y0, x1, y1, acceptance, pace, progress = self._stream.uniforms(7, node, "first", next(attempts))
            origin, destination = (x0 * width, y0 * height), (x1 * width, y1 * height)
            if acceptance * math.hypot(width, height) < math.dist(origin, destination):
                speed = slowest * (fastest / slowest) ** pace
                return _travel(0, 0, between(origin, destination, progress), destination, speed)

    def _next_leg(self, node: int, last: _Leg) -> _Leg:
        (width, height), (slowest, fastest) = self.size, self.speeds
        x, y, pace = self._stream.uniforms(3, node, last.number + 1)
        speed = slowest + pace * (fastest - slowest)
        return _travel(last.number + 1, last.end, last.destination, (x * width, y * height), speed)


def _travel(number: int, start: int, origin: Point, destination: Point, speed: float) -> _Leg:
    duration = max(1, round(math.dist(origin, destination) / speed * SECOND))
    return _Leg(number, start, start + duration, origin, destination)
