"""How far the host fell behind the wall clock."""

from collections import Counter
from typing import Any

from ...controlchannel.records import HostDelay
from ...model.timing import Timing
from ..tables import median_of

TRUSTED_LATE_SHARE = 0.05


def tolerance(timing: Timing) -> int:
    """The slack that timers leave: lateness below it does not change which messages count."""
    if timing.choice_turn:  # a multi-hop network on a radio, whose timers are given just this much
        return timing.slot // 100
    return max(timing.deadline // 5, timing.slot // 1000)


class Lateness:
    def __init__(self) -> None:
        self.behind: dict[int, int] = {}
        self._wakes: Counter[int] = Counter()

    def add(self, delay: HostDelay) -> None:
        for slot, behind in delay.behind.items():
            self.behind[slot] = max(behind, self.behind.get(slot, 0))
        self._wakes.update(delay.wake_ups)

    def late_slots(self, timing: Timing, slots: range) -> set[int]:
        """Those of these slots in which the host was late. A turn that overran disturbed later slots too."""
        return {
            slot + over
            for slot in slots
            if (behind := self.behind.get(slot, 0)) > tolerance(timing)
            for over in range(min(behind // timing.slot + 1, slots.stop - slot))
        }

    def summary(self, timing: Timing, slots: int) -> dict[str, Any]:
        share = len(self.late_slots(timing, range(slots))) / max(slots, 1)
        return {
            "late_share": share,
            "trustworthy": share <= TRUSTED_LATE_SHARE,
            "tolerance_s": tolerance(timing) / 1e9,
            "worst_lateness_s": max(self.behind.values(), default=0) / 1e9,
            "median_wake_lateness_us": median_of(self._wakes),
        }
