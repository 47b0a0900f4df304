"""Negotiating in the parts of each slot when data is flowing."""

from bisect import insort
from collections.abc import Awaitable, Callable
from operator import itemgetter
from typing import Any

from ..listener import Listener
from ..radio import Radio
from ..timers import Timers


class Background(Listener):
    """A listener that calls `serve_slot` first whenever a slot begins during a wait.

    The control channel is left to the slot's own traffic from the start of a slot until its `deadline`.
    """

    def __init__(
        self, foreground: Listener, radio: Radio, timers: Timers, serve_slot: Callable[[int], Awaitable[None]]
    ) -> None:
        super().__init__(foreground.port)
        self.handlers = foreground.handlers
        self._radio, self._timers, self._serve_slot = radio, timers, serve_slot
        self._next_slot = radio.first_slot
        self._actions: list[tuple[int, Callable[[], None]]] = []  # with their times, soonest first

    def call_at(self, time: int, action: Callable[[], None]) -> None:
        """Act during a later wait, unless the next slot has begun by then."""
        insort(self._actions, (time, action), key=itemgetter(0))

    async def listen(self, until: int, enough: Callable[[], Any] = bool) -> None:
        while True:
            start = self._radio.start_of(self._next_slot)
            due = min(self._actions[0][0], start) if self._actions else start
            await super().listen(min(until, due), enough)
            if enough() or until < due:
                return
            if due < start:
                self._actions.pop(0)[1]()
            else:
                slot = max(self._next_slot, self._radio.slot())
                self._next_slot = slot + 1
                self._actions.clear()
                await self._serve_slot(slot)

    async def compute(self, duration: int) -> None:
        await self.listen(self.port.now + duration)

    def after(self, duration: int) -> int:
        timers, slot = self._timers, self._radio.slot()
        used = max(self.port.now - self._radio.start_of(slot) - timers.deadline, 0)
        slots, into = divmod(used + duration, timers.slot - timers.deadline)
        return self._radio.start_of(slot + slots) + timers.deadline + into

    async def make_way(self, airtime: int) -> None:
        await self.listen(self.after(0))
        next_start = self._radio.start_of(self._radio.slot() + 1)
        # Traffic that is too long for any data phase may start in the first half of one.
        if self.port.now + min(airtime, (self._timers.slot - self._timers.deadline) // 2) > next_start:
            await self.listen(next_start + self._timers.deadline)
