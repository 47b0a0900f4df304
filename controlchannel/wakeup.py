"""What a waiting agent's task awaits."""

from asyncio import AbstractEventLoop
from collections.abc import Callable
from itertools import repeat
from types import NoneType
from typing import Any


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
