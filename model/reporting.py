"""Which sensors report in which slot, and in what order."""

from collections.abc import Sequence
from itertools import accumulate


class ReportSchedule:
    """In each slot, `reporters[band]` of a band's sensors report. If it has more, they take it in turns."""

    def __init__(self, sensed_band: Sequence[int], reporters: Sequence[int]) -> None:
        self._sensed_band, self._reporters = sensed_band, reporters
        self._sensors: list[list[int]] = [[] for _ in reporters]
        self._rank = []
        for node, band in enumerate(sensed_band):
            self._rank.append(len(self._sensors[band]))
            self._sensors[band].append(node)
        self._first_turn = [0, *accumulate(reporters)]

    def turn(self, node: int, slot: int) -> int | None:
        """The node's place among all of the slot's reports, or None if it does not report."""
        band = self._sensed_band[node]
        count = self._reporters[band]
        place = (self._rank[node] - slot * count) % len(self._sensors[band])
        return self._first_turn[band] + place if place < count else None

    def reporting(self, band: int, slot: int) -> list[int]:
        sensors, count = self._sensors[band], self._reporters[band]
        return [sensors[(slot * count + place) % len(sensors)] for place in range(count)]
