"""An agent's only view of time and of other agents."""

from collections.abc import Callable, Mapping
from heapq import heappop
from typing import TYPE_CHECKING, Any

from ..model.randomness import RANK_MASK
from .codec import Message
from .health import Crashed, Health
from .plan import NEVER
from .timers import AWAKE, Wakeup

if TYPE_CHECKING:
    from .hub import Hub


class Parcel:
    """A message, with what puts it in order among those that reach a port at the same instant.

    `draw` is seeded by the sender and the instant. Each port turns it into a rank of its own just before it sorts.
    """

    message: Message
    sender: int
    sequence: int
    draw: int
    rank: int

    def __lt__(self, other: "Parcel") -> bool:
        return _is_read_before(self, other)


def _is_read_before(one: Parcel, other: Parcel) -> bool:
    if one.rank != other.rank:
        return one.rank < other.rank
    return one.sender < other.sender if one.sender != other.sender else one.sequence < other.sequence


class Batch:
    """Parcels that reach the same ports at the same instant. The hub may add more until a port has opened it.

    Every port's inbox holds the same batch, so delivery takes a step for each message and not for each copy.
    """

    def __init__(self, arrival: int, first: Parcel) -> None:
        self.arrival, self.parcels, self.is_opened = arrival, [first], False

    def __lt__(self, other: "Batch") -> bool:
        return _arrives_before(self, other)


def _arrives_before(one: Batch, other: Batch) -> bool:
    return one.arrival < other.arrival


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
        self.inbox: list[Batch] = []  # a heap
        self._opened: list[Parcel] = []  # what is left to read of one instant, with the next one last
        self._opened_arrival = 0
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

    def publish_and_echo(self, topic: str, body: Any, due: int = NEVER, expires: int = NEVER) -> Any:
        """Publish a message, and return its body as the receivers will see it, with tuples for lists."""
        self.publish(topic, body, due, expires)
        return self.hub.as_received(body)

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
                return self._take(self.time)
            await wakeup
        return await self._wait(until, listening=True)

    async def dispatch(
        self, handlers: Mapping[type, Callable[[Message], Any]], until: int, enough: Callable[[], Any] = bool
    ) -> None:
        """Pass each message to the handler for its body's type, until `enough()` holds or the time is `until`."""
        # The same as calling `receive` in a loop, which would cost a coroutine for each message.
        limit = min(until, NEVER)
        while not enough():
            if not self.undisturbed:
                message = await self._wait(until, listening=True)
            elif (wakeup := self._listen(limit)) is None:
                message = self._take(self.time)
            else:
                await wakeup
                continue
            if message is None:
                return
            handlers[type(message.body)](message)

    def _listen(self, until: int) -> Wakeup | None:
        """Move on to the next message or to `until`. If that lies past the horizon, return what to await instead."""
        when = max(min(self._next_arrival(), until), self.time)
        if when < self.hub.horizon:
            self.time = when
            return None
        self.listens_until = when
        return self.hub.block(self, when)

    def _next_arrival(self) -> int:
        if self._opened:
            return self._opened_arrival
        if not self.inbox:
            return NEVER
        batch = self.inbox[0]
        return batch.arrival

    def _take(self, arrived_by: int) -> Message | None:
        if self._next_arrival() > arrived_by:
            return None
        if not self._opened:
            self._open_next_instant()
        parcel = self._opened.pop()
        return parcel.message

    def _open_next_instant(self) -> None:
        """Put all the messages that arrive next in this port's own order, leaving out its own broadcasts."""
        opened, agent = [], self.agent
        self._opened_arrival = self._next_arrival()
        while self._next_arrival() == self._opened_arrival:
            batch = heappop(self.inbox)
            batch.is_opened = True
            for parcel in batch.parcels:
                if parcel.sender != agent or len(batch.parcels) == 1:  # alone, it was sent directly to this port
                    parcel.rank = self.tie_multiplier * parcel.draw & RANK_MASK
                    opened.append(parcel)
        opened.sort()
        opened.reverse()
        self._opened = opened

    def last_arrival(self) -> int:
        """Return when the last unread message arrives, or -1 if there is none."""
        if self.inbox:
            return max(self.inbox).arrival
        return self._opened_arrival if self._opened else -1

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
        while self._take(crashed_at):
            pass

    async def _wait(self, until: int, listening: bool) -> Message | None:
        """Wait in the general way, which honours crashes, pauses and clock errors."""
        until = self.health.true_time(until, self.true_now) if self.health else max(until, self.true_now)
        while True:
            when = min(until, self._next_arrival()) if listening else until
            when, crash = max(when, self.time), None
            if health := self.health:
                when, crash = health.resumes(when), health.next_crash(self.time)
                when = when if crash is None else min(when, crash)
            when = min(when, NEVER)
            if self._has_come(when):
                self.time = when
                if when == crash:
                    raise Crashed
                return self._take(min(until, when)) if listening else None
            await self._block(when, listening)

    def _has_come(self, when: int) -> bool:
        return when < self.hub.horizon

    async def _block(self, when: int, listening: bool) -> None:
        if listening:
            self.listens_until = when
        await self.hub.block(self, when)
