"""An agent's inbox, shared by its parts."""

from collections import defaultdict, deque
from collections.abc import Awaitable, Callable
from typing import Any

from ..controlchannel.codec import Message
from ..controlchannel.port import Port


class Listener:
    """Whichever part of an agent is waiting, each message goes to the part that registered for its type.

    Messages of any other type wait in `unhandled` for the agent's own `receive`.
    """

    def __init__(self, port: Port) -> None:
        self.port = port
        self.unhandled: deque[Message] = deque()
        keep = self.unhandled.append
        self.handlers: dict[type, Callable[[Message], Any]] = defaultdict(lambda: keep)

    def listen(self, until: int, enough: Callable[[], Any] = bool) -> Awaitable[None]:
        """Read messages until `enough()` holds, or until the time `until`."""
        return self.port.dispatch(self.handlers, until, enough)

    async def compute(self, duration: int) -> None:
        """Spend time on solving. Messages queue meanwhile."""
        if duration:
            await self.port.sleep_until(self.port.now + duration)

    def after(self, duration: int) -> int:
        """Return the time by which the control channel will have been open to this listener's user for so long."""
        return self.port.now + duration

    async def make_way(self, airtime: int) -> None:
        """Wait until a message that takes so long may be sent."""
