"""Asking the nodes of a path to serve a session."""

from collections.abc import Sequence

from ....controlchannel.codec import Message
from ....model.randomness import RandomStream
from ....model.world import MultihopWorld
from ....solvers.channels.greedy import Tunnel
from ..messages import Claim, Grant, Release, path_topic
from .listener import Listener

# A node that stays silent this long is down or cut off, not unlucky.
_MOST_REPEATS = 50
# Two sources can each win a node that the other needs. Once both have let go, one of them can have them all.
_MOST_ATTEMPTS = 3


class Claimant:
    def __init__(self, listener: Listener, world: MultihopWorld, session: int) -> None:
        self._listener, self._timing, self._session = listener, world.timing, session
        self._routes, self._sessions = world.routes[session], len(world.routes)
        self._random = RandomStream(world.seed, "claims")
        self._asking = (-1, -1)  # slot, attempt
        self._answers: dict[int, bool] = {}
        listener.handlers[Grant] = self._hear

    def _hear(self, message: Message) -> None:
        grant: Grant = message.body
        if (grant.slot, grant.attempt) == self._asking:
            self._answers[grant.node] = grant.granted

    async def claim(self, slot: int, path: int, tunnels: Sequence[Tunnel], end: int) -> str:
        """Returns granted, refused, or unanswered if the time `end` comes first."""
        listener, timing, outcome = self._listener, self._timing, "unanswered"
        if timing.contended:
            # Negotiation ends for all at once, and claims that left together would collide.
            turn = (self._session + slot) % self._sessions * timing.claims_airtime // self._sessions
            await listener.listen(min(listener.after(turn), end))
        for attempt in range(_MOST_ATTEMPTS):
            if attempt:
                back_off = (2 * timing.retry + timing.claims_airtime) * self._random.uniform(
                    slot, self._session, attempt
                )
                await listener.listen(min(listener.after(round(back_off)), end))
            granted = await self._ask(Claim(slot, self._session, attempt, path, (), tunnels), end)
            if granted is None:
                return outcome
            if granted:
                return "granted"
            outcome = "refused"
            listener.port.publish(path_topic(self._session, path), Release(slot, self._session, attempt), end, end)
        return outcome

    async def _ask(self, claim: Claim, end: int) -> bool | None:
        """Whether every node grants it, or None if they do not all answer in time."""
        listener, timing = self._listener, self._timing
        port, nodes = listener.port, self._routes[claim.path].nodes
        self._asking, self._answers = (claim.slot, claim.attempt), {}
        answers = self._answers
        for _ in range(_MOST_REPEATS):
            if port.now >= end:
                break
            await listener.make_way(timing.claims_airtime // (self._sessions if timing.contended else 1))
            unanswered = [node for node in nodes if node not in answers]
            timeout = min(listener.after(timing.retry + timing.claims_airtime), end)
            port.publish(path_topic(self._session, claim.path), claim._replace(unanswered=unanswered), end, timeout)
            await listener.listen(timeout, lambda: len(answers) == len(nodes))
            if not all(answers.values()):
                return False
            if len(answers) == len(nodes) and port.now < end:
                return True
        return None
