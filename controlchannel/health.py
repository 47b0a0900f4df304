"""The crashes, pauses and clock errors of one agent."""

import math
from collections.abc import Iterable, Sequence

from .plan import NEVER, AgentFault


class Crashed(BaseException):
    """Raised in an agent at the moment it crashes. Not an Exception, so that no algorithm can swallow it."""


class NotWaiting(Exception):
    """An agent was woken and did not come back to wait at its port."""


class Health:
    """The faults that strike one agent."""

    def __init__(self, faults: Sequence[AgentFault] = ()) -> None:
        self.decided_until = 0  # the fates of messages so far depend on the faults before this time
        self.set_faults(faults)

    def set_faults(self, faults: Sequence[AgentFault]) -> None:
        self._crashes = _merged(fault for fault in faults if fault.kind == "crash")
        self._stops = _merged(fault for fault in faults if fault.kind != "skew")
        self._skews = [fault for fault in faults if fault.kind == "skew"]

    def is_down(self, time: int) -> bool:
        if time >= self.decided_until:
            self.decided_until = time + 1
        return any(start <= time < end for start, end in self._crashes)

    def reads(self, arrival: int, due: int) -> int:
        """Return when the agent can read a message, which decides whether it does so by `due`."""
        time = self.resumes(arrival)
        if time > arrival and due < NEVER:
            self.decided_until = max(self.decided_until, min(time, due) + 1)
        return time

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


def faults_by_agent(faults: Iterable[AgentFault]) -> dict[int, list[AgentFault]]:
    found: dict[int, list[AgentFault]] = {}
    for fault in faults:
        for agent in fault.agents:
            found.setdefault(agent, []).append(fault)
    return found


def _merged(faults: Iterable[AgentFault]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for start, end in sorted((fault.start, fault.end) for fault in faults):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans
