"""An agent's only view of time and of other agents."""

from asyncio import get_running_loop
from collections.abc import Generator
from heapq import heappop, heappush
from types import coroutine
from typing import TYPE_CHECKING, Any

from ..model.randomness import RANK_MASK
from .codec import Message
from .health import Crashed, Health
from .plan import NEVER
from .timers import Wakeup

if TYPE_CHECKING:
    from .hub import Hub


class Port:
    """A healthy agent's port on the virtual clock.

    Within a window no agent can affect another, so each port keeps its own time and runs ahead alone until
    its next event lies past the hub's horizon.
    """

    __slots__ = (
        "agent",
        "health",
        "hub",
        "inbox",
        "listens_until",
        "sequence",
        "tie_multiplier",
        "time",
        "wakes",
        "wakeup",
    )

    def __init__(self, hub: "Hub", agent: int, health: Health | None = None) -> None:
        self.hub = hub
        self.agent = agent
        self.health = health
        self.tie_multiplier = hub.ties.multiplier(agent)
        self.time = 0
        self.sequence = 0
        self.inbox: list[Message] = []
        self.wakeup = Wakeup(get_running_loop())
        self.wakes = -1  # when the hub will wake it; -1 while it runs
        self.listens_until = -1  # a message arriving before this wakes it sooner

    @property
    def now(self) -> int:
        """The time in nanoseconds by this agent's own clock."""
        return self.time

    @property
    def true_now(self) -> int:
        """The time without this agent's clock error. For its radio, not for its decisions."""
        return self.time

    def publish(self, topic: str, body: Any, due: int = NEVER, expires: int = NEVER) -> None:
        """Send a named tuple to a topic's subscribers.

        A copy that arrives after `due` is counted late. A radio drops a message that it cannot begin by `expires`.
        """
        self.sequence += 1
        self.hub.send(topic, self.agent, self.sequence, self.time, due, expires, body)

    def publish_at(self, time: int, topic: str, body: Any, due: int, expires: int) -> None:
        """Hand over a tone that is to be sent at a later true time. It has its own mini-slot, so it need not queue."""
        self.sequence += 1
        self.hub.send(topic, self.agent, self.sequence, max(time, self.true_now), due, expires, body)

    def airtime(self, body: Any) -> int:
        """How long a broadcast of this would hold the control radio; 0 if there is none."""
        radio = self.hub.plan.radio
        return radio.turn(self.hub.payload(body)) if radio else 0

    def record(self, slot: int, body: Any) -> None:
        """Note a result for the run's files. No agent can read it."""
        self.hub.accounts.record(slot, self.true_now, body)

    # A generator, which can hand its task the wake-up itself. Every agent waits here at least once a slot.
    @coroutine
    def receive(self, until: int) -> Generator[Wakeup, None, Message | None]:
        """The next message, or None once it is `until` and nothing is waiting."""
        inbox, hub = self.inbox, self.hub
        if until < self.time:
            until = self.time
        while True:
            if inbox and (when := inbox[0].arrival) <= until:
                if when < hub.horizon:
                    if when > self.time:
                        self.time = when
                    return heappop(inbox)
            elif (when := until) < hub.horizon:
                self.time = until
                return None
            self.listens_until = when
            wakeup = hub.block(self, when)
            wakeup._asyncio_future_blocking = True
            yield wakeup

    def unbundled(self, bundle: Message) -> list[Message]:
        """The messages of a bundle as they would have come one by one, in no order."""
        draw, arrival, held = self.hub.ties.draw, bundle.arrival, bundle.body
        return [
            Message(arrival, self.tie_multiplier * draw(sender, arrival) & RANK_MASK, sender, sequence, body)
            for sender, sequence, body in zip(held.senders, held.sequences, held.bodies)
            if sender != self.agent
        ]

    def open(self, bundle: Message) -> None:
        """Put a bundle's messages back, to be received one by one."""
        for message in self.unbundled(bundle):
            heappush(self.inbox, message)

    def more_at(self, time: int) -> bool:
        """Whether another message has arrived by then."""
        return bool(self.inbox) and self.inbox[0].arrival <= time

    async def sleep_until(self, until: int) -> None:
        """Wait without reading. Messages queue meanwhile."""
        if until > self.time:
            if until >= self.hub.horizon:
                await self.hub.block(self, until)
            self.time = until


class FaultyPort(Port):
    """The general port: it honours crashes, pauses and clock errors."""

    __slots__ = ()

    @property
    def now(self) -> int:
        time = self.true_now
        return time + self.health.clock_error(time) if self.health else time

    async def receive(self, until: int) -> Message | None:
        return await self._wait(until, listening=True)

    async def sleep_until(self, until: int) -> None:
        await self._wait(until, listening=False)

    async def recover(self) -> None:
        """Wait out a crash. Whatever was unread at the time is gone."""
        assert self.health
        crashed_at, back = self.time, self.health.resumes(self.time)
        if not self._has_come(back):
            await self._block(back, listening=False)
        self.time = back
        self.inbox[:] = sorted(message for message in self.inbox if message.arrival > crashed_at)

    async def _wait(self, until: int, listening: bool) -> Message | None:
        inbox, health = self.inbox, self.health
        until = health.true_time(until, self.true_now) if health else max(until, self.true_now)
        while True:
            when = min(until, inbox[0].arrival) if listening and inbox else until
            when, crash = max(when, self.time), None
            if health:
                when, crash = health.resumes(when), health.next_crash(self.time)
                when = when if crash is None else min(when, crash)
            if self._has_come(when):
                self.time = when
                if when == crash:
                    raise Crashed
                return heappop(inbox) if listening and inbox and inbox[0].arrival <= until else None
            await self._block(when, listening)

    def _has_come(self, when: int) -> bool:
        return when < self.hub.horizon

    async def _block(self, when: int, listening: bool) -> None:
        if listening:
            self.listens_until = when
        await self.hub.block(self, when)
