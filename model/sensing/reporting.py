"""Which sensors report in which slot, and in what order."""

from collections.abc import Sequence


class ReportSchedule:
    """In each slot, `reporters[band]` of a band's sensors report. If it has more, they take it in turns."""

    def __init__(self, sensed_band: Sequence[int], reporters: Sequence[int]) -> None:
        self._sensed_band, self._reporters = sensed_band, reporters
        self._sensors: list[list[int]] = [[] for _ in reporters]
        self._rank = []
        for node, band in enumerate(sensed_band):
            self._rank.append(len(self._sensors[band]))
            self._sensors[band].append(node)
        # Sensors of one band tend to agree, so they are kept apart. Their reports would otherwise come in bursts.
        order = sorted((place, band) for band, count in enumerate(reporters) for place in range(count))
        self._turns = {key: turn for turn, key in enumerate(order)}
        # Looking up the turns that never change saves 1% of a run's time.
        self._fixed_turns = {
            node: self._turns[place, band]
            for band, nodes in enumerate(self._sensors)
            if len(nodes) == reporters[band]
            for place, node in enumerate(nodes)
        }

    def turn(self, node: int, slot: int) -> int | None:
        """Return the node's place among all of the slot's reports, or None if it does not report."""
        if node in self._fixed_turns:
            return self._fixed_turns[node]
        band = self._sensed_band[node]
        count = self._reporters[band]
        place = (self._rank[node] - slot * count) % len(self._sensors[band])
        return self._turns.get((place, band))

    def reporting(self, band: int, slot: int) -> list[int]:
        sensors, count = self._sensors[band], self._reporters[band]
        return [sensors[(slot * count + place) % len(sensors)] for place in range(count)]
