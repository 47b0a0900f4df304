"""How far the host fell behind the wall clock."""

from collections import Counter
from typing import Any

from ...agents.timers import Timers
from ...controlchannel.records import HostDelay
from ..tables import median_of

TRUSTED_LATE_SHARE = 0.05


class Lateness:
    def __init__(self) -> None:
        self.behind: dict[int, int] = {}
        self._wakes: Counter[int] = Counter()

    def add(self, delay: HostDelay) -> None:
        for slot, behind in delay.behind.items():
            self.behind[slot] = max(behind, self.behind.get(slot, 0))
        self._wakes.update(delay.wake_ups)

    def late_slots(self, timers: Timers, slots: range) -> set[int]:
        """Those of these slots in which the host was late. A turn that overran disturbed later slots too."""
        return {
            slot + over
            for slot in slots
            if (behind := self.behind.get(slot, 0)) > timers.lateness_tolerance
            for over in range(min(behind // timers.slot + 1, slots.stop - slot))
        }

    def summary(self, timers: Timers, slots: int) -> dict[str, Any]:
        share = len(self.late_slots(timers, range(slots))) / max(slots, 1)
        return {
            "late_share": share,
            "trustworthy": share <= TRUSTED_LATE_SHARE,
            "tolerance_s": timers.lateness_tolerance / 1e9,
            "worst_lateness_s": max(self.behind.values(), default=0) / 1e9,
            "median_wake_lateness_us": median_of(self._wakes),
        }
