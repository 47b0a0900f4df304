"""Telling a path which channels to use in this slot."""

from collections.abc import Sequence

from ....model.world import MultihopWorld
from ....solvers.channels.greedy import Tunnel
from ...radio import Radio
from ..messages import Choice, choice_topic
from .listener import Listener

# A choice is a broadcast, and every node of the path must hear it. At 20% loss, five nodes all hear one copy
# in a third of slots, and one of three copies in 96%.
_REPEATS = 2


class Choices:
    def __init__(self, listener: Listener, radio: Radio, world: MultihopWorld, session: int) -> None:
        self._listener, self._radio, self._world, self._session = listener, radio, world, session
        self._timing, self._sessions = world.timing, len(world.routes)

    async def await_turn(self, slot: int) -> None:
        """Under CSMA, sources that spoke as soon as they had the same verdict would collide every time."""
        timing = self._timing
        if timing.contended:
            turn = (self._session + slot) % self._sessions * timing.choice_turn
            await self._listener.listen(self._radio.start_of(slot) + self._world.verdicts_end + turn)

    def announce(self, slot: int, path: int, tunnels: Sequence[Tunnel]) -> None:
        start, choice = slot * self._timing.slot, Choice(slot, self._session, path, tunnels)
        end = start + self._timing.data_end
        self._listener.port.publish(choice_topic(self._session, path), choice, end, end)

    async def repeat(self, slot: int, path: int, tunnels: Sequence[Tunnel]) -> None:
        """While the data flows, each time after all the other sources have had their turn."""
        port, timing = self._listener.port, self._timing
        spacing = self._sessions * timing.choice_turn or timing.retry // 2
        for _ in range(_REPEATS):
            if port.now + spacing + timing.choice_turn >= self._radio.start_of(slot) + timing.data_end:
                return
            await self._listener.listen(port.now + spacing)
            self.announce(slot, path, tunnels)
