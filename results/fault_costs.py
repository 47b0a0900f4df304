"""What each fault cost, from a run beside the same run without faults."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..configs.schema import Fault
from ..model.timing import SECOND, Timing
from .counting.service import Service, Strike
from .tables import Table

COLUMNS = ("fault", "kind", "target", "at_s", "until_s", "noticed_s", "restored_s", "lost_bits", "overlaps")
_SERVED_SHARE = 0.8
_INTERRUPTED_SHARE = 0.5
_GOPS_TO_RESTORE = 5  # after a fault's end, besides two leases


class Cost(NamedTuple):
    """Times count from the fault's start."""

    restored: int | None
    lost_bits: int | None
    gops: range  # over which the bits were counted


def compared_gops(timing: Timing, lease_slots: int, strikes: Sequence[Strike]) -> int:
    """How long the run without faults has to be."""
    ends = [strike.end for strike in strikes if strike.start < timing.slots * timing.slot]
    settled = max(ends, default=0) + 2 * lease_slots * timing.slot
    return min(settled // timing.gop_duration + _GOPS_TO_RESTORE + 1, timing.gops) if ends else 0


def cost_of(strike: Strike, timing: Timing, lease_slots: int, run: Service, faultless: Service) -> Cost:
    slots, length = len(faultless.gained[0]), timing.slots_per_gop
    first, end = strike.start // timing.slot, min(-(-strike.end // timing.slot), slots)
    if first >= slots:
        return Cost(None, None, range(0))
    pairs = list(zip(run.gained, faultless.gained))
    backs = [_first_slot_back(got, due, range(first, end), length + lease_slots) for got, due in pairs]
    known = [back for back in backs if back is not None]
    back = max(known) if len(known) == len(backs) else None
    gops = range(first // length, min(max(end, slots if back is None else back) // length + 2, slots // length))
    counted = slice(gops.start * length, gops.stop * length)
    lost = sum(sum(due[counted]) - sum(got[counted]) for got, due in pairs)
    return Cost(None if back is None else max(back * timing.slot - strike.start, 0), lost, gops)


def _first_slot_back(got: Sequence[int], due: Sequence[int], fault: range, span: int) -> int | None:
    """For one video. It is the fault's first slot if the video is not interrupted within `span` slots of that."""
    watched = range(fault.start, min(fault.start + span, fault.stop + 1, len(due)))
    lasting = sum(got[slot] for slot in watched) < _SERVED_SHARE * sum(due[slot] for slot in watched)
    share = _SERVED_SHARE if lasting else _INTERRUPTED_SHARE
    cut = next((slot for slot in watched if got[slot] < share * due[slot]), None)
    if cut is None:
        return fault.start
    for slot in range(cut + 1, len(due)):
        # One good slot is not enough: it must last for a while, and for the rest of the fault.
        stretches = slice(slot, min(slot + span, len(due))), slice(slot, max(fault.stop, slot))
        if got[slot] and all(sum(got[part]) >= _SERVED_SHARE * sum(due[part]) for part in stretches):
            return slot
    return None


def write_costs(
    folder: Path, faults: Sequence[Fault], strikes: Sequence[Strike], noticed: Mapping[int, int], costs: Sequence[Cost]
) -> dict[str, Any]:
    """Write faults.csv, and return the summary's part. `costs` is empty if there was no run without faults."""
    summary, rows = {}, []
    for number, (fault, strike) in enumerate(zip(faults, strikes)):
        restored, lost_bits, gops = costs[number] if costs else Cost(None, None, range(0))
        summary[str(number)] = measured = {
            "noticed_s": _seconds(noticed[number] - strike.start if number in noticed else None),
            "restored_s": _seconds(restored),
            "lost_bits": lost_bits,
        }
        shared = [
            at for at, other in enumerate(costs) if max(gops.start, other.gops.start) < min(gops.stop, other.gops.stop)
        ]
        given = fault.kind, ", ".join(fault.target), _seconds(fault.at), _seconds(fault.until)
        rows.append((number, *given, *measured.values(), " ".join(str(at) for at in shared if at != number)))
    table = Table(folder / "faults.csv", COLUMNS)
    try:
        table.add(rows)
    finally:
        table.close()
    return summary


def _seconds(time: int | None) -> float | None:
    return None if time is None else time / SECOND
