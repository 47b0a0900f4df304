"""One run, advanced a slot at a time."""

import asyncio
import tempfile
from collections.abc import Coroutine, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any

from ..controlchannel.medium.radio_medium import medium_of
from ..launch.setup.preparation import Setup
from ..launch.workers.coordinator import hand_over
from ..launch.workers.host import hosting, users_code
from ..launch.workers.plan import RunPlan
from ..model.timing import SECOND
from ..model.world import MultihopWorld
from ..results.counting.recorder import Recorder
from .source import Learner, LearningRoster, decision_time
from .spaces import Action


class Episode:
    """It stands at the moment when `slot` is to be decided. `summary` is set once the last slot is over."""

    def __init__(self, setup: Setup, sessions: Iterable[int], freezers: list[Any]) -> None:
        assert isinstance(setup.world, MultihopWorld)
        self._world, self._plan = setup.world, RunPlan(setup.world, setup.channel_plan(), None, setup.code)
        self.learners = {session: Learner() for session in sessions}
        self.slot = 0
        self.summary: dict[str, Any] | None = None
        self._packet_bits = self._world.channel_rate * self._world.timing.data_end / SECOND
        self._medium, self._loop, self._stack = (
            medium_of(self._plan.channel),
            asyncio.new_event_loop(),
            AsyncExitStack(),
        )
        folder = self._stack.enter_context(tempfile.TemporaryDirectory(prefix="crvideo-"))
        self._recorder = Recorder(self._world, Path(folder), lambda delivered: None)
        self._recorder.tally.freezers = freezers
        self._stack.callback(self._recorder.close)
        self._run(self._start())

    def step(self, actions: Mapping[int, Action]) -> dict[int, float]:
        """Play the slot. Returns each session's acknowledged bits, in units of what a channel carries in a slot."""
        for session, learner in self.learners.items():
            learner.observed, learner.action, learner.bits = {}, actions.get(session), 0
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
        hub, recorder, over = self._hub, self._recorder, self.slot == self._world.timing.slots
        now = self._plan.channel.end if over else decision_time(self._world, self.slot) + 1
        await hub.run_alone(self._medium, now)
        hand_over(hub, recorder, now)
        if over:
            recorder.take((), self._medium.counts())
            self.summary = recorder.finish(complete=True)
            # A learner does not negotiate, so the figures about negotiation would mislead.
            del self.summary["selection"]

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
