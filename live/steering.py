"""The handle by which other threads steer a run on the paced clock."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Condition, Event
from typing import Any, NamedTuple, Protocol

from ..configs.schema import Fault
from ..model.errors import BadInput
from ..model.timing import SECOND
from .feed import SlotBatch, SlotFeed
from .pace import Pace, checked_slowdown

_LONGEST_WAIT_SECONDS = 0.05
_BATCHES_KEPT = 500


class Status(NamedTuple):
    """Where a paced run is."""

    time: int  # the emulated nanoseconds that have been run
    slowdown: float
    lag_s: float  # how long after its due time the newest slot began, in real seconds
    worst_lag_s: float
    paused: bool
    ended: bool


class NumberedFault(NamedTuple):
    """A fault as the run's scenario.toml has it, with its place in that file's list."""

    number: int
    fault: Fault
    agents: Sequence[int]  # those that it strikes
    warnings: Sequence[str] = ()


class RunFaults(Protocol):
    """The faults of a run, which only the run's own thread may change."""

    @property
    def faults(self) -> Sequence[NumberedFault]: ...
    def start(self, keys: Mapping[str, Any], duration: Any) -> NumberedFault: ...
    def end(self, number: int) -> NumberedFault: ...


class Steering:
    """Steers one run, from any thread but the run's own. Pass it to `run` with `clock="paced"`.

    Everything takes effect between two slots. A request that is made before the run has begun waits for it.
    """

    def __init__(self) -> None:
        self._changed = Condition()
        self._pace, self._time = Pace(1.0), 0
        self._paused = self._ended = False
        self._steps = 0  # the slots that a paused run may still run
        self._requests: deque[tuple[Callable[[RunFaults], NumberedFault], Future[NumberedFault]]] = deque()
        self._feeds: list[SlotFeed] = []
        self._faults: RunFaults | None = None

    @property
    def status(self) -> Status:
        with self._changed:
            pace = self._pace
            lags = pace.lag / SECOND, pace.worst_lag / SECOND
            return Status(self._time, pace.slowdown, *lags, self._paused, self._ended)

    @property
    def faults(self) -> Sequence[NumberedFault]:
        """The scenario's own faults, and then those that have been injected."""
        return self._faults.faults if self._faults else ()

    def pause(self) -> None:
        with self._changed:
            self._paused = True

    def resume(self) -> None:
        with self._changed:
            if self._paused:
                self._paused, self._steps = False, 0
                self._pace.restart(self._time)
                self._changed.notify_all()

    def step(self, slots: int = 1) -> None:
        """Pause, and run that many more slots at full speed. This returns at once, and `watch` shows their records."""
        with self._changed:
            self._paused = True
            self._steps += max(slots, 0)
            self._changed.notify_all()

    def set_slowdown(self, slowdown: float) -> None:
        with self._changed:
            self._pace.change(checked_slowdown(slowdown, "slowdown"), self._time)
            self._changed.notify_all()

    def inject(
        self, kind: str, target: Any, duration: str | None = None, settings: Mapping[str, Any] | None = None
    ) -> NumberedFault:
        """Start a fault, and return once the run has taken it. Raises BadInput, and the run goes on, if it is refused.

        `settings` has its other keys, as in a scenario. Without a `duration` like "2 s", it lasts until `end_fault`.
        """
        keys = {**(settings or {}), "kind": kind, "target": target}
        for key in {"kind", "target", "at", "until"}.intersection(settings or ()):
            raise BadInput(f"inject: {key}: it is no setting; a fault starts at once, and lasts for the time you give")
        return self._ask(lambda faults: faults.start(keys, duration))

    def end_fault(self, number: int) -> NumberedFault:
        """End a fault that is in force, whether it was injected or the scenario's own."""
        return self._ask(lambda faults: faults.end(number))

    def watch(self, most: int = _BATCHES_KEPT) -> SlotFeed:
        """Return a feed of each slot's records from now on. It is closed when the run ends."""
        feed = SlotFeed(most)
        with self._changed:
            self._feeds = [*(other for other in self._feeds if not other.closed), feed]
            if self._ended:
                feed.close()
        return feed

    def _ask(self, request: Callable[[RunFaults], NumberedFault]) -> NumberedFault:
        answer: Future[NumberedFault] = Future()
        with self._changed:
            if self._ended:
                raise _too_late()
            self._requests.append((request, answer))
            self._changed.notify_all()
        return answer.result()

    def _end(self) -> None:
        with self._changed:
            self._ended = True
            while self._requests:
                self._requests.popleft()[1].set_exception(_too_late())
            for feed in self._feeds:
                feed.close()


class Pacer:
    """The run's own side of a `Steering`."""

    def __init__(self, steering: Steering, faults: RunFaults, slowdown: Any, stop: Event) -> None:
        if slowdown is not None:
            steering.set_slowdown(slowdown)
        self._steering, self._faults, self._stop = steering, faults, stop
        steering._faults = faults

    def wait_until(self, time: int, meanwhile: Callable[[], None]) -> None:
        """Answer requests until the run may go on from `time`, and call `meanwhile` many times a second.

        Raises KeyboardInterrupt once `stop` is set.
        """
        steering = self._steering
        if not time:
            with steering._changed:
                steering._pace.restart(0)
        while not self._stop.is_set():
            with steering._changed:
                # Steps that were asked for before a request come first.
                if steering._steps:
                    steering._steps -= 1
                    return
                request = steering._requests.popleft() if steering._requests else None
                if request is None:
                    left = _LONGEST_WAIT_SECONDS if steering._paused else steering._pace.left_until(time) / SECOND
                    if left <= 0:
                        steering._pace.note_reached(time)
                        return
                    steering._changed.wait(min(left, _LONGEST_WAIT_SECONDS))
            if request:
                self._answer(*request)
            meanwhile()
        raise KeyboardInterrupt

    def _answer(self, request: Callable[[RunFaults], NumberedFault], answer: Future[NumberedFault]) -> None:
        try:
            answer.set_result(request(self._faults))
        except BadInput as refusal:
            answer.set_exception(refusal)
        finally:
            if not answer.done():
                answer.set_exception(_too_late())

    def publish(self, batch: SlotBatch, time: int) -> None:
        """Hand on the records of a slot that has been run up to `time`."""
        with self._steering._changed:
            self._steering._time = time
            for feed in self._steering._feeds:
                feed.put(batch)

    def summary(self) -> dict[str, float]:
        return self._steering._pace.summary()

    def close(self) -> None:
        self._steering._end()


@contextmanager
def taken_for_a_run(steering: Steering | None) -> Iterator[None]:
    """End a `Steering` with its run, even one that is refused, so that no thread waits on it for ever."""
    if steering is not None and (not isinstance(steering, Steering) or steering._faults or steering._ended):
        raise BadInput("steering: give a new crvideo.live.Steering() to each run")
    try:
        yield
    finally:
        if steering:
            steering._end()


def _too_late() -> BadInput:
    return BadInput("the run has ended, so it can no longer be steered")
