"""Avoiding other sessions' channels without hearing their choices, for radios on which that would take too long.

Sources that choose in turn would each wait for a message to cross the network. Instead, each tells the others once in a
lease which path it holds. All have the same verdicts, so each can then work out in every slot what all will choose.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from ...controlchannel.codec import Message
from ...model.air.signals import Tunnel
from ...model.regions import networks_crossed
from ...solvers.channels.conflicts import taken_channels
from ...solvers.channels.methods import SCHEDULERS
from ...solvers.context import Context
from ...solvers.fusion.verdict import Verdict
from ..claims.choices import Choices
from ..claims.messages import Choice
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..listener import Listener
from ..multihop.valuation import Valuation
from ..radio import Radio
from ..routing.candidates import Candidates
from .leases import Leases

_NO_PATH = -1
_LEASES_IN_PLAY = 2  # this one and the next


class Held(NamedTuple):
    session: int
    path: int


class Use(NamedTuple):
    """The tunnels that a session is expected to use on one of its paths."""

    session: int
    nodes: Sequence[int]
    tunnels: Sequence[Tunnel]


class Foreseen(NamedTuple):
    uses: list[Use]
    computing_time: int


class Foresight:
    """Schedules the channels of all sessions in turn. The sources of one process share it, which changes no result."""

    def __init__(self, shared: SharedKnowledge, sessions: Sequence[SessionKnowledge], context: Context) -> None:
        # A user's scheduler may have a memory of its own session, so the default stands in for it.
        self.is_exact = shared.settings.scheduling in SCHEDULERS
        scheduler = context.create(SCHEDULERS[shared.settings.scheduling if self.is_exact else "greedy"])
        self._candidates = [Candidates(cast(Listener, None), shared, session) for session in sessions]
        self._valuations = [Valuation(shared, own, scheduler, may_prune=False) for own in self._candidates]
        self._last_asked: tuple[Sequence[Held], Mapping[int, Verdict]] | None = None
        self._last_answer = Foreseen([], 0)

    def knows(self, held: Held) -> bool:
        """Return whether a path is one of its session's first candidates, and not a detour."""
        return 0 <= held.path < len(self._candidates[held.session].sets)

    def networks(self, in_turn: Sequence[Held]) -> list[int]:
        routes = [route for session, path in in_turn for route in self._candidates[session].routes(path)]
        return networks_crossed(*routes)

    def foresee(self, in_turn: Sequence[Held], verdicts: Mapping[int, Verdict]) -> Foreseen:
        if (in_turn, verdicts) != self._last_asked:
            self._last_asked, self._last_answer = (in_turn, dict(verdicts)), self._schedule(in_turn, verdicts)
        return self._last_answer

    def _schedule(self, in_turn: Sequence[Held], verdicts: Mapping[int, Verdict]) -> Foreseen:
        uses: list[Use] = []
        computing_time = 0
        for session, path in in_turn:
            candidates, valuation = self._candidates[session], self._valuations[session]
            valuation.see(verdicts)
            schedules = valuation.schedule(path, _taken(candidates, path, uses)).by_path
            on_routes = zip(candidates.routes(path), schedules)
            uses += [Use(session, route.nodes, schedule.tunnels) for route, schedule in on_routes if schedule.tunnels]
            computing_time += valuation.take_computing_time()
        return Foreseen(uses, computing_time)


def _taken(candidates: Candidates, path: int, uses: Sequence[Use]) -> list[list[set[int]]]:
    others = [(use.nodes, use.tunnels) for use in uses if use.session != candidates.session]
    return [taken_channels(route.nodes, others, candidates.interferers) for route in candidates.routes(path)]


class ForeseenChoices(Choices):
    """Tells the relays of its channels, and the other sources only of its path. It waits for no turn."""

    def __init__(
        self,
        listener: Listener,
        radio: Radio,
        shared: SharedKnowledge,
        candidates: Candidates,
        leases: Leases,
        foresight: Foresight,
    ) -> None:
        super().__init__(listener, radio, shared, candidates)
        self._leases, self._foresight, self._all_sources = leases, foresight, shared.addresses.all_sources
        self._verdicts: Mapping[int, Verdict] = {}
        self._newest_verdicts: dict[int, Verdict] = {}
        self._paths: dict[int, dict[int, Message]] = {}  # the newest word on each, by session and lease
        self._told: dict[int, int] = {}  # this source's path, by lease
        listener.handlers[Choice] = self._hear

    def see(self, verdicts: Mapping[int, Verdict]) -> None:
        self._verdicts = verdicts

    def note_holding(self, lease: int, path: int | None) -> None:
        path, current = _NO_PATH if path is None else path, self._leases.holding(self._radio.slot())
        if self._told.get(lease) != path:
            self._told = {first: told for first, told in self._told.items() if first >= current} | {lease: path}
            end = self._leases.after(lease) * self._timers.slot
            self._listener.port.publish(self._all_sources, Choice(lease, self._session, path, ()), end, end)

    def _hear(self, message: Message) -> None:
        lease, session, _, _ = message.body
        by_lease = self._paths.setdefault(session, {})
        if lease not in by_lease or by_lease[lease].sequence < message.sequence:
            by_lease[lease] = message
        for outdated in sorted(by_lease)[:-_LEASES_IN_PLAY]:
            del by_lease[outdated]

    def _path_of(self, session: int, lease: int) -> int:
        """Return the path that a session last said it holds, for this lease or else for an earlier one."""
        by_lease = self._paths.get(session, {})
        begun = [first for first in by_lease if first <= lease]
        return by_lease[max(begun)].body.path if begun else _NO_PATH

    async def await_turn(self, slot: int, first_turn: int, path: int | None) -> list[list[set[int]]]:
        lease, foresight, verdicts = self._leases.holding(slot), self._foresight, self._verdicts
        if slot and any(slot == own.start for own in self._timetable.slots):
            # A session that has just arrived has heard of nobody's path.
            told, self._told = self._told, {}
            for first, held in told.items():
                if first > lease:
                    self.note_holding(first, held)
        self.note_holding(lease, path)
        if path is None:
            return []
        present = self._timetable.present(slot)
        first = -slot % max(len(present), 1)
        held = [
            Held(session, path if session == self._session else self._path_of(session, lease))
            for session in present[first:] + present[:first]
        ]
        in_turn = list(filter(foresight.knows, held))
        networks, latest = foresight.networks(in_turn), self._radio.start_of(slot) + self._timers.verdicts_end
        await self._listener.listen(latest, lambda: all(network in verdicts for network in networks))
        # Channels change slowly, so the last verdict is a fair guess at one that is late.
        self._newest_verdicts |= verdicts
        uses, computing_time = foresight.foresee(in_turn, self._newest_verdicts)
        await self._listener.compute(computing_time)
        if foresight.is_exact and (own := Held(self._session, path)) in in_turn:
            # It then chooses just what the others expect of it. Otherwise it must keep off all of their channels.
            earlier = {held.session for held in in_turn[: in_turn.index(own)]}
            uses = [use for use in uses if use.session in earlier]
        return _taken(self._candidates, path, uses)
