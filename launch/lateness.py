"""How far the host fell behind the wall clock, and the slowdown at which it would not."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..controlchannel.hub import Record
from ..controlchannel.wall import LATENESS
from ..model.timing import Timing
from .host import Show
from .tables import median_of

TRUSTED_LATE_SHARE = 0.05
_REHEARSAL_SLOTS = 8
_MOST_REHEARSALS = 4
_SAFETY = 2.0
# Real time for a message to cross the host and be read, which timers must not mistake for a loss.
_HOST_ALLOWANCE_NS = 1_000_000


def tolerance(timing: Timing) -> int:
    """The slack that timers leave: lateness below it does not change which messages count."""
    return max(timing.deadline // 5, timing.slot // 1000)


def allow_for_host(timing: Timing, slowdown: float) -> Timing:
    return replace(timing, retry=timing.retry + round(2 * _HOST_ALLOWANCE_NS / slowdown))


class Lateness:
    def __init__(self) -> None:
        self.behind: dict[int, int] = {}
        self._wakes: Counter[int] = Counter()

    def begin(self) -> None:
        self.behind.clear()

    def take(self, records: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        for kind, _, _, body in records:
            if kind == LATENESS:
                for slot, behind in body[0].items():
                    self.behind[slot] = max(behind, self.behind.get(slot, 0))
                self._wakes.update(body[1])

    def advance(self, time: int) -> None:
        """Lateness does not depend on the order of records."""

    def summary(self, timing: Timing, slots: int) -> dict[str, Any]:
        # A turn that overran into later slots disturbed those too.
        late = {
            slot + over
            for slot, behind in self.behind.items()
            if behind > tolerance(timing)
            for over in range(min(behind // timing.slot + 1, slots - slot))
        }
        share = len(late) / max(slots, 1)
        return {
            "late_share": share,
            "trustworthy": share <= TRUSTED_LATE_SHARE,
            "tolerance_s": tolerance(timing) / 1e9,
            "worst_lateness_s": max(self.behind.values(), default=0) / 1e9,
            "median_wake_lateness_us": median_of(self._wakes),
        }


def find_slowdown(show_at: Callable[[float], Show], conduct: Callable[[Show, Lateness], None]) -> float:
    """Rehearse a few slots, and slow down until the host keeps up with room to spare.

    A host that is far behind skips work, so the first rehearsal understates the need.
    """
    slowdown = 1.0
    for _ in range(_MOST_REHEARSALS):
        show, lateness = show_at(slowdown), Lateness()
        timing = show.world.timing
        end = min(_REHEARSAL_SLOTS * timing.slot, show.plan.end)
        conduct(replace(show, plan=replace(show.plan, end=end, agent_faults=(), link_faults=())), lateness)
        # The worst slot is left out: the first one pays for cold caches.
        behind = max(sorted(lateness.behind.values())[:-1] or lateness.behind.values(), default=0)
        needed = slowdown * behind / tolerance(timing)
        if needed * _SAFETY**0.5 <= slowdown:
            break
        slowdown = float(math.ceil(needed * _SAFETY))
    return slowdown
