"""The slowdown at which a host keeps up with the wall clock."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ..agents.timers import Timers
from ..controlchannel.codec import kind_of
from ..controlchannel.records import HostDelay, Record
from ..controlchannel.simulation import Observer
from ..results.counting.lateness import Lateness
from .workers.plan import RunPlan

_TRIAL_SLOTS = 8
_MOST_TRIALS = 4
_SAFETY = 2.0


class _Trial(Lateness):
    """An observer that keeps nothing but lateness."""

    def begin(self) -> None:
        self.behind.clear()

    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        for record in arrived:
            if record.kind == kind_of(HostDelay):
                self.add(HostDelay(*record.body))

    def advance(self, time: int) -> None:
        """Lateness does not depend on the order of records."""


def find_slowdown(
    timers: Timers, plan_at: Callable[[float], RunPlan], run: Callable[[RunPlan, Observer], None]
) -> float:
    """Try a few slots, and slow down until the host keeps up with room to spare.

    A host that is far behind skips work, so the first trial understates the need.
    """
    slowdown = 1.0
    for _ in range(_MOST_TRIALS):
        plan, lateness = plan_at(slowdown), _Trial()
        end = min(_TRIAL_SLOTS * timers.slot, plan.channel.end)
        run(replace(plan, channel=replace(plan.channel, end=end, agent_faults=(), link_faults=())), lateness)
        # The worst slot is left out: the first one pays for cold caches.
        behind = max(sorted(lateness.behind.values())[:-1] or lateness.behind.values(), default=0)
        needed = slowdown * behind / timers.lateness_tolerance
        if needed * _SAFETY**0.5 <= slowdown:
            break
        slowdown = float(math.ceil(needed * _SAFETY))
    return slowdown
