"""The runs of slots for which paths are held. A lease is known by its first slot."""

from collections.abc import Callable
from dataclasses import dataclass

from ...model.timing import Timing
from ..multihop.backlog import Gain


@dataclass(frozen=True)
class Leases:
    slots: int
    first_slots: int  # the length of the first lease, which may be shorter
    deadline_share: float  # of a lease, for which the next one is negotiated

    @staticmethod
    def of(timing: Timing, duration: int, deadline_share: float) -> "Leases":
        slots = max(round(duration / timing.slot), 1)
        # Leases of whole GOPs change hands in the middle of one, so that two rivals can each send its base layer.
        shift = timing.slots_per_gop // 2 if slots % timing.slots_per_gop == 0 else 0
        return Leases(slots, shift or slots, deadline_share)

    def holding(self, slot: int) -> int:
        return 0 if slot < self.first_slots else slot - (slot - self.first_slots) % self.slots

    def before(self, lease: int) -> int:
        """Return the lease during which `lease` is negotiated. The first is negotiated during itself."""
        return self.holding(max(lease - 1, 0))

    def after(self, lease: int) -> int:
        return lease + self.slots if lease else self.first_slots


def lease_gain(gop_gain: Callable[[int, float], Gain], slots: range, gop_slots: int, now: int, held: float) -> Gain:
    """Return the function from the packets in each of a lease's `slots` to the rise in log PSNR over its GOPs.

    `gop_gain` takes a GOP and the packets that come first. Those are `held` in each slot from `now` until the lease.
    """
    parts = []
    for gop in range(slots.start // gop_slots, (slots.stop - 1) // gop_slots + 1):
        slots_before = max(slots.start - max(gop * gop_slots, now), 0)
        within = min(slots.stop, (gop + 1) * gop_slots) - max(slots.start, gop * gop_slots)
        parts.append((gop_gain(gop, slots_before * held), within))

    def gain(packets: float) -> float:
        total = 0.0
        for part, within in parts:
            total += part(within * packets)
        return total

    return gain
