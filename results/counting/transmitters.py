"""Whether the receivers of each placed transmitter were protected."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from ...model.coverage import Coverage
from .protection import Protection

_WORST_FIRST = ("broken", "undetermined", "kept")


class PlacedProtection(Protection):
    """Judges all transmitters together and each alone, so that a distant one cannot hide the harm to a near one."""

    COLUMNS = ("transmitter", *Protection.COLUMNS[1:])

    def __init__(self, coverage: Coverage) -> None:
        spectrum = coverage.spectrum
        self._used_shares = [len(one.channels) / spectrum.channels for one in coverage.transmitters]
        limits, activity, channels = spectrum.collision_limits, spectrum.activity, spectrum.channels
        super().__init__(limits * spectrum.networks, activity, of_busy_time=True)
        self._bands = [range(first, first + channels) for first in range(0, spectrum.bands, channels)]
        self._each = [Protection(limits, activity[bands.start : bands.stop], True) for bands in self._bands]

    def add_slot(self, busy: Sequence[float], exposed: dict[int, float], hit: dict[int, float]) -> None:
        """Count a slot. Only harm that was done counts as exposure, so `exposed` and `hit` are the same."""
        super().add_slot(busy, exposed, hit)
        for bands, own in zip(self._bands, self._each):
            harm = {band - bands.start: time for band, time in hit.items() if band in bands}
            own.add_slot(busy[bands.start : bands.stop], harm, harm)

    def end_gop(self) -> None:
        super().end_gop()
        for own in self._each:
            own.end_gop()

    def summary(self) -> dict[str, Any]:
        summary, each = super().summary(), [own.summary() for own in self._each]
        # Busy time is a share of the channels that a transmitter uses, and not of all.
        for own, used in zip([summary, *each], [fmean(self._used_shares), *self._used_shares]):
            own["busy_share"] = own["busy_share"] and own["busy_share"] / used
        # A transmitter that was never busy had nothing to lose.
        judged = [summary, *(own for own, counts in zip(each, self._each) if any(counts.busy))]
        verdict = min((own["verdict"] for own in judged), key=_WORST_FIRST.index)
        waits = [own["gops_to_settle"] for own in judged if own["verdict"] == "undetermined"]
        return summary | {
            "verdict": verdict,
            "protected": all(own["protected"] for own in judged),
            "gops_to_settle": max(waits) if verdict == "undetermined" and all(waits) else None,
            "transmitters": {str(number): own for number, own in enumerate(each)},
        }
