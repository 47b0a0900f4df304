"""An agent's only view of time and of other agents."""

from asyncio import AbstractEventLoop
from collections.abc import Callable, Generator, Mapping
from heapq import heappop
from types import coroutine
from typing import TYPE_CHECKING, Any, TypeVar

from .codec import Message
from .health import Crashed, Health
from .plan import NEVER
from .timers import AWAKE, Wakeup

if TYPE_CHECKING:
    from .hub import Hub

Answer = TypeVar("Answer")
# Waits are generators, which can hand their task its wake-up themselves. Agents simply await them.
Wait = Generator[Wakeup, None, Answer]


class Port:
    """One agent's end of the control channel on the virtual clock.

    Within a window no agent can affect another, so each port keeps its own time and runs ahead alone until
    its next event lies past the hub's horizon.
    """

    __slots__ = (
        *("agent", "health", "hub", "inbox", "listens_until", "sequence", "tie_multiplier", "time", "undisturbed"),
        *("wakes", "wakeup"),
    )

    # The time without the agent's clock error, for its radio and records. Here it is `time` itself; see the end.
    true_now: int

    def __init__(self, hub: "Hub", agent: int, loop: AbstractEventLoop) -> None:
        self.hub = hub
        self.agent = agent
        self.health: Health | None = None
        self.undisturbed = True  # by faults or by real time, so that waits can take their short way
        self.tie_multiplier = hub.ties.multiplier(agent)
        self.time = 0
        self.sequence = 0
        self.inbox: list[Message] = []
        self.wakeup = Wakeup(loop)
        self.wakes = AWAKE  # when the hub will wake it
        self.listens_until = AWAKE  # a message that arrives before this wakes it sooner

    @property
    def now(self) -> int:
        """The time in nanoseconds by this agent's own clock."""
        if self.undisturbed:
            return self.time
        time = self.true_now
        return time + self.health.clock_error(time) if self.health else time

    def publish(self, topic: str, body: Any, due: int = NEVER, expires: int = NEVER) -> None:
        """Send a named tuple to a topic's subscribers.

        A copy that arrives after `due` is counted late. A radio drops a message that it cannot begin by `expires`.
        """
        self.sequence += 1
        self.hub.send(topic, self.agent, self.sequence, self.time, due, expires, body)

    def airtime(self, body: Any) -> int:
        """Return how long a broadcast of this would hold the control radio, or 0 if there is no radio."""
        radio = self.hub.plan.radio
        return radio.turn(self.hub.payload(body)) if radio else 0

    def record(self, slot: int, body: Any) -> None:
        """Note a result for the run's files. No agent can read it."""
        self.hub.accounts.record(slot, self.true_now, body)

    @coroutine
    def receive(self, until: int) -> Wait[Message | None]:
        """Return the next message, or None once it is `until` and nothing is waiting."""
        inbox, hub = self.inbox, self.hub
        while self.undisturbed:
            when = until if until > self.time else self.time
            if inbox and (arrival := inbox[0].arrival) <= when:
                if (when := arrival) < hub.horizon:
                    if when > self.time:
                        self.time = when
                    return heappop(inbox)
            elif when < hub.horizon:
                self.time = when
                return None
            self.listens_until = when
            yield hub.block(self, when)
        return (yield from self._wait(until, listening=True))

    @coroutine
    def dispatch(
        self, handlers: Mapping[type, Callable[[Message], Any]], until: int, enough: Callable[[], Any] = bool
    ) -> Wait[None]:
        """Pass each message to the handler for its body's type, until `enough()` holds or the time is `until`."""
        inbox, hub = self.inbox, self.hub
        # The same as calling `receive` in a loop, which would cost a generator for each message.
        while self.undisturbed and not enough():
            when = until if until > self.time else self.time
            if inbox and (arrival := inbox[0].arrival) <= when:
                if (when := arrival) < hub.horizon:
                    if when > self.time:
                        self.time = when
                    message = heappop(inbox)
                    handlers[type(message.body)](message)
                    continue
            elif when < hub.horizon:
                self.time = when
                return
            self.listens_until = when
            yield hub.block(self, when)
        while not self.undisturbed and not enough() and (message := (yield from self._wait(until, listening=True))):
            handlers[type(message.body)](message)

    @coroutine
    def sleep_until(self, until: int) -> Wait[None]:
        """Wait without reading. Messages queue meanwhile."""
        if self.undisturbed and until >= self.hub.horizon and until > self.time:
            yield self.hub.block(self, until)
        if not self.undisturbed:
            yield from self._wait(until, listening=False)
        elif until > self.time:
            self.time = until

    @coroutine
    def recover(self) -> Wait[None]:
        """Wait out a crash. Whatever was unread at the time is gone."""
        assert self.health
        crashed_at = self.time
        while not self._has_come(back := self.health.resumes(crashed_at)):
            yield from self._block(back, listening=False)
        self.time = back
        self.inbox[:] = sorted(message for message in self.inbox if message.arrival > crashed_at)

    def _wait(self, until: int, listening: bool) -> Wait[Message | None]:
        """Wait in the general way, which honours crashes, pauses and clock errors."""
        inbox = self.inbox
        until = self.health.true_time(until, self.true_now) if self.health else max(until, self.true_now)
        while True:
            when = min(until, inbox[0].arrival) if listening and inbox else until
            when, crash = max(when, self.time), None
            if health := self.health:
                when, crash = health.resumes(when), health.next_crash(self.time)
                when = when if crash is None else min(when, crash)
            if self._has_come(when):
                self.time = when
                if when == crash:
                    raise Crashed
                return heappop(inbox) if listening and inbox and inbox[0].arrival <= until else None
            yield from self._block(when, listening)

    def _has_come(self, when: int) -> bool:
        return when < self.hub.horizon

    def _block(self, when: int, listening: bool) -> Wait[None]:
        if listening:
            self.listens_until = when
        yield self.hub.block(self, when)


# A second name for the slot, which is read several times quicker than a property would be.
Port.true_now = vars(Port)["time"]
