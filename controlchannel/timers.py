"""The queue of times at which a process's waiting agents are due, and waking them."""

from asyncio import AbstractEventLoop
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import repeat
from types import NoneType
from typing import TYPE_CHECKING, Any

from .health import NotWaiting
from .plan import NEVER

if TYPE_CHECKING:
    from .port import Port

AWAKE = -1  # in place of the time at which a port is due


class Wakeup:
    """A reusable stand-in for an asyncio Future, by the protocol that `asyncio.isfuture` describes.

    A real Future queues one loop callback for each task that it wakes. With this, one callback resumes every
    agent that is due.
    """

    # A task calls this and `get_loop` at every wake-up, so both are callables written in C.
    result = NoneType

    def __init__(self, get_loop: Callable[[], AbstractEventLoop]) -> None:
        self.get_loop = get_loop
        self._asyncio_future_blocking = False
        self.resume: Any = None

    def __await__(self) -> Any:
        self._asyncio_future_blocking = True
        return iter((self,))

    def add_done_callback(self, resume: Callable[["Wakeup"], None], *, context: Any = None) -> None:
        self.resume = resume

    def cancel(self, msg: Any = None) -> bool:
        """Decline, which makes the task raise the cancellation itself once it is resumed."""
        self.get_loop().call_soon(self.resume, self)
        return False


class TimerQueue:
    """Wakes agents window by window. It must be used inside the event loop but outside any task."""

    def __init__(self, agents: int, loop: AbstractEventLoop) -> None:
        self.get_loop = repeat(loop).__next__
        self.horizon = 0  # every message that arrives before this is known
        self._awake = agents
        self._times: list[int] = []
        self._due: dict[int, list[Port]] = {}

    def block(self, port: "Port", when: int) -> Wakeup:
        """Return what an agent's task must await in order to sleep until `when`."""
        self._awake -= 1
        self.wake_at(port, when)
        return port.wakeup

    def wake_at(self, port: "Port", when: int) -> None:
        # An earlier entry for this port stays behind; it is skipped because `wakes` no longer matches.
        port.wakes = when
        if (ports := self._due.get(when)) is None:
            self._due[when] = [port]
            heappush(self._times, when)
        else:
            ports.append(port)

    def next_time(self) -> int:
        """Return when the next agent here has something to do."""
        times, due = self._times, self._due
        while times:
            when = times[0]
            for port in due[when]:
                if port.wakes == when:
                    return when
            del due[heappop(times)]
        return NEVER

    def run_window(self, horizon: int) -> None:
        """Wake every agent with an event before `horizon`, and return when all of them wait again."""
        self.horizon = horizon
        times, woken = self._times, []
        while times and times[0] < horizon:
            when = heappop(times)
            for port in self._due.pop(when):
                if port.wakes == when:
                    port.wakes = port.listens_until = AWAKE
                    woken.append(port.wakeup)
        self._awake += len(woken)
        for wakeup in woken:
            wakeup.resume(wakeup)
        if self._awake:
            raise NotWaiting
