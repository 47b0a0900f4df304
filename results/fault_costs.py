"""What each fault cost, from a run beside runs of the same scenario without faults.

The runs without faults meet the same primary users. They differ in the control channel's own luck, such as back-offs
and losses, which any fault also reshuffles. How far they differ is the noise floor, below which nothing is a cost.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ..configs.schema import Fault
from ..model.timing import SECOND, Timing
from ..model.world import World
from .counting.service import Service, Strike
from .tables import write_table

COLUMNS = (
    *("fault", "kind", "target", "at_s", "until_s", "noticed_s", "restored_s", "lost_bits", "overlaps"),
    *("raw_lost_bits", "noise_bits"),
)
_SERVED_SHARE = 0.8
_INTERRUPTED_SHARE = 0.5
_GOPS_TO_RESTORE = 5  # after a fault's end, besides two leases
_ERROR_CHANCE = 1e-3  # that normally distributed noise passes its floor


class Cost(NamedTuple):
    """One fault's cost. The fields are None if it was not measured."""

    restored: int | None = None  # from the fault's start; also None if a video did not come back
    lost_bits: int | None = None  # 0 if neither they nor any interruption stand out from the noise
    raw_lost_bits: int | None = None
    noise_bits: int | None = None
    gops: range = range(0)  # over which the bits were counted


