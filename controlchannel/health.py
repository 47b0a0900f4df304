"""The crashes, pauses and clock errors of one agent."""

import math
from collections.abc import Iterable

from .plan import AgentFault


class Crashed(BaseException):
    """Raised in an agent at the moment it crashes. Not an Exception, so that no algorithm can swallow it."""


class NotWaiting(Exception):
    """An agent was woken and did not come back to wait at its port."""


class Health:
    """The faults that strike one agent."""

    def __init__(self) -> None:
        self._faults: list[AgentFault] = []
        self._crashes: list[tuple[int, int]] = []
        self._stops: list[tuple[int, int]] = []  # crashes and pauses
        self._skews: list[AgentFault] = []

    def add(self, fault: AgentFault) -> None:
        faults = self._faults
        faults.append(fault)
        self._crashes = _merged(fault for fault in faults if fault.kind == "crash")
        self._stops = _merged(fault for fault in faults if fault.kind != "skew")
        self._skews = [fault for fault in faults if fault.kind == "skew"]

    def is_down(self, time: int) -> bool:
        return any(start <= time < end for start, end in self._crashes)

    def resumes(self, time: int) -> int:
        """Return the first moment from `time` on at which the agent runs."""
        for start, end in self._stops:
            if start <= time < end:
                return end
        return time

    def next_crash(self, time: int) -> int | None:
        return next((max(start, time) for start, end in self._crashes if time < end), None)

    def clock_error(self, time: int) -> int:
        return sum(
            fault.skew + round(fault.drift * (time - fault.start))
            for fault in self._skews
            if fault.start <= time < fault.end
        )

    def true_time(self, local: int, now: int) -> int:
        """Return when a timer fires that is set `now` for the agent's time `local`. It counts a duration."""
        left = local - now - self.clock_error(now)
        if left <= 0:
            return now
        drift = math.fsum(fault.drift for fault in self._skews if fault.start <= now < fault.end)
        return now + (math.ceil(left / max(1 + drift, 0.1)) if drift else left)


def _merged(faults: Iterable[AgentFault]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for start, end in sorted((fault.start, fault.end) for fault in faults):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans
