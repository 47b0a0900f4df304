"""Running a plan on the virtual clock a stretch at a time, in this process or on a pool."""

from collections.abc import Sequence
from typing import Protocol

from ...controlchannel.codec import Frame
from ...controlchannel.routing import Router
from ...controlchannel.simulation import Observer, Simulation
from . import commands
from .host import Host
from .plan import RUN_PLAN_CODEC, Amendment, RunPlan
from .pool import WorkerPool


class Stepper(Protocol):
    """A run that stands still between calls."""

    def run_until(self, time: int, inputs: Sequence[Frame] = ()) -> None:
        """Deliver direct frames from outside the run, run every agent up to `time`, and tell the observer."""

    def decided_until(self, agents: Sequence[int]) -> int:
        """Return the earliest time at which a fault on these agents can still start or end."""
        ...

    def amend(self, amendment: Amendment) -> None: ...

    def keep_in_touch(self) -> None:
        """Answer the workers' heartbeats while the run stands still. Raises RunFailed if a worker is lost."""


class LocalStepper:
    def __init__(self, host: Host, simulation: Simulation) -> None:
        self._host, self._simulation = host, simulation

    def run_until(self, time: int, inputs: Sequence[Frame] = ()) -> None:
        self._simulation.hub.accept(inputs)
        self._simulation.run_until(time)

    def decided_until(self, agents: Sequence[int]) -> int:
        return self._simulation.decided_until(agents)

    def amend(self, amendment: Amendment) -> None:
        self._simulation.amend(self._host.amend(amendment))

    def keep_in_touch(self) -> None:
        """There are no workers."""


class _PoolStepper:
    def __init__(self, plan: RunPlan, pool: WorkerPool, router: Router, observer: Observer) -> None:
        self._plan, self._pool, self._router, self._observer = plan, pool, router, observer
        self._now = 0

    def decided_until(self, agents: Sequence[int]) -> int:
        self._pool.send_to_all(commands.AskDecided(agents))
        answers = self._pool.expect(commands.Decided, self._pool.size)
        return max(self._now, self._router.medium.decided_until, *(answer.until for _, answer in answers))

    def amend(self, amendment: Amendment) -> None:
        router = self._router
        router.medium.set_faults(amendment.agent_faults)
        self._pool.send_to_all(commands.Amend(RUN_PLAN_CODEC.pack(amendment), self._now))
        for worker, ready in self._pool.expect(commands.Ready, self._pool.size):
            router.next_times[worker] = min(router.next_times[worker], ready.next_time)

    def keep_in_touch(self) -> None:
        for _ in range(self._pool.size):
            self._pool.receive(0)


class MeshStepper(_PoolStepper):
    """Workers agree on each window among themselves."""

    def run_until(self, time: int, inputs: Sequence[Frame] = ()) -> None:
        self._pool.send_to_all(commands.Run(time, inputs))
        progress = [self._now] * self._pool.size
        while min(progress) < time:
            [(worker, said)] = self._pool.expect(commands.Progress, 1)
            progress[worker] = said.time
            self._observer.take(said.records, said.counts)
            self._observer.advance(min(progress))
        self._now = time


class GrantingStepper(_PoolStepper):
    """The launcher grants each window, and every frame passes through it."""

    def run_until(self, time: int, inputs: Sequence[Frame] = ()) -> None:
        pool, router, observer = self._pool, self._router, self._observer
        router.admit(inputs)
        router.run_medium(time)
        while (now := min(router.next_times)) < time:
            # A worker that runs alone still reports once a GOP, so that results are written as they come.
            limits = router.limits(min(now + self._plan.gop_duration, time))
            for worker, limit in limits.items():
                pool.send(worker, commands.Run(limit, router.take(worker)))
            observer.advance(now)
            sent: list[Frame] = []
            for worker, ran in pool.expect(commands.Ran, len(limits)):
                router.next_times[worker] = ran.next_time
                sent += ran.frames
                if ran.records or ran.counts:
                    observer.take(ran.records, ran.counts)
            router.route(sent)
            router.run_medium(time)
        self._now = time
        observer.advance(time)
