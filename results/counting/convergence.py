"""Measures how long negotiations took to converge, and whether the sources had anything to settle."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

from ...agents import records
from ...agents.protocol import Protocol
from ...model.timing import SECOND
from ...solvers.selection.base import Contest
from ..tables import share

CONVERGED_ENDINGS = ("closed", "stalled")


def paths_clash(contest: Contest, wishes: Sequence[tuple[int, int]]) -> bool:
    """Tell whether any two of these paths, given as (session, path), share a node."""
    return sum(path is not None for path in contest.pack(wishes)) < len(wishes)


def time_by_which(percent: int, times: Sequence[float], negotiations: int) -> float | None:
    """Return the time by which `percent` of all negotiations had converged, or None if so many never did.

    `times` has one entry for each negotiation that converged.
    """
    needed = math.ceil(percent * negotiations / 100)
    return sorted(times)[needed - 1] if 0 < needed <= len(times) else None


class Convergence:
    """Keeps the time to converge of every negotiation in a run, and counts those that were contested."""

    COLUMNS = ("time_to_converge_s", "contested")

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._times = array("d")
        self._negotiations = self._contested = 0

    def add_slot(
        self, slot: int, contest: Contest, decisions: Sequence[records.Decision], ending: str
    ) -> tuple[float | None, bool | None]:
        """Count the negotiation about a slot, if there was one, and return the slot's cells under `COLUMNS`."""
        if not decisions:
            return None, None
        contested = paths_clash(contest, _first_choices(decisions))
        self._negotiations += 1
        self._contested += contested
        if ending not in CONVERGED_ENDINGS:
            return None, contested
        last_stopped = max(decision.stopped_at for decision in decisions)
        self._times.append(
            max(last_stopped - self._protocol.negotiation_start(slot) * self._protocol.timers.slot, 0) / SECOND
        )
        return self._times[-1], contested

    def summary(self) -> dict[str, Any]:
        return {
            "contested_share": share(self._contested, self._negotiations),
            "time_median_s": time_by_which(50, self._times, self._negotiations),
            "time_p95_s": time_by_which(95, self._times, self._negotiations),
        }


def _first_choices(decisions: Sequence[records.Decision]) -> list[tuple[int, int]]:
    """List each source's path of highest utility as (session, path). A source that gains by no path has none."""
    return [
        (decision.session, decision.utilities.index(best))
        for decision in decisions
        if (best := max(decision.utilities, default=0)) > 0
    ]
