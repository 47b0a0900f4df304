"""A source's inbox, shared by its parts."""

from collections.abc import Callable
from typing import Any

from ....controlchannel.codec import Bundle, Message
from ....controlchannel.port import Port


class Listener:
    """Whichever part of a source is waiting, each message goes to the part that registered for its type."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.handlers: dict[type, Callable[[Message], None]] = {Bundle: port.open}

    async def listen(self, until: int, enough: Callable[[], Any] = bool) -> None:
        """Read messages until `enough()` holds, or until the time `until`."""
        receive, handlers = self.port.receive, self.handlers
        while not enough() and (message := await receive(until)):
            handlers[type(message.body)](message)

    async def compute(self, duration: int) -> None:
        """Spend time on solving. Messages queue meanwhile."""
        if duration:
            await self.port.sleep_until(self.port.now + duration)

    def after(self, duration: int) -> int:
        """The time by which the control channel will have been open to this listener's user for so long."""
        return self.port.now + duration

    async def make_way(self, airtime: int) -> None:
        """Wait until a message that takes so long may be sent."""
