"""One source's rounds about one slot or lease, against the deadline."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

from ....controlchannel.codec import Bundle, Message, pack, unpack
from ....controlchannel.plan import NEVER
from ....model.timing import Timing
from ....solvers.selection.base import Selector
from ....solvers.selection.methods import MOST_ROUNDS
from ... import records
from ..messages import CROWD, SOURCES, Round
from .listener import Listener
from .routing.candidates import Candidates

_MOST_LAST_WORDS = 3


class Outcome(NamedTuple):
    ending: str  # closed, stalled or deadline
    rounds: int
    heard: int  # sessions, the source's own included


class _WholeRound(NamedTuple):
    """A bundle that holds only announcements of one round, each from another source."""

    slot: int
    number: int
    edition: Any
    announcements: dict[int, Any]
    numbers: dict[int, int]


def _whole_round(bundle: Bundle, has_editions: bool) -> _WholeRound | None:
    bodies = bundle.bodies
    if not all(type(said) is Round and not said.last for said in bodies):
        return None
    parts = {said.session: said.announcement if has_editions else (None, said.announcement) for said in bodies}
    rounds = {(said.slot, said.number, parts[said.session][0]) for said in bodies}
    if len(parts) < len(bodies) or len(rounds) > 1:
        return None
    announcements = {session: announcement for session, (_, announcement) in parts.items()}
    return _WholeRound(*rounds.pop(), announcements, {said.session: said.number for said in bodies})


class Negotiation:
    def __init__(self, listener: Listener, timing: Timing, slot: int, deadline: int, candidates: Candidates) -> None:
        self._listener, self._port, self._timing = listener, listener.port, timing
        self._slot, self._session, self._sessions = slot, candidates.session, candidates.contest.sessions
        self._candidates, self._edition = candidates, candidates.edition
        self._early: list[Round] | None = None if candidates.edition is None else []
        self._deadline = deadline
        self._heard: dict[int, Any] = {}
        self._reached: dict[int, int] = {}  # each peer's latest round; NEVER once it has stopped
        self._round = 0
        self._behind: set[int] = set()  # peers yet to speak in this round
        self._finished: Selector | None = None
        self._last_words = 0
        self._in_step = -1  # the round that every peer is known to have reached, and none to have passed
        self._echoes: dict[int, Any] = {}  # its own latest announcement as a bundle had it, by round
        # How long a peer may still be computing: at first on its paths, and then as long as this source last was.
        self._computing = timing.scheduling * max(map(len, candidates.contest.paths)) if timing.scheduling else 0
        self._airtime = 0  # of the longest announcement so far, on a radio

    def hear(self, said: Round) -> None:
        if self._edition is not None:
            # Multipliers and path numbers mean something only among sources that know the same paths. Which those
            # are is settled when the rounds begin.
            if self._early is not None:
                self._early.append(said)
                return
            edition, announcement = said.announcement
            if edition != self._edition:
                self._candidates.note_other_edition()
                return
            said = said._replace(announcement=announcement)
        peer, number = said.session, NEVER if said.last else said.number
        if number <= self._reached.get(peer, -1):
            return
        self._reached[peer], self._heard[peer], self._in_step = number, said.announcement, -1
        self._airtime = max(self._airtime, self._port.airtime(said))
        if number >= self._round:
            self._behind.discard(peer)
        if self._finished and self._round < number < NEVER:
            self._say_last_word(self._finished, number)

    def hear_all(self, bundle: Message) -> bool:
        """Take a bundle at one stroke, if it is just what this round waits for. That is the same as hearing each."""
        if bundle.body.index is None:
            bundle.body.index = _whole_round(bundle.body, self._edition is not None) or ()
        whole, awaited = bundle.body.index, (self._slot, self._round, self._edition)
        if not whole or whole[:3] != awaited or self._early is not None or self._port.more_at(bundle.arrival):
            return False
        if len(whole.numbers) == self._sessions == len(self._heard) == len(self._behind) + 1:
            # The usual case: everyone has been heard before, and now all speak at once.
            self._heard.update(whole.announcements)
            self._reached, self._echoes = whole.numbers.copy(), {self._round: whole.announcements[self._session]}
            del self._reached[self._session]
            self._behind.clear()
            self._in_step = self._round
            return True
        announcements, numbers = whole.announcements.copy(), whole.numbers.copy()
        if numbers.pop(self._session, None) is not None:
            self._echoes = {self._round: announcements.pop(self._session)}
        if not self._behind.issuperset(numbers):
            return False
        if len(self._reached) < self._sessions - 1:
            # A selector may depend on the order in which its peers were first heard.
            for message in sorted(self._port.unbundled(bundle)):
                self._heard.setdefault(message.body.session)
        self._heard.update(announcements)
        self._reached.update(numbers)
        self._behind.difference_update(numbers)
        return True

    def _say_last_word(self, selector: Selector, number: int) -> None:
        """A peer that goes on must have missed something, so tell it where this source ended."""
        if self._last_words < _MOST_LAST_WORDS and self._port.now < self._deadline:
            self._round, self._last_words = number, self._last_words + 1
            self._say(selector.announce(), last=True)

    def _say(self, announcement: Any, last: bool) -> None:
        announcement = announcement if self._edition is None else (self._edition, announcement)
        body = Round(self._slot, self._session, self._round, last, announcement)
        self._port.publish(SOURCES, body, self._deadline, self._deadline)

    async def _speak(self, announcement: Any) -> int:
        """Announce in this source's turn, and return the time by which every peer should have."""
        port, timing, listener = self._port, self._timing, self._listener
        said = Round(self._slot, self._session, self._round, False, announcement)
        airtime = self._airtime = max(self._airtime, port.airtime(said))
        # Under TDMA every source queues its announcement now, and all of them must be out of the next slot's way.
        await listener.make_way(0 if timing.contended else self._sessions * airtime)
        # Half as much again, since peers' announcements may be longer and may have to back off.
        timeout = listener.after(self._computing + timing.retry // 2 + 3 * self._sessions * airtime // 2)
        if timing.contended:
            # Each waits for the one before it, or for as long as those before it could take.
            before = [peer for peer in self._behind if peer < self._session]
            turn = min(listener.after(len(before) * airtime), self._deadline)
            await listener.listen(turn, lambda: not before or max(before) not in self._behind)
            await listener.make_way(airtime)
        self._say(announcement, last=False)
        return timeout

    async def _update(self, selector: Selector) -> bool:
        """False if the deadline falls before the modelled computing is done. The earlier choice then stands."""
        choice, steps = selector.choice, selector.solver_steps
        selector.update(dict(self._heard))
        if not self._timing.step_cost:
            return True
        # Reading counts too, at a step for each byte.
        duration = round(len(pack(self._heard)) + selector.solver_steps - steps) * self._timing.step_cost
        self._computing = duration if self._timing.scheduling else 0
        left = max(self._deadline - self._port.now, 0)
        await self._listener.compute(min(duration, left))
        if duration > left:
            selector.choice = choice
        return duration <= left

    def _iterate(self, selector: Selector, history: Sequence[records.Iterate]) -> records.Iterate:
        """What the report may draw of a round. Anything of the wrong shape is named and left out."""
        prices: Any = selector.prices
        prices = prices.tolist() if hasattr(prices, "tolist") else prices
        faults = {name: "one number" for name in ("value", "bound") if not _is_number(getattr(selector, name))}
        if not isinstance(prices, list | tuple) or not all(map(_is_number, prices)):
            faults["prices"], prices = "a list of numbers", ()
        elif len({len(one.multipliers) for one in history} - {0} | {len(prices)}) > 1:
            faults["prices"], prices = "a list that keeps its length", ()
        for name, shape in faults.items():
            found = type(getattr(selector, name)).__name__
            text = f"{type(selector).__name__}.{name} is a {found} but must be {shape}, so the report does not draw it."
            self._port.record(0, records.Complaint(text))
        numbers = [_finite(price) for price in prices]
        return records.Iterate(self._port.true_now, numbers, _finite(selector.value), _finite(selector.bound))

    def _next_round(self, peers: set[int]) -> None:
        if self._in_step == self._round:
            self._round, self._behind = self._round + 1, peers.copy()
        else:
            # Jumping to the newest round heard brings a source that fell behind back into step.
            self._round = max([self._round + 1, *[n for n in self._reached.values() if n < NEVER]])
            self._behind = {peer for peer in peers if self._reached.get(peer, -1) < self._round}

    async def run(self, selector: Selector, watched: bool) -> Outcome:
        """A `watched` negotiation keeps its rounds for the report."""
        port, timing, listener = self._port, self._timing, self._listener
        watched = watched and self._session < CROWD
        peers = set(range(self._sessions)) - {self._session}
        early, self._early, self._edition = self._early, None, self._candidates.edition
        for said in early or ():
            self.hear(said)
        # A peer may start late, having had to ask for a verdict. After this long it counts as absent.
        patience = listener.after(self._computing + 3 * timing.retry + timing.deadline // 5)
        ending, rounds, heard, history = "deadline", 0, 1, []
        while port.now + timing.round_cost < self._deadline and rounds < MOST_ROUNDS:
            await listener.compute(timing.round_cost)
            self._next_round(peers)
            announcement = selector.announce()
            timeout = await self._speak(announcement)
            await listener.listen(min(timeout, self._deadline), lambda: not self._behind)
            if port.now > self._deadline + timing.retry:
                break  # it was paused, and what it has heard since came too late
            cut_short = bool(self._behind) and timeout > self._deadline
            if cut_short and rounds:
                break  # its peers have not heard this round either, and acting on it alone would undo an agreement
            # Through the codec, so that its own announcement looks like its peers'.
            echoed = self._round in self._echoes
            self._heard[self._session] = self._echoes[self._round] if echoed else unpack(pack(announcement))
            if not await self._update(selector):
                break
            heard = len(self._heard)
            if cut_short:
                break
            rounds += 1
            if watched:
                history.append(self._iterate(selector, history))
            if selector.done and (heard == self._sessions or port.now >= patience):
                ending, self._finished = "stalled" if selector.stalled else "closed", selector
                break
        if watched:
            port.record(self._slot, records.History(self._session, history, self._deadline))
        if rounds and heard < self._sessions:
            absent = sorted(peers - self._heard.keys())
            port.record(self._slot, records.Suspicion(port.true_now, port.agent, "silent", "source", absent))
        return Outcome(ending, rounds, heard)


def _is_number(value: Any) -> bool:
    return value is None or isinstance(value, Real)


def _finite(value: Any) -> float | None:
    return float(value) if isinstance(value, Real) and math.isfinite(value) else None
