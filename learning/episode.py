"""One run, advanced a slot at a time."""

import asyncio
import tempfile
from collections.abc import Coroutine, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..controlchannel.medium.radio_medium import medium_of
from ..launch.workers.coordinator import hand_over
from ..launch.workers.host import hosting, users_code
from ..launch.workers.plan import RunPlan
from ..model.timing import SECOND
from ..model.world import MultihopWorld
from ..results.counting.recorder import Recorder
from .scenario import EpisodeSetup
from .source import Learner, LearningRoster, decision_time
from .spaces import Action
from .summary import summary_of


class Episode:
    """It stands at the moment when `slot` is to be decided. `summary` is set once the last slot is over."""

    def __init__(self, prepared: EpisodeSetup, sessions: Iterable[int]) -> None:
        self._prepared, setup = prepared, prepared.setup
        assert isinstance(setup.world, MultihopWorld)
        self._world, channel = setup.world, setup.channel_plan()
        # The agents go on into one more slot, which gives the last observation and counts for nothing else.
        self._plan = RunPlan(setup.world, replace(channel, end=channel.end + setup.world.timing.slot), None, setup.code)
        self.learners = {session: Learner() for session in sessions}
        self.slot = 0
        self.summary: dict[str, Any] | None = None
        self._packet_bits = self._world.channel_rate * self._world.timing.data_end / SECOND
        self._medium, self._loop, self._stack = medium_of(channel), asyncio.new_event_loop(), AsyncExitStack()
        folder = self._stack.enter_context(tempfile.TemporaryDirectory(prefix="crvideo-"))
        self._recorder = Recorder(self._world, Path(folder), lambda delivered: None)
        self._recorder.tally.freezers = prepared.freezers
        self._stack.callback(self._recorder.close)
        self._run(self._start())

    def step(self, actions: Mapping[int, Action]) -> dict[int, float]:
        """Play the slot. Returns each session's acknowledged bits, in units of what a channel carries in a slot."""
        for session, learner in self.learners.items():
            learner.begin_step(actions.get(session))
        self.slot += 1
        self._run(self._advance())
        return {
            session: (learner.bits + (learner.source.take_earned() if learner.source else 0)) / self._packet_bits
            for session, learner in self.learners.items()
        }

    @property
    def closed(self) -> bool:
        return self._loop.is_closed()

    def close(self) -> None:
        if not self.closed:
            try:
                self._complete(self._stack.aclose())
            finally:
                self._loop.close()

    async def _start(self) -> None:
        roster = LearningRoster(self._world, self.learners)
        with users_code(self._plan):
            self._hub = await self._stack.enter_async_context(
                hosting(self._plan, range(len(roster.roles)), None, roster)
            )
        await self._advance()

    async def _advance(self) -> None:
        hub, recorder, timing = self._hub, self._recorder, self._world.timing
        if self.slot == timing.slots:
            end = timing.slots * timing.slot
            await hub.run_alone(self._medium, end)
            hand_over(hub, recorder, end)
            recorder.take((), self._medium.counts())
            self.summary = summary_of(self._prepared, recorder, self.learners.values())
        now = decision_time(self._world, self.slot) + 1
        await hub.run_alone(self._medium, now)
        if self.summary is None:
            hand_over(hub, recorder, now)

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        try:
            self._complete(work)
        except BaseException:
            self.close()
            raise

    def _complete(self, work: Coroutine[Any, Any, Any]) -> None:
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            pass
        else:
            # A notebook's thread already runs a loop, and a thread can run only one.
            with ThreadPoolExecutor(1, "crvideo") as pool:
                pool.submit(self._loop.run_until_complete, work).result()
            return
        self._loop.run_until_complete(work)
