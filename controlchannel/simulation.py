"""Agents on one clock: running them until a time, striking them with a fault, and telling observers the results."""

import asyncio
import gc
import traceback
from collections.abc import Callable, Coroutine, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from selectors import SelectSelector
from types import FrameType
from typing import Any, NoReturn, Protocol, TypeVar

from ..model.compiled import fastest
from .health import NotWaiting
from .hub import Hub
from .medium.radio_medium import medium_of
from .plan import ChannelPlan
from .port import Port
from .records import Record
from .timers import AWAKE

Answer = TypeVar("Answer")

_NEW_OBJECTS_BEFORE_COLLECTING = 50_000
_ONLY_THE_PORT = (
    "an agent may await only its own receive() and sleep_until(), one at a time. "
    "Other waits, timers and tasks of asyncio do not follow the emulation's clock."
)


class Observer(Protocol):
    """Whatever is told of a run's records and message counts as they come."""

    def begin(self) -> None: ...
    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None: ...
    def advance(self, time: int) -> None:
        """Note that every record from before `time` has been taken."""


class Population(Protocol):
    """The agents of a simulation, which the kernel knows only by number."""

    @property
    def message_types(self) -> Sequence[type]:
        """The named tuples that they send, in the same order in every process."""
        ...

    def run_agent(self, port: Port) -> Coroutine[Any, Any, None]:
        """Return the coroutine of the port's agent, which never ends."""
        ...

    def failure(self, port: Port, error: BaseException, frames: traceback.StackSummary) -> Exception:
        """Return the error to raise for an agent that failed in these frames."""
        ...


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Agents make many short-lived tuples and few cycles, and Python would look for cycles in every slot."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], _NEW_OBJECTS_BEFORE_COLLECTING))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class _NoPolling(SelectSelector):
    def select(self, timeout: float | None = None) -> list[Any]:
        return []


class _AgentLoop(asyncio.SelectorEventLoop):
    """An event loop that refuses what would run by the host's clock, or beside an agent's own task."""

    def __init__(self) -> None:
        super().__init__(_NoPolling())  # agents have no sockets

    def create_task(self, coro: Any, **options: Any) -> NoReturn:
        coro.close()
        raise RuntimeError(_ONLY_THE_PORT)

    def call_at(self, *arguments: Any, **options: Any) -> NoReturn:
        raise RuntimeError(_ONLY_THE_PORT)


class Simulation:
    """Runs each of `agents` as an asyncio task on the virtual clock, in an event loop of its own.

    With every agent here, call `run_until`. A process that has only some of them exchanges frames with the others
    through `hub`, inside `drive`. The calling thread must not be running another event loop.
    """

    def __init__(self, plan: ChannelPlan, population: Population, agents: Sequence[int]) -> None:
        self.now = 0
        self.observers: list[Observer] = []
        self._population, self._medium, self._loop = population, medium_of(plan), _AgentLoop()
        self._tasks: dict[Port, asyncio.Task[None]] = {}
        try:
            self.hub = hub = self._make_hub(plan, agents, population.message_types, self._loop)
            for port in hub.ports.values():
                self._tasks[port] = asyncio.Task(population.run_agent(port), loop=self._loop)
            self.drive(lambda: hub.run_window(0))
        except BaseException:
            self.close()
            raise

    def _make_hub(self, *arguments: Any) -> Hub:
        return fastest(Hub)(*arguments)

    @_rare_garbage_collection()
    def run_until(self, time: int) -> None:
        """Run every agent up to `time`, and then tell the observers what happened."""
        before, accounts = self.now, self.hub.accounts
        self.now = self.drive(lambda: self._advance(time))
        records, counts = accounts.take_records(), accounts.take_counts()
        del counts["accepted"]  # no router has counted these frames, so there is nothing to set them against
        if before < self.hub.plan.end <= self.now:
            counts |= self._medium.counts()
        for observer in self.observers:
            observer.take(records, counts)
            observer.advance(self.now)

    def _advance(self, time: int) -> int:
        """Run the agents and the medium in turn, and return the time that they have reached."""
        hub, medium = self.hub, self._medium
        self._carry_frames(time)
        while hub.next_time() < time:
            hub.run_until(min(time, medium.next_time() + hub.plan.latency))
            self._carry_frames(time)
        return max(time, self.now)

    def _carry_frames(self, until: int) -> None:
        """Run the medium up to `until`, or up to the next moment at which an agent could send."""
        hub, medium = self.hub, self._medium
        if hub.outbox:
            hub.accept(medium.offer(hub.take_outbox()))
        while medium.next_time() < (limit := min(until, hub.next_time())):
            hub.accept(medium.step(limit - 1))

    def decided_until(self, agents: Sequence[int]) -> int:
        """Return the earliest time at which a fault on these agents can still start or end."""
        return max(self.now, self.hub.decided_until(agents), self._medium.decided_until)

    def amend(self, plan: ChannelPlan) -> None:
        """Go on with the faults of another plan.

        If they differ only from `now` on, and those on agents only from `decided_until` on, then the results are those
        of a run that had this plan from its start.
        """
        self.hub.amend(plan, self.now)
        self._medium.set_faults(plan.agent_faults)

    @_rare_garbage_collection()
    def drive(self, work: Callable[[], Answer]) -> Answer:
        """Call `work` where it may wake agents: inside the event loop, but outside any task."""
        answers: list[Answer] = []
        errors: list[BaseException] = []

        def call() -> None:
            try:
                answers.append(work())
            except BaseException as error:
                errors.append(error)

        try:
            self._turn_loop(call)
            if errors:
                raise errors.pop()
        except (NotWaiting, SystemExit):
            raise self._agents_failure() from None
        return answers[0]

    def _turn_loop(self, *callbacks: Callable[[], None]) -> None:
        for callback in (*callbacks, self._loop.stop):
            self._loop.call_soon(callback)
        self._loop.run_forever()

    def _agents_failure(self) -> Exception:
        """Find the agent that has ended or that waits for something other than its port."""
        for port, task in self._tasks.items():
            if task.done():
                try:
                    task.result()
                except BaseException as error:
                    return self._population.failure(port, error, traceback.extract_tb(error.__traceback__))
        port, task = next((port, task) for port, task in self._tasks.items() if port.wakes == AWAKE)
        frames = traceback.StackSummary.extract((frame, frame.f_lineno) for frame in _awaiting(task.get_coro()))
        return self._population.failure(port, RuntimeError(_ONLY_THE_PORT), frames)

    def close(self) -> None:
        """End every agent, and let go of the event loop."""
        if self._loop.is_closed():
            return
        # Whatever an agent raises from here on is a consequence of being ended.
        self._loop.set_exception_handler(lambda loop, problem: None)
        try:
            for task in self._tasks.values():
                task.cancel()
            self._turn_loop()
        finally:
            self._loop.close()


def _awaiting(coroutine: Any) -> Iterator[FrameType]:
    """Yield the frames of a suspended coroutine, from the outermost to the one that waits."""
    while frame := getattr(coroutine, "cr_frame", None):
        yield frame
        coroutine = coroutine.cr_await
