"""The part of a field that a map shows, in metres."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from ...model.field import Propagation, Shadowing, Transmitter
from ...model.field.motion import Point
from ...model.field.reception import NOISE_DBM
from ...model.field.transmitters import HARMFUL_DBM

# A transmitter farther from the nodes than this many times their extent would shrink them too much to be read.
_FARTHEST_SHOWN = 0.6
_ARC_POINTS = 181
_MARGIN = 0.05  # of the longer side
_NARROWEST = 0.3  # the shorter side, as a share of the longer


class FieldView:
    """`stored` is the `field` of a run's detail, and `places` says where each drawn node first appears."""

    def __init__(self, stored: Mapping[str, Any], places: Mapping[int, Sequence[float]]) -> None:
        self.stored, self.places = stored, places
        self.transmitters = [
            Transmitter(tuple(one["position"]), one["power_dbm"], one["protected"], tuple(one["channels"]))
            for one in stored["transmitters"]
        ]
        self.station: Point | None = stored.get("station")
        self.tracks: dict[int, list[Point | None]] = {
            int(node): track for node, track in stored["tracks"].items() if int(node) in places
        }
        shadowing = stored["shadowing"] and Shadowing(**stored["shadowing"])
        self.propagation = Propagation(stored["exponent"], shadowing)
        visited = [point for track in self.tracks.values() for point in track if point]
        points = [*places.values(), *visited, *filter(None, [self.station])]
        self._corners = np.min(points, axis=0), np.max(points, axis=0)
        self.low, self.high = self._bounds(with_masts=False)

    def with_masts(self) -> "FieldView":
        """Return a view that takes in nearby transmitters themselves, and not only the rims of their zones."""
        wider = copy(self)
        wider.low, wider.high = self._bounds(with_masts=True)
        return wider

    def _bounds(self, with_masts: bool) -> tuple[np.ndarray, np.ndarray]:
        low, high = self._corners
        room = _FARTHEST_SHOWN * max(high - low)
        wanted = [low, high]
        for transmitter in self.transmitters:
            nearest = np.clip(transmitter.position, low, high)
            candidates = [transmitter.position] * with_masts + [transmitter.nearest_receiver(tuple(nearest))]
            wanted += [point for point in candidates if math.dist(point, nearest) <= room][:1]
        low, high = np.min(wanted, axis=0), np.max(wanted, axis=0)
        longer = max(*(high - low), 1.0)
        half = np.maximum(high - low, _NARROWEST * longer) / 2 + _MARGIN * longer
        return (low + high) / 2 - half, (low + high) / 2 + half

    def reach(self, sent_dbm: float, received_dbm: float) -> float:
        """Return the distance at which a signal has fallen to `received_dbm`, if there is no shadowing."""
        return Propagation(self.propagation.exponent).calculator.reach(received_dbm - sent_dbm)

    def harmful_within(self, transmitter: Transmitter) -> float:
        """Return the distance from a transmitter within which one node can harm its receivers, without shadowing."""
        return transmitter.protected + self.reach(self.stored["power_dbm"], HARMFUL_DBM)

    def heard_within(self, transmitter: Transmitter) -> float:
        """Return the distance within which a transmitter is stronger than the noise, without shadowing."""
        return self.reach(transmitter.power_dbm, NOISE_DBM)

    def disc(self, centre: Point, radius: float) -> np.ndarray:
        """Return the corners of a polygon that looks like a disc wherever the map shows it.

        A vast circle is cut down to the part near the map, since a browser would draw each of its dashes.
        """
        middle, reach = (self.low + self.high) / 2, 0.6 * math.dist(self.low, self.high)
        gap = math.dist(centre, middle)
        if gap - radius > reach:
            return np.empty((0, 2))
        if radius - gap > reach:
            return _arc(middle, reach, 0, math.tau)
        if radius <= 3 * reach:
            return _arc(np.array(centre), radius, 0, math.tau)
        towards, half = math.atan2(middle[1] - centre[1], middle[0] - centre[0]), math.asin(reach / gap)
        rim = _arc(np.array(centre), radius, towards - half, towards + half)
        inner = _arc(np.array(centre), radius - 2 * reach, towards + half, towards - half)
        return np.concatenate([rim, inner[[0, -1]]])

    def beyond_edge(self, transmitter: Transmitter) -> str:
        """Say how far off the map a transmitter lies. The answer is empty if it is on the map."""
        gap = math.dist(transmitter.position, np.clip(transmitter.position, self.low, self.high))
        return f"{distance_words(gap)} off the map" if gap else ""

    def trails(self) -> list[list[Point]]:
        """Return the points that each moving node passed in the opening of the run."""
        count = sample_at(self.stored, self.stored["trail_s"]) + 1
        return [trail for track in self.tracks.values() if (trail := [point for point in track[:count] if point])]


def _arc(centre: np.ndarray, radius: float, first: float, last: float) -> np.ndarray:
    angles = np.linspace(first, last, _ARC_POINTS)
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def cell_view(layout: Mapping[str, Any], every: int = 1) -> FieldView | None:
    """Return the view of a cell's subscribers, or of one in `every` of them, if it lies in a field."""
    stored = layout.get("field")
    return FieldView(stored, dict(list(enumerate(stored["positions"]))[::every])) if stored else None


def sample_at(stored: Mapping[str, Any], seconds: float) -> int:
    """Return the index in each of a stored field's tracks of the last position that it has by this time."""
    return bisect_right(stored["times_s"], round(seconds, 9)) - 1


def has_positions_at(stored: Mapping[str, Any], times: Iterable[float]) -> bool:
    """Tell whether a stored field has its moving nodes' positions for the very steps that hold these times."""
    ages = (time - stored["times_s"][sample_at(stored, time)] for time in times)
    return not stored["tracks"] or all(round(age, 9) < stored["step_s"] for age in ages)


def distance_words(metres: float) -> str:
    return f"{float(f'{metres / 1000:.3g}'):,g} km" if metres >= 999.5 else f"{metres:.3g} m"
