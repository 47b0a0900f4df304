"""An agent's only view of time and of other agents."""

from collections.abc import Callable, Mapping
from heapq import heappop
from typing import TYPE_CHECKING, Any

from .codec import Message
from .health import Crashed, Health
from .plan import NEVER
from .timers import AWAKE, Wakeup

if TYPE_CHECKING:
    from .hub import Hub


class Port:
    """One agent's end of the control channel on the virtual clock.

    Within a window no agent can affect another, so each port keeps its own time and runs ahead alone until
    its next event lies past the hub's horizon.
    """

    def __init__(self, hub: "Hub", agent: int) -> None:
        self.hub = hub
        self.agent = agent
        self.health: Health | None = None
        self.undisturbed = True  # by faults or by real time, so that waits can take their short way
        self.tie_multiplier = hub.ties.multiplier(agent)
        self.tie_offset, self.tie_slope = hub.ties.line(agent)
        self.time = 0
        self.sequence = 0
        self.inbox: list[Message] = []
        self.wakeup = Wakeup(hub.get_loop)
        self.wakes = AWAKE  # when the hub will wake it
        self.listens_until = AWAKE  # a message that arrives before this wakes it sooner

    @property
    def now(self) -> int:
        """The time in nanoseconds by this agent's own clock."""
        if self.undisturbed:
            return self.time
        time = self.true_now
        return time + self.health.clock_error(time) if self.health else time

    @property
    def true_now(self) -> int:
        """The time without this agent's clock error. It is for the agent's radio and records, not for its decisions."""
        return self.time

    def publish(self, topic: str, body: Any, due: int = NEVER, expires: int = NEVER) -> None:
        """Send a named tuple to a topic's subscribers.

        A copy that arrives after `due` is counted late. A radio drops a message that it cannot begin by `expires`.
        """
        self.sequence += 1
        self.hub.send(topic, self.agent, self.sequence, self.time, min(due, NEVER), expires, body)

    def airtime(self, body: Any) -> int:
        """Return how long a broadcast of this would hold the control radio, or 0 if there is no radio."""
        radio = self.hub.plan.radio
        return radio.turn(self.hub.payload(body)) if radio else 0

    def record(self, slot: int, body: Any) -> None:
        """Note a result for the run's files. No agent can read it."""
        self.hub.accounts.record(slot, self.true_now, body)

    async def receive(self, until: int) -> Message | None:
        """Return the next message, or None once it is `until` and nothing is waiting."""
        while self.undisturbed:
            if (wakeup := self._listen(min(until, NEVER))) is None:
                return self._take()
            await wakeup
        return await self._wait(until, listening=True)

    async def dispatch(
        self, handlers: Mapping[type, Callable[[Message], Any]], until: int, enough: Callable[[], Any] = bool
    ) -> None:
        """Pass each message to the handler for its body's type, until `enough()` holds or the time is `until`."""
        # The same as calling `receive` in a loop, which would cost a coroutine for each message.
        while not enough():
            if not self.undisturbed:
                message = await self._wait(until, listening=True)
            elif (wakeup := self._listen(min(until, NEVER))) is None:
                message = self._take()
            else:
                await wakeup
                continue
            if message is None:
                return
            handlers[type(message.body)](message)

    def _listen(self, until: int) -> Wakeup | None:
        """Move on to the next message or to `until`. If that lies past the horizon, return what to await instead."""
        arrival = self.inbox[0][0] if self.inbox else until
        when = max(min(arrival, until), self.time)
        if when < self.hub.horizon:
            self.time = when
            return None
        self.listens_until = when
        return self.hub.block(self, when)

    def _take(self) -> Message | None:
        return heappop(self.inbox) if self.inbox and self.inbox[0][0] <= self.time else None

    async def sleep_until(self, until: int) -> None:
        """Wait without reading. Messages queue meanwhile."""
        until = min(until, NEVER)
        if self.undisturbed and until >= self.hub.horizon and until > self.time:
            await self.hub.block(self, until)
        if not self.undisturbed:
            await self._wait(until, listening=False)
        elif until > self.time:
            self.time = until

    async def recover(self) -> None:
        """Wait out a crash. Whatever was unread at the time is gone."""
        assert self.health
        crashed_at = self.time
        while not self._has_come(back := min(self.health.resumes(crashed_at), NEVER)):
            await self._block(back, listening=False)
        self.time = back
        self.inbox[:] = sorted([message for message in self.inbox if message.arrival > crashed_at])

    async def _wait(self, until: int, listening: bool) -> Message | None:
        """Wait in the general way, which honours crashes, pauses and clock errors."""
        inbox = self.inbox
        until = self.health.true_time(until, self.true_now) if self.health else max(until, self.true_now)
        while True:
            when = min(until, inbox[0].arrival) if listening and inbox else until
            when, crash = max(when, self.time), None
            if health := self.health:
                when, crash = health.resumes(when), health.next_crash(self.time)
                when = when if crash is None else min(when, crash)
            when = min(when, NEVER)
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
