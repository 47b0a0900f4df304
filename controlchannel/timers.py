"""When each waiting agent of a process is due, and waking it."""

import asyncio
from asyncio import AbstractEventLoop
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import repeat
from types import NoneType
from typing import TYPE_CHECKING, Any

from .plan import NEVER

if TYPE_CHECKING:
    from .port import Port


class Wakeup:
    """A reusable stand-in for an asyncio Future, by the protocol that `asyncio.isfuture` describes.

    A real Future queues one loop callback for each task that it wakes. With this, one callback resumes every
    agent that is due, which saves about 4% of a run's time.
    """

    __slots__ = ("_asyncio_future_blocking", "_loop", "get_loop", "resume")

    # A task calls this and `get_loop` at every wake-up, so both are callables written in C.
    result = NoneType

    def __init__(self, loop: AbstractEventLoop) -> None:
        self._loop, self.get_loop = loop, repeat(loop).__next__
        self._asyncio_future_blocking = False
        self.resume: Callable[[Wakeup], None]

    def __await__(self) -> Any:
        self._asyncio_future_blocking = True
        return iter((self,))

    def add_done_callback(self, resume: Callable[["Wakeup"], None], *, context: Any = None) -> None:
        self.resume = resume

    def cancel(self, msg: Any = None) -> bool:
        """Declining makes the task raise the cancellation itself, once it is resumed."""
        self._loop.call_soon(self.resume, self)
        return False


class Timers:
    def __init__(self) -> None:
        self.horizon = 0  # every message that arrives before this is known
        self.running = 0
        self.failure: Exception | None = None
        self._loop = asyncio.get_running_loop()
        self._times: list[int] = []
        self._due: dict[int, list[Port]] = {}

    def block(self, port: "Port", when: int) -> Wakeup:
        self.running -= 1
        port.wakes = when
        if (ports := self._due.get(when)) is None:
            self._wake_at(port, when)
        else:
            ports.append(port)
        return port.wakeup

    def _wake_at(self, port: "Port", when: int) -> None:
        # An earlier entry for this port stays behind; it is skipped because `wakes` no longer matches.
        port.wakes = when
        if (ports := self._due.get(when)) is None:
            self._due[when] = [port]
            heappush(self._times, when)
        else:
            ports.append(port)

    def next_time(self) -> int:
        """When the next agent here has something to do."""
        times, due = self._times, self._due
        while times:
            when = times[0]
            for port in due[when]:
                if port.wakes == when:
                    return when
            del due[heappop(times)]
        return NEVER

    async def run_window(self, horizon: int) -> None:
        """Wake every agent with an event before `horizon`, and return when all wait again."""
        await self._between_tasks(lambda: self._wake_before(horizon))
        # Tasks that have only just been made take their first step by themselves.
        while self.running and not self.failure:
            await asyncio.sleep(0)
        self._end_window()
        if self.failure:
            raise self.failure

    async def _between_tasks(self, work: Callable[[], None]) -> None:
        """From a callback, because one task cannot run inside another.

        Agents wait for nothing but their ports, so any number of windows can run without a turn of the event loop.
        """
        errors: list[Exception] = []

        def run() -> None:
            try:
                work()
            except Exception as error:
                errors.append(error)

        self._loop.call_soon(run)
        await asyncio.sleep(0)
        if errors:
            raise errors[0]

    def _wake_before(self, horizon: int) -> None:
        self.horizon = horizon
        times, woken = self._times, []
        while times and times[0] < horizon:
            when = heappop(times)
            for port in self._due.pop(when):
                if port.wakes == when:
                    port.wakes = port.listens_until = -1
                    woken.append(port.wakeup)
        self.running += len(woken)
        for wakeup in woken:
            wakeup.resume(wakeup)
        self._end_window()
        if self.failure:
            raise self.failure

    def _end_window(self) -> None:
        """Called when all agents wait again."""
