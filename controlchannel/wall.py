"""The wall clock: real time, stretched by a slowdown, with the host's own lateness measured."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import Event
from typing import Any

from .hub import Hub
from .plan import NEVER, ChannelPlan
from .port import Port
from .records import HostDelay
from .simulation import Population, Simulation
from .transport.host_time import host_ns

# The kernel wakes a sleeper late, and later after a long sleep. So sleep in stages, and spin the last stretch.
_SLEEP_SHARE = 0.9
_SPIN_NS = 400_000
_LONGEST_SLEEP_SECONDS = 0.05


@dataclass(frozen=True)
class WallClock:
    epoch: int  # the host's monotonic time at which the run's time is 0
    slowdown: float
    period: int  # lateness is added up over intervals of this length

    def now(self) -> int:
        return int((host_ns() - self.epoch) / self.slowdown)

    def real(self, when: int) -> int:
        return self.epoch + int(when * self.slowdown) + 1


class WallPort(Port):
    """A port that measures each *turn*, from when the model wanted its agent awake until the agent waits again.

    Turns that send or compute delay whatever follows, so their lateness adds up within a period.
    """

    def __init__(self, hub: "WallHub", agent: int) -> None:
        super().__init__(hub, agent)
        self.wall, self.undisturbed = hub, False
        self.time = self.true_now
        self._turn: int | None = None
        self._acted = False
        self._period = self._behind = 0

    @property
    def true_now(self) -> int:
        return max(self.wall.clock.now(), 0)

    def publish(self, topic: str, body: Any, due: int = NEVER, expires: int = NEVER) -> None:
        self.sequence += 1
        self._acted = True
        self.hub.send(topic, self.agent, self.sequence, self.true_now, due, expires, body)

    def _has_come(self, when: int) -> bool:
        return when <= self.wall.clock.now() and when < self.hub.plan.end

    async def _block(self, when: int, listening: bool) -> None:
        wall = self.wall
        if self._turn is not None:
            period = self._turn // wall.clock.period
            behind = wall.clock.now() - self._turn + (self._behind if period == self._period else 0)
            if self._acted or not listening:
                self._period, self._behind = period, behind
            if behind > wall.behind.get(period, 0):
                wall.behind[period] = behind
        self._acted = False
        await super()._block(when, listening)
        self._turn = min(when, self.inbox[0].arrival) if listening and self.inbox else when
        if self.health:
            self._turn = min(when, self.health.resumes(self._turn))
        wall.wake_lateness[(host_ns() - wall.clock.real(self._turn)) // 1000] += 1


class WallHub(Hub):
    _port_type = WallPort

    def __init__(self, clock: WallClock, *arguments: Any) -> None:
        self.clock = clock
        self.behind: dict[int, int] = {}  # for each period, the furthest any agent fell behind
        self.wake_lateness: Counter[int] = Counter()  # wake-ups by real microseconds late
        super().__init__(*arguments)

    def step(self, wait: Callable[[float], bool], limit: int) -> None:
        """Wait for the next event, `limit` or a frame, then run whoever is due.

        `wait(seconds)` takes in frames and says whether any came. It blocks the event loop, which has
        nothing else to do and whose own timers are a millisecond coarse.
        """
        target = self.clock.real(min(self.next_time(), limit))
        while not wait(max(_SLEEP_SHARE * (target - host_ns()) - _SPIN_NS, 0) / 1e9):
            if host_ns() >= target:
                break
        self.run_window(min(self.clock.now() + 1, self.plan.end))

    def note_lateness(self) -> None:
        self.accounts.record(0, 0, HostDelay(self.behind, dict(self.wake_lateness)))
        self.behind = {}
        self.wake_lateness.clear()


class WallSimulation(Simulation):
    """A simulation in real time. Setting `stop` from another thread makes `run_until` return early."""

    hub: WallHub

    def __init__(
        self, plan: ChannelPlan, population: Population, agents: Sequence[int], clock: WallClock, stop: Event
    ) -> None:
        self._clock, self._stop = clock, stop
        super().__init__(plan, population, agents)

    def _make_hub(self, *arguments: Any) -> Hub:
        return WallHub(self._clock, *arguments)

    def _advance(self, time: int) -> int:
        hub = self.hub
        while hub.horizon < time and not self._stop.is_set():
            hub.step(self._sleep, min(time, self._medium.next_time()))
            self._carry_frames(hub.horizon)
        hub.note_lateness()
        return hub.horizon

    def _sleep(self, seconds: float) -> bool:
        # Not `stop.wait`, which on Windows is 16 ms coarse.
        if seconds > 0:
            time.sleep(min(seconds, _LONGEST_SLEEP_SECONDS))
        return self._stop.is_set()