class _Faultless:
    """The bits gained in each slot of each run without faults. `memory` is how many slots chance may tie together."""

    def __init__(self, gained: NDArray[np.int64], memory: int) -> None:
        self._gained, self._memory = gained, memory
        self._totals = np.pad(gained.cumsum(axis=1), ((0, 0), (1, 0)))
        self.runs, self.slots = gained.shape

    def bits(self, slots: range) -> NDArray[np.int64]:
        """Give each run's bits in these slots."""
        return self._totals[:, min(slots.stop, self.slots)] - self._totals[:, slots.start]

    def noise(self, slots: range) -> float:
        """Give the most by which chance takes one run's bits in these slots from their expected value."""
        if (self._gained == self._gained[0]).all():
            return 0.0
        # A few runs say little about one stretch of slots, so the variance is also pooled over the whole run.
        block = min(self._memory, self.slots)
        blocks = self._totals[:, block:] - self._totals[:, :-block]
        pooled = blocks.var(axis=0, ddof=1).mean() * max(len(slots) / block, 1)
        quantile = -float(stdtrit((self.runs - 1) * (self.slots // block), _ERROR_CHANCE))
        # Chance can also cost a whole slot, too seldom for a few runs to show. A cell gains a GOP's bits in one slot,
        # and loses only some of its receivers' by chance.
        one_slot = min(self._gained[:, slots.start : slots.stop].max(), blocks.mean() / 2)
        return max(quantile * math.sqrt(max(pooled, self.bits(slots).var(ddof=1))), float(one_slot))

    def explains(self, got: int, slots: range) -> bool:
        """Say whether chance could leave a run with only `got` bits in these slots."""
        noise = self.noise(slots) * math.sqrt(1 + 1 / self.runs)  # the runs' mean has its own error
        return noise > 0 and self.bits(slots).mean() - got <= noise


def compared_gops(timing: Timing, lease_slots: int, strikes: Sequence[Strike]) -> int:
    """How long the run without faults has to be."""
    ends = [strike.end for strike in strikes if strike.start < timing.slots * timing.slot]
    settled = max(ends, default=0) + 2 * lease_slots * timing.slot
    return min(settled // timing.gop_duration + _GOPS_TO_RESTORE + 1, timing.gops) if ends else 0


def cost_of(
    strike: Strike, world: World, lease_slots: int, delivery_slots: int, run: Service, faultless: Sequence[Service]
) -> Cost:
    """Measure one fault. The first of the `faultless` runs has the run's own seed on the control channel.

    Receivers say what they have gained once in every `delivery_slots`.
    """
    gained = np.array([service.gained for service in faultless])  # by run, video and slot
    timing, slots, length = world.timing, gained.shape[2], world.timing.slots_per_gop
    fault = range(strike.start // timing.slot, min(-(-strike.end // timing.slot), slots))
    if fault.start >= slots:
        return Cost()
    span = length + lease_slots
    shown_by = max(fault.stop + 1, -(-fault.stop // delivery_slots) * delivery_slots)

    def slot_back(video: int, present: range) -> int | None:
        """A session is watched from when the fault first meets it, and its interruption ends if it leaves."""
        struck = range(max(fault.start, present.start), fault.stop)
        watched = range(struck.start, min(struck.start + span, shown_by, slots))
        back = (
            _first_slot_back(run.gained[video], _Faultless(gained[:, video], span), struck, watched, span)
            if struck
            else struck.start
        )
        return fault.start if back == struck.start else present.stop if back is None and present.stop < slots else back

    backs = [slot_back(video, present) for video, present in enumerate(world.timetable.slots)]
    known = [back for back in backs if back is not None]
    back = max(known) if len(known) == len(backs) else None
    end = max(fault.stop, slots if back is None else back)
    gops = range(fault.start // length, min(end // length + 2, slots // length))
    counted, all_videos = range(gops.start * length, gops.stop * length), _Faultless(gained.sum(axis=1), span)
    lost = int(all_videos.bits(counted)[0]) - sum(sum(got[counted.start : counted.stop]) for got in run.gained)
    noise = round(math.sqrt(2) * all_videos.noise(counted))  # of the difference between two runs
    restored = None if back is None else max(back * timing.slot - strike.start, 0)
    return Cost(restored, lost if abs(lost) > noise or back != fault.start else 0, lost, noise, gops)


def _first_slot_back(got: Sequence[int], due: _Faultless, fault: range, watched: range, span: int) -> int | None:
    """Find when one video is served again, which is at once if it is not interrupted in the `watched` slots."""

    def bits(slots: range) -> int:
        return sum(got[slots.start : min(slots.stop, due.slots)])

    def is_back(slot: int) -> bool:
        # One good slot is not enough: it must last for a while, and for the rest of the fault.
        stretches = range(slot, slot + span), range(slot, max(fault.stop, slot))
        return got[slot] > 0 and all(bits(part) >= _SERVED_SHARE * due.bits(part).min() for part in stretches)

    share = _SERVED_SHARE if bits(watched) < _SERVED_SHARE * due.bits(watched).mean() else _INTERRUPTED_SHARE
    for cut in (slot for slot in watched if got[slot] < share * due.bits(range(slot, slot + 1)).mean()):
        back = next(filter(is_back, range(cut + 1, due.slots)), None)
        outage = range(cut, back or due.slots)
        if not due.explains(bits(outage), outage):
            return back
    return fault.start


def write_costs(
    folder: Path, faults: Sequence[Fault], strikes: Sequence[Strike], noticed: Mapping[int, int], costs: Sequence[Cost]
) -> dict[str, Any]:
    """Write faults.csv, and return the summary's part. `costs` is empty if there was no run without faults."""
    summary, rows = {}, []
    for number, (fault, strike) in enumerate(zip(faults, strikes)):
        cost = costs[number] if costs else Cost()
        measured = {
            "noticed_s": _seconds(noticed[number] - strike.start if number in noticed else None),
            "restored_s": _seconds(cost.restored),
            "lost_bits": cost.lost_bits,
        }
        noise = {"raw_lost_bits": cost.raw_lost_bits, "noise_bits": cost.noise_bits}
        summary[str(number)] = measured | noise
        overlaps = [
            str(at)
            for at, other in enumerate(costs)
            if at != number and max(cost.gops.start, other.gops.start) < min(cost.gops.stop, other.gops.stop)
        ]
        given = fault.kind, ", ".join(fault.target), _seconds(fault.at), _seconds(fault.until)
        rows.append((number, *given, *measured.values(), " ".join(overlaps), *noise.values()))
    write_table(folder / "faults.csv", COLUMNS, rows)
    return summary


def _seconds(time: int | None) -> float | None:
    return None if time is None else time / SECOND
