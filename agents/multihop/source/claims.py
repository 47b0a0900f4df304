"""Asking the nodes of a path to serve a session."""

from collections.abc import Sequence

from ....controlchannel.codec import Message
from ....model.world import MultihopWorld
from ....solvers.channels.greedy import Tunnel
from ..messages import Claim, Grant, path_topic
from .listener import Listener

# A node that stays silent this long is down or cut off, not unlucky.
_MOST_REPEATS = 50


class Claimant:
    def __init__(self, listener: Listener, world: MultihopWorld, session: int) -> None:
        self._listener, self._timing, self._session = listener, world.timing, session
        self._routes = world.routes[session]
        self._slot = -1
        self._answers: dict[int, bool] = {}
        listener.handlers[Grant] = self._hear

    def _hear(self, message: Message) -> None:
        grant: Grant = message.body
        if grant.slot == self._slot:
            self._answers[grant.node] = grant.granted

    async def claim(self, slot: int, path: int, tunnels: Sequence[Tunnel], end: int) -> str:
        """Returns granted, refused, or unanswered if the time `end` comes first."""
        port, nodes = self._listener.port, self._routes[path].nodes
        self._slot, self._answers = slot, {}
        answers = self._answers
        for _ in range(_MOST_REPEATS):
            if port.now >= end:
                break
            claim = Claim(slot, self._session, path, [node for node in nodes if node not in answers], tunnels)
            port.publish(path_topic(self._session, path), claim, end)
            await self._listener.listen(min(port.now + self._timing.retry, end), lambda: len(answers) == len(nodes))
            if not all(answers.values()):
                return "refused"
            if len(answers) == len(nodes):
                return "granted" if port.now < end else "unanswered"
        return "unanswered"
