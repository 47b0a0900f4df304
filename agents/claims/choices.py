"""Announcing which channels a source will use in this slot."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...controlchannel.codec import Message
from ...controlchannel.topics import broadcast_to
from ...model.air.signals import Tunnel
from ...solvers.channels.conflicts import taken_channels
from ...solvers.fusion.verdict import Verdict
from ..knowledge import SharedKnowledge
from ..listener import Listener
from ..radio import Radio
from ..routing.candidates import Candidates
from ..routing.path_sets import separated
from .messages import Choice, tunnels_by_path

# A choice is a broadcast, and every node of the path must hear it. At 20% loss, five nodes all hear one copy
# in a third of slots, and one of three copies in 96%.
_REPEATS = 2


class Choices:
    """Tells a path's relays of its channels.

    Sources take turns in an order that moves on by one in each slot, so that none is always last.
    """

    def __init__(self, listener: Listener, radio: Radio, shared: SharedKnowledge, candidates: Candidates) -> None:
        self._listener, self._radio, self._timers, self._candidates = listener, radio, shared.timers, candidates
        self._session, self._timetable = candidates.session, shared.timetable
        self._turn_length = shared.timers.choice_turn

    def renew(self) -> None:
        """Allow for candidate paths that have changed."""

    def see(self, verdicts: Mapping[int, Verdict]) -> None:
        """Take in a slot's verdicts, to which later ones may yet be added."""

    def note_holding(self, lease: int, path: int | None) -> None:
        """Note which path the source has won for a lease."""

    async def await_turn(self, slot: int, first_turn: int, path: int | None) -> list[list[set[int]]]:
        """Wait until the source may choose, and return the channels that others have taken on each hop of its paths.

        `first_turn` is the latest time at which the first source should be ready to speak.
        """
        if (timers := self._timers).contended:
            # Sources that spoke as soon as they had the same verdict would collide every time.
            turn = self._turn(self._session, slot) * timers.choice_turn
            await self._listener.listen(self._radio.start_of(slot) + timers.verdicts_end + turn)
        return []

    def _turn(self, session: int, slot: int) -> int:
        return self._timetable.turn(session, slot, shift=slot)[0]

    def announce(self, slot: int, path: int | None, tunnels: Sequence[Tunnel], relays: Sequence[int] = ()) -> None:
        """Publish the choice to `relays`, and to any sources that need it."""
        if receivers := self._receivers(relays):
            end = slot * self._timers.slot + self._timers.data_end
            self._listener.port.publish(
                broadcast_to(receivers), Choice(slot, self._session, path or 0, tunnels), end, end
            )

    def _receivers(self, relays: Sequence[int]) -> Sequence[int]:
        return relays

    def repeat_times(self, slot: int) -> list[int]:
        """Return when to announce again while the data flows: each time after all other sources have had their turn."""
        timers, now = self._timers, self._listener.port.now
        spacing = len(self._timetable.present(slot)) * self._turn_length or timers.retry // 2
        latest = self._radio.start_of(slot) + timers.data_end - timers.choice_turn
        return [time for copy in range(1, _REPEATS + 1) if (time := now + copy * spacing) < latest]


class AvoidingChoices(Choices):
    """Also tells the other sources, even of an empty choice, and waits to hear the neighbours whose turn is earlier."""

    def __init__(self, listener: Listener, radio: Radio, shared: SharedKnowledge, candidates: Candidates) -> None:
        super().__init__(listener, radio, shared, candidates)
        self._sources = shared.addresses.sources
        self._heard: dict[int, dict[int, Choice]] = {}  # by slot and session
        self._neighbours: set[int] = set()
        self.renew()
        self._turn_length += self._timers.scheduling + self._timers.retry // 2
        listener.handlers[Choice] = self._hear

    def renew(self) -> None:
        """Find the sessions whose choices matter to this one. Under CSMA all do, or two might speak at once."""
        candidates = self._candidates
        reached = {far for route in candidates.own for node in route.nodes for far in candidates.interferers[node]}
        self._neighbours = {
            session
            for session, paths in enumerate(candidates.contest.paths)
            if session != self._session and (self._timers.contended or not all(map(reached.isdisjoint, paths)))
        }

    def _hear(self, message: Message) -> None:
        choice: Choice = message.body
        self._heard.setdefault(choice.slot, {})[choice.session] = choice

    async def await_turn(self, slot: int, first_turn: int, path: int | None) -> list[list[set[int]]]:
        self._heard = {number: choices for number, choices in self._heard.items() if number >= slot}
        heard, turn, timers = self._heard.setdefault(slot, {}), self._turn(self._session, slot), self._timers
        await super().await_turn(slot, first_turn, path)
        if path is not None or timers.contended:
            present = self._timetable.present(slot)
            earlier = self._neighbours & {
                other for at, other in enumerate(present) if (at + slot) % len(present) < turn
            }
            timeout = min(first_turn + turn * self._turn_length, slot * timers.slot + timers.data_end)
            await self._listener.listen(timeout, lambda: earlier <= heard.keys())
        if path is None:
            return []
        # A detour that this source has not been told of yet cannot be avoided.
        paths: Sequence[Any] = self._candidates.contest.paths
        others = [
            other
            for one in heard.values()
            if one.path < len(paths[one.session])
            for other in zip(separated(paths[one.session][one.path]), tunnels_by_path(one.tunnels))
        ]
        candidates = self._candidates
        return [taken_channels(route.nodes, others, candidates.interferers) for route in candidates.routes(path)]

    def _receivers(self, relays: Sequence[int]) -> Sequence[int]:
        return [*relays, *self._sources] if relays or self._neighbours else ()
