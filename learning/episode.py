"""One run, advanced a slot at a time."""

import asyncio
import tempfile
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..agents.timers import MultihopTimers
from ..launch.workers.host import Host, users_code
from ..model.timing import SECOND
from ..model.world import MultihopWorld
from ..results.counting.recorder import Recorder
from .scenario import EpisodeSetup
from .source import Learner, decision_time, learning_protocol
from .spaces import Action
from .summary import summary_of


class Episode:
    """Stands at the moment when `slot` is to be decided. `summary` is set once the last slot is over."""

    def __init__(self, prepared: EpisodeSetup, sessions: Iterable[int]) -> None:
        self._prepared, setup, world = prepared, prepared.setup, prepared.setup.world
        assert isinstance(world, MultihopWorld) and isinstance(setup.protocol.timers, MultihopTimers)
        self._timers = setup.protocol.timers
        self.learners = {session: Learner() for session in sessions}
        self.slot = 0
        self.summary: dict[str, Any] | None = None
        self.closed = False
        self._packet_bits = world.channel_rate * world.timing.data_end / SECOND
        self._stack = ExitStack()
        folder = self._stack.enter_context(tempfile.TemporaryDirectory(prefix="crvideo-"))
        self._recorder = Recorder(world, setup.protocol, setup.agents.settings, Path(folder), lambda delivered: None)
        self._recorder.tally.freezers = prepared.freezers
        self._stack.callback(self._recorder.close)
        self._run(self._start)

    def step(self, actions: Mapping[int, Action]) -> dict[int, float]:
        """Play the slot. Return each session's acknowledged bits, in units of what a channel carries in a slot."""
        for session, learner in self.learners.items():
            learner.begin_step(actions.get(session))
        self.slot += 1
        self._run(self._advance)
        return {
            session: (learner.bits + (learner.source.take_earned() if learner.source else 0)) / self._packet_bits
            for session, learner in self.learners.items()
        }

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            _outside_any_loop(self._stack.close)

    def _start(self) -> None:
        plan = self._prepared.setup.run_plan()
        with users_code(plan):
            host = Host(plan, learning_protocol(self.learners))
            self._simulation = self._stack.enter_context(closing(host.simulation()))
        self._simulation.observers.append(self._recorder)
        self._advance()

    def _advance(self) -> None:
        if self.slot == self._timers.slots:
            self._simulation.run_until(self.slot * self._timers.slot)
            self.summary = summary_of(self._prepared, self._recorder, self.learners.values())
            # The agents go on into one more slot, which gives the last observation and counts for nothing else.
            self._simulation.observers.clear()
        self._simulation.run_until(decision_time(self._timers, self.slot) + 1)

    def _run(self, work: Callable[[], None]) -> None:
        try:
            _outside_any_loop(work)
        except BaseException:
            self.close()
            raise


def _outside_any_loop(work: Callable[[], None]) -> None:
    """Do the work on another thread if this one runs an event loop, as a notebook's does."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        with ThreadPoolExecutor(1, "crvideo") as pool:
            return pool.submit(work).result()
    return work()
