"""Holding the virtual clock back to real time."""

import math
from collections.abc import Callable
from typing import Any

from ..controlchannel.transport.host_time import host_ns
from ..model.errors import BadInput
from ..model.timing import SECOND

SLOWDOWNS = (0.01, 100_000)


def checked_slowdown(value: Any, name: str, other_choices: str = "") -> float:
    """Return a slowdown as a number. An error calls it by `name`."""
    try:
        slowdown = float(value)
    except (TypeError, ValueError, OverflowError):
        slowdown = math.nan
    if not SLOWDOWNS[0] <= slowdown <= SLOWDOWNS[1]:
        raise BadInput(f"{name}: {value!r:.60} is not allowed; give {SLOWDOWNS[0]} to {SLOWDOWNS[1]}{other_choices}")
    return slowdown


class Pace:
    """Says when each emulated time is due, and measures how late the run reaches it. All times are nanoseconds.

    A run that lags goes at full speed until it has caught up. `real_time` reads the host's clock.
    """

    def __init__(self, slowdown: float, real_time: Callable[[], int] = host_ns) -> None:
        self.slowdown = slowdown
        self.lag = self.worst_lag = 0
        self._real_time = real_time
        self._total_lag = self._measured = 0
        self.restart(0)

    def restart(self, time: int) -> None:
        """Make an emulated time due at this moment."""
        self._anchor, self._real_anchor = time, self._real_time()

    def change(self, slowdown: float, reached: int) -> None:
        """Go on at another slowdown. A run that lags at the time that it has `reached` need not catch up."""
        self.restart(min(reached, self._anchor + int((self._real_time() - self._real_anchor) / self.slowdown)))
        self.slowdown = slowdown

    def left_until(self, time: int) -> int:
        """Return the real time that remains until an emulated time is due, which is negative once it is overdue."""
        return self._real_anchor + round((time - self._anchor) * self.slowdown) - self._real_time()

    def note_reached(self, time: int) -> None:
        self.lag = max(-self.left_until(time), 0)
        self.worst_lag = max(self.worst_lag, self.lag)
        self._total_lag += self.lag
        self._measured += 1

    def summary(self) -> dict[str, float]:
        return {
            "slowdown": self.slowdown,
            "worst_lag_s": self.worst_lag / SECOND,
            "mean_lag_s": self._total_lag / max(self._measured, 1) / SECOND,
            "final_lag_s": self.lag / SECOND,
        }
