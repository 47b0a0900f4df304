"""Where a slot's time goes."""

from itertools import accumulate
from typing import NamedTuple

from .timing import SECOND, Timing


class Budget(NamedTuple):
    """The phases of a slot in order, in seconds. Under leases, `claims` is the choice of channels."""

    sensing: float
    reports: float
    verdicts: float
    rounds: float
    claims: float
    data: float
    acknowledgements: float

    @staticmethod
    def of(timing: Timing, *ends: float) -> "Budget":
        """Build a budget from the nanoseconds at which each phase before the data ends.

        A phase that ends before an earlier one takes no time, and one that overruns leaves none for data.
        """
        ends = tuple(accumulate(ends, max))
        data_end = max(ends[-1], timing.data_end)
        ends = (*ends, data_end, data_end + timing.slot - timing.data_end)
        return Budget(*((end - start) / SECOND for start, end in zip((0, *ends), ends)))

    def keyed(self) -> dict[str, float]:
        return {f"{phase}_s": seconds for phase, seconds in self._asdict().items()}
