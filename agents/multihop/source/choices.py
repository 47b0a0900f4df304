"""Announcing which channels a source will use in this slot."""

from collections.abc import Sequence
from typing import Any

from ....controlchannel.codec import Message
from ....model.world import MultihopWorld
from ....solvers.channels.conflicts import taken_channels
from ....solvers.channels.greedy import Tunnel
from ...radio import Radio
from ..messages import SOURCES, Choice
from .listener import Listener
from .routing.candidates import Candidates

# A choice is a broadcast, and every node of the path must hear it. At 20% loss, five nodes all hear one copy
# in a third of slots, and one of three copies in 96%.
_REPEATS = 2


class Choices:
    """Sources announce in an order that moves on by one in each slot, so that none is always last."""

    def __init__(self, listener: Listener, radio: Radio, world: MultihopWorld, candidates: Candidates) -> None:
        self._listener, self._radio, self._world, self._candidates = listener, radio, world, candidates
        self._timing, self._session, self._sessions = world.timing, candidates.session, len(world.routes)
        self._heard: dict[int, dict[int, Choice]] = {}  # by slot and session
        self._neighbours: list[int] = []
        self.renew()
        # To avoid interference, each source must have heard the one before it.
        self._turn_length = (
            self._timing.choice_turn + (self._timing.scheduling + self._timing.retry // 2) * world.avoid_interference
        )
        listener.handlers[Choice] = self._hear

    def renew(self) -> None:
        """Find the sessions whose choices matter to this one. Under CSMA all do, or two might speak at once."""
        if self._world.avoid_interference:
            candidates = self._candidates
            reached = {far for route in candidates.own for node in route.nodes for far in candidates.interferers[node]}
            self._neighbours = [
                session
                for session, paths in enumerate(candidates.contest.paths)
                if session != self._session and (self._timing.contended or not all(map(reached.isdisjoint, paths)))
            ]

    def _hear(self, message: Message) -> None:
        choice: Choice = message.body
        self._heard.setdefault(choice.slot, {})[choice.session] = choice

    async def await_turn(self, slot: int, first_turn: int, path: int | None) -> list[set[int]]:
        """Returns the channels that earlier neighbours have taken, for each hop of the path.

        `first_turn` is the latest time at which the first source should be ready to speak.
        """
        world, listen = self._world, self._listener.listen
        self._heard = {number: choices for number, choices in self._heard.items() if number >= slot}
        heard, turn = self._heard.setdefault(slot, {}), (self._session + slot) % self._sessions
        if self._timing.contended:
            # Sources that spoke as soon as they had the same verdict would collide every time.
            await listen(self._radio.start_of(slot) + world.verdicts_end + turn * self._timing.choice_turn)
        if not world.avoid_interference or (path is None and not self._timing.contended):
            return []
        earlier = {other for other in self._neighbours if (other + slot) % self._sessions < turn}
        timeout = min(first_turn + turn * self._turn_length, slot * self._timing.slot + self._timing.data_end)
        await listen(timeout, lambda: earlier <= heard.keys())
        if path is None:
            return []
        # A detour that this source has not been told of yet cannot be avoided.
        paths: Sequence[Any] = self._candidates.contest.paths
        others = [
            (paths[one.session][one.path], one.tunnels) for one in heard.values() if one.path < len(paths[one.session])
        ]
        return taken_channels(self._candidates.own[path].nodes, others, self._candidates.interferers)

    def announce(self, slot: int, path: int | None, tunnels: Sequence[Tunnel]) -> None:
        """Under leases the path's nodes must hear it. Sources that avoid interference must, even if it is empty."""
        end = slot * self._timing.slot + self._timing.data_end
        choice = Choice(slot, self._session, path or 0, tunnels)
        if path is not None and tunnels and self._timing.leases:
            self._listener.port.publish(self._candidates.choices_topic(path), choice, end, end)
        elif self._neighbours:
            self._listener.port.publish(SOURCES, choice, end, end)

    def repeat_times(self, slot: int) -> list[int]:
        """When to announce again while the data flows: each time after all other sources have had their turn."""
        timing, now = self._timing, self._listener.port.now
        spacing = self._sessions * self._turn_length or timing.retry // 2
        latest = self._radio.start_of(slot) + timing.data_end - timing.choice_turn
        return [time for copy in range(1, _REPEATS + 1) if (time := now + copy * spacing) < latest]
