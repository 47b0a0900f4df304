"""Asking the nodes of a path to serve a session."""

from collections.abc import Sequence

from ...controlchannel.codec import Message
from ...controlchannel.plan import NEVER
from ...controlchannel.topics import poll_of
from ...model.air.signals import Tunnel
from .. import records
from ..knowledge import SharedKnowledge
from ..listener import Listener
from ..routing.candidates import Candidates
from .messages import Claim, Grant, Release

# A node that stays silent this long is down or cut off, not unlucky.
_MOST_REPEATS = 50
# Two sources can each win a node that the other needs. Once both have let go, one of them can have them all.
_MOST_ATTEMPTS = 3
_SLOTS_IN_PLAY = 2  # this lease and the next


class Claimant:
    def __init__(self, listener: Listener, shared: SharedKnowledge, candidates: Candidates) -> None:
        self._listener, self._timers, self._candidates = listener, shared.timers, candidates
        self._session, self._timetable = candidates.session, shared.timetable
        self._random = shared.claim_draws
        self._asking = (-1, -1)  # slot, attempt
        self._attempts: dict[int, int] = {}  # those made for the latest slots, whose numbers nodes have seen
        self._answers: dict[int, bool] = {}
        listener.handlers[Grant] = self._hear

    def _hear(self, message: Message) -> None:
        grant: Grant = message.body
        self._candidates.note_answer(grant.node)
        if (grant.slot, grant.attempt) == self._asking:
            self._answers[grant.node] = grant.granted

    async def claim(self, slot: int, path: int, tunnels: Sequence[Tunnel], end: int, last_retry: int = NEVER) -> str:
        """Return granted, refused, or unanswered if the time `end` comes first or a node turns out to be down.

        A refused claim is made again only if that attempt can begin before the time `last_retry`.
        """
        listener, timers, outcome = self._listener, self._timers, "unanswered"
        nodes = tuple(dict.fromkeys(self._candidates.nodes[path]))
        topic = poll_of(nodes)
        if timers.contended:
            # Negotiation ends for all at once, and claims that left together would collide.
            turn, turns = self._timetable.turn(self._session, listener.port.true_now // timers.slot, shift=slot)
            await listener.listen(min(listener.after(turn * timers.claims_airtime // turns), end))
        first, attempts = self._attempts.get(slot, 0), _MOST_ATTEMPTS if last_retry else 1
        self._attempts = dict(sorted((self._attempts | {slot: first + attempts}).items())[-_SLOTS_IN_PLAY:])
        for attempt in range(first, first + attempts):
            if attempt > first:
                back_off = (2 * timers.retry + timers.claims_airtime) * self._random.uniform(
                    slot, self._session, attempt
                )
                if (retry := listener.after(round(back_off))) >= last_retry:
                    break
                await listener.listen(min(retry, end))
            granted = await self._ask(Claim(slot, self._session, attempt, path, nodes, tunnels), topic, end)
            if granted:
                return "granted"
            if granted is not None or path in self._candidates.closed:
                listener.port.publish(topic, Release(slot, self._session, attempt), end, end)
            if granted is None:
                return outcome
            outcome = "refused"
        return outcome

    def release(self, slot: int, nodes: Sequence[int]) -> None:
        """Give back a path that was granted."""
        release = Release(slot, self._session, self._attempts.get(slot, 0) - 1)
        self._listener.port.publish(poll_of([*dict.fromkeys(nodes)]), release)

    async def _ask(self, claim: Claim, topic: str, end: int) -> bool | None:
        """Return whether every node grants it, or None if they do not all answer in time."""
        listener, timers = self._listener, self._timers
        port, nodes = listener.port, claim.unanswered
        self._asking, self._answers = (claim.slot, claim.attempt), {}
        answers = self._answers
        for _ in range(_MOST_REPEATS):
            if port.now >= end:
                break
            await listener.make_way(timers.claims_airtime // (len(self._timetable.slots) if timers.contended else 1))
            unanswered = [node for node in nodes if node not in answers]
            timeout = min(listener.after(timers.retry + timers.claims_airtime), end)
            port.publish(topic, claim._replace(unanswered=unanswered), end, timeout)
            await listener.listen(timeout, lambda: len(answers) == len(nodes))
            if not all(answers.values()):
                return False
            if len(answers) == len(nodes) and port.now < end:
                return True
            if self._candidates.note_silence([node for node in nodes if node not in answers], waited=timeout < end):
                return None
        if answers and (silent := [node for node in nodes if node not in answers]):
            port.record(claim.slot, records.Suspicion(port.true_now, port.agent, "silent", "node", silent))
        return None
