"""One source's rounds in one slot, against the deadline."""

import math
from collections.abc import Awaitable, Callable
from typing import Any

from ..controlchannel.codec import pack, unpack
from ..controlchannel.plan import NEVER
from ..controlchannel.port import Port
from ..model.timing import Timing
from ..solvers.selection import MOST_ROUNDS
from ..solvers.selection_base import Selector
from . import messages, records

Listen = Callable[[int, Callable[[], Any]], Awaitable[None]]

_MOST_LAST_WORDS = 3


class Negotiation:
    def __init__(self, port: Port, timing: Timing, slot: int, session: int, sessions: int) -> None:
        self._port, self._timing, self._slot, self._session, self._sessions = (
            port,
            timing,
            slot,
            session,
            sessions,
        )
        self._deadline = slot * timing.slot + timing.deadline
        self._heard: dict[int, Any] = {}
        self._reached: dict[int, int] = {}  # each peer's latest round; NEVER once it has stopped
        self._round = 0
        self._behind: set[int] = set()  # peers yet to speak in this round
        self._finished: Selector | None = None
        self._last_words = 0

    def hear(self, body: Any) -> None:
        _, peer, number, last, announcement = body
        number = NEVER if last else number
        if number <= self._reached.get(peer, -1):
            return
        self._reached[peer], self._heard[peer] = number, announcement
        if number >= self._round:
            self._behind.discard(peer)
        if self._finished and self._round < number < NEVER:
            self._say_last_word(self._finished, number)

    def _say_last_word(self, selector: Selector, number: int) -> None:
        """A peer that goes on must have missed something, so tell it where this source ended."""
        if self._last_words < _MOST_LAST_WORDS and self._port.now < self._deadline:
            self._round, self._last_words = number, self._last_words + 1
            self._say(selector.announce(), last=True)

    def _say(self, announcement: Any, last: bool) -> None:
        body = (self._slot, self._session, self._round, last, announcement)
        self._port.publish(messages.SOURCES, messages.ROUND, body, self._deadline)

    async def run(self, selector: Selector, listen: Listen, watched: bool) -> tuple[str, int, int]:
        """How it ended (closed, stalled or deadline), after how many rounds, and with how many sessions."""
        port, timing = self._port, self._timing
        peers = [peer for peer in range(self._sessions) if peer != self._session]
        # A peer may start late, having had to ask for a verdict. After this long it counts as absent.
        patience = port.now + 3 * timing.retry + timing.deadline // 5
        ending, rounds, heard, history = "deadline", 0, 1, []
        while port.now + timing.round_cost < self._deadline and rounds < MOST_ROUNDS:
            await port.sleep_until(port.now + timing.round_cost)
            # Jumping to the newest round heard brings a source that fell behind back into step.
            self._round = max([self._round + 1, *[n for n in self._reached.values() if n < NEVER]])
            self._behind = {peer for peer in peers if self._reached.get(peer, -1) < self._round}
            announcement = selector.announce()
            self._say(announcement, last=False)
            timeout = port.now + timing.retry // 2
            await listen(min(timeout, self._deadline), lambda: not self._behind)
            if port.now > self._deadline + timing.retry:
                break  # it was paused, and what it has heard since came too late
            # Through the codec, so that its own announcement looks like its peers'.
            self._heard[self._session] = unpack(pack(announcement))
            selector.update(dict(self._heard))
            heard = len(self._heard)
            if self._behind and timeout > self._deadline:
                break
            rounds += 1
            if watched:
                prices = [_finite(price) for price in selector.prices]
                history.append((port.true_now, prices, _finite(selector.value), _finite(selector.bound)))
            if selector.done and (heard == self._sessions or port.now >= patience):
                ending, self._finished = "stalled" if selector.stalled else "closed", selector
                break
        if watched:
            port.record(records.ROUNDS, self._slot, (self._session, history))
        return ending, rounds, heard


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
