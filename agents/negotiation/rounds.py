"""One source's rounds about one slot or lease, against the deadline."""

from collections.abc import Collection
from typing import Any, NamedTuple

from ...controlchannel.codec import pack
from ...controlchannel.plan import NEVER
from ...solvers.selection.base import Selector
from ...solvers.selection.methods import MOST_ROUNDS
from .. import records
from ..knowledge import SharedKnowledge
from ..listener import Listener
from ..routing.candidates import Candidates
from .history import iterate_of

_MOST_FINAL_ANNOUNCEMENTS = 3


class Round(NamedTuple):
    """A source's announcement in one round, which it broadcasts to all the others."""

    slot: int
    session: int
    number: int
    last: bool  # the source has stopped, and this is where it ended
    announcement: Any  # where paths can change, it is paired with the id of the paths that the source knows


class Outcome(NamedTuple):
    ending: str  # closed, stalled or deadline
    rounds: int
    heard: int  # sessions, the source's own included


class Negotiation:
    """`sessions` are those that take part."""

    def __init__(
        self,
        listener: Listener,
        shared: SharedKnowledge,
        slot: int,
        deadline: int,
        candidates: Candidates,
        sessions: Collection[int],
    ) -> None:
        self._listener, self._port, self._timers = listener, listener.port, shared.timers
        self._slot, self._deadline, self._topic = slot, deadline, shared.addresses.all_sources
        self._candidates, self._session = candidates, candidates.session
        self._peers = set(sessions) - {self._session}
        self._sessions = len(self._peers) + 1
        self._path_set_id = candidates.path_set_id
        self._early: list[Round] | None = []  # heard before the rounds began, if the paths may yet change
        self._heard: dict[int, Any] = {}
        self._reached: dict[int, int] = {}  # each peer's latest round; NEVER once it has stopped
        self._round = 0
        self._behind: set[int] = set()  # peers yet to speak in this round
        self._finished: Selector | None = None
        self._final_announcements = 0
        # How long a peer may still be computing: at first on its paths, and then as long as this source last was.
        self._computing = shared.timers.scheduling and shared.timers.scheduling * max(
            map(len, candidates.contest.paths)
        )
        self._airtime = 0  # of the longest announcement so far, on a radio

    async def run(self, selector: Selector, watched: bool) -> Outcome:
        """Negotiate until the selector is done or the deadline comes. If `watched`, keep the rounds for the report."""
        port, timers, listener, peers = self._port, self._timers, self._listener, self._peers
        early, self._early, self._path_set_id = self._early, None, self._candidates.path_set_id
        for said in early or ():
            self.hear(said)
        # A peer may start late, having had to ask for a verdict. After this long it counts as absent.
        patience = listener.after(self._computing + 3 * timers.retry + timers.deadline // 5)
        ending, rounds, heard, history = "deadline", 0, 1, []
        while port.now + timers.round_cost < self._deadline and rounds < MOST_ROUNDS:
            await listener.compute(timers.round_cost)
            self._begin_round()
            announcement, timeout = await self._announce_in_turn(selector.announce())
            await listener.listen(min(timeout, self._deadline), lambda: not self._behind)
            if port.now > self._deadline + timers.retry:
                break  # it was paused, and what it has heard since came too late
            cut_short = bool(self._behind) and timeout > self._deadline
            if cut_short and rounds:
                break  # its peers have not heard this round either, and acting on it alone would undo an agreement
            self._heard[self._session] = announcement
            if not await self._update(selector):
                break
            heard = len(self._heard)
            if cut_short:
                break
            rounds += 1
            if watched:
                history.append(iterate_of(port, selector, history))
            if selector.done and (heard == self._sessions or port.now >= patience):
                ending, self._finished = "stalled" if selector.stalled else "closed", selector
                break
        if watched:
            port.record(self._slot, records.History(self._session, history, self._deadline))
        if rounds and heard < self._sessions:
            absent = sorted(peers - self._heard.keys())
            port.record(self._slot, records.Suspicion(port.true_now, port.agent, "silent", "source", absent))
        return Outcome(ending, rounds, heard)

    def hear(self, said: Round) -> None:
        if self._path_set_id is not None:
            # Multipliers and path numbers mean something only among sources that know the same paths. Which those
            # are is settled when the rounds begin.
            if self._early is not None:
                self._early.append(said)
                return
            path_set_id, announcement = said.announcement
            if path_set_id != self._path_set_id:
                self._candidates.note_other_path_set()
                return
            said = said._replace(announcement=announcement)
        _, peer, number, last, announcement = said
        number = NEVER if last else number
        if number <= self._reached.get(peer, -1):
            return
        self._reached[peer], self._heard[peer] = number, announcement
        if self._timers.on_radio:
            self._airtime = max(self._airtime, self._port.airtime(said))
        if number >= self._round:
            self._behind.discard(peer)
        if self._finished and self._round < number < NEVER:
            self._announce_ending(self._finished, number)

    def _begin_round(self) -> None:
        # Jumping to the newest round heard brings a source that fell behind back into step.
        self._round = max({self._round + 1, *self._reached.values()} - {NEVER})
        self._behind = self._peers - {peer for peer, number in self._reached.items() if number >= self._round}

    async def _announce_in_turn(self, announcement: Any) -> tuple[Any, int]:
        """Announce in this source's turn. Return what the peers will hear, and when all of them should have spoken."""
        port, timers, listener = self._port, self._timers, self._listener
        said = Round(self._slot, self._session, self._round, False, announcement)
        self._airtime = max(self._airtime, port.airtime(said))
        airtime = self._airtime * timers.group_cost
        # Under TDMA every source queues its announcement now, and all of them must be out of the next slot's way.
        await listener.make_way(0 if timers.contended else self._sessions * airtime)
        # Half as much again, since peers' announcements may be longer and may have to back off.
        timeout = listener.after(self._computing + timers.retry // 2 + 3 * self._sessions * airtime // 2)
        if timers.contended:
            # Each waits for the one before it, or for as long as those before it could take.
            before = [peer for peer in self._behind if peer < self._session]
            turn = min(listener.after(len(before) * airtime), self._deadline)
            await listener.listen(turn, lambda: not before or max(before) not in self._behind)
            await listener.make_way(airtime)
        return self._announce(announcement, last=False), timeout

    def _announce_ending(self, selector: Selector, number: int) -> None:
        """Tell a peer that goes on, and so must have missed something, where this source ended."""
        if self._final_announcements < _MOST_FINAL_ANNOUNCEMENTS and self._port.now < self._deadline:
            self._round, self._final_announcements = number, self._final_announcements + 1
            self._announce(selector.announce(), last=True)

    def _announce(self, announcement: Any, last: bool) -> Any:
        """Broadcast an announcement, and return it as the peers will hear it."""
        announcement = announcement if self._path_set_id is None else (self._path_set_id, announcement)
        body = Round(self._slot, self._session, self._round, last, announcement)
        heard = self._port.publish_and_echo(self._topic, body, self._deadline, self._deadline).announcement
        return heard if self._path_set_id is None else heard[1]

    async def _update(self, selector: Selector) -> bool:
        """Give the selector what was heard, and return whether its modelled computing ends before the deadline.

        If it does not, the earlier choice stands.
        """
        choice, steps = selector.choice, selector.solver_steps
        selector.update(dict(self._heard))
        if not self._timers.step_cost:
            return True
        # Reading counts too, at a step for each byte.
        duration = round(len(pack(self._heard)) + selector.solver_steps - steps) * self._timers.step_cost
        self._computing = duration if self._timers.scheduling else 0
        left = max(self._deadline - self._port.now, 0)
        await self._listener.compute(min(duration, left))
        if duration > left:
            selector.choice = choice
        return duration <= left
