"""Running a plan from start to end: in this process or on a pool, on either clock."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from threading import Event
from typing import Any, NamedTuple

from ...controlchannel.routing import Router
from ...controlchannel.simulation import Observer
from ...controlchannel.transport.host_time import host_ns
from ...controlchannel.transport.mesh import MOST_MESHED
from ...controlchannel.wall import WallSimulation
from ...plugins.user_code import CodeUse
from . import commands
from .host import Host, users_code
from .plan import RUN_PLAN_CODEC, RunPlan
from .pool import WorkerPool
from .stepping import GrantingStepper, LocalStepper, MeshStepper, Stepper

Drive = Callable[[Stepper], None]  # takes a run on the virtual clock to its end, in steps of its own choosing

# Time for the command to start to reach every worker before the first slot.
_LEAD_NS = 50_000_000
_LEAD_NS_A_WORKER = 1_000_000


class Downtime(NamedTuple):
    """A `kill` fault on one worker."""

    start: int
    end: int
    worker: int


def run_in_process(plan: RunPlan, observer: Observer, stop: Event, drive: Drive | None = None) -> CodeUse:
    """Run every agent here. Raises KeyboardInterrupt once `stop` is set."""
    with users_code(plan) as code_use, closing((host := Host(plan)).simulation(stop=stop)) as simulation:
        simulation.observers.append(observer)
        observer.begin()
        if isinstance(simulation, WallSimulation):
            simulation.hub.clock = plan.clock(host_ns())
        if drive:
            drive(LocalStepper(host, simulation))
        while simulation.now < plan.channel.end:
            simulation.run_until(plan.next_handover(simulation.now))
            if stop.is_set():
                raise KeyboardInterrupt
        return code_use()


def run_on_workers(
    plan: RunPlan,
    pool: WorkerPool,
    placement: Sequence[int],
    downtimes: Sequence[Downtime],
    observer: Observer,
    drive: Drive | None = None,
) -> None:
    packed, router = RUN_PLAN_CODEC.pack(plan), Router(plan.channel, placement)
    # On the wall clock, a shared medium and restarts both need the launcher in the middle.
    in_the_middle = plan.slowdown and (plan.channel.shared_medium or downtimes)
    # Workers on a mesh do not wait for the launcher, so a trace that it had yet to write would pile up in memory.
    in_the_middle = in_the_middle or (plan.channel.full_trace and not plan.slowdown)
    stem = pool.fresh_socket_stem() if pool.size <= MOST_MESHED and not in_the_middle else None
    for worker in range(pool.size):
        pool.send(worker, commands.Assign(packed, placement, worker, mesh=stem))
    for worker, ready in pool.expect(commands.Ready, pool.size):
        router.next_times[worker] = ready.next_time
    if plan.slowdown:
        _WallCoordinator(plan, pool, router, observer, packed, placement, downtimes).run()
    else:
        stepper = (MeshStepper if stem else GrantingStepper)(plan, pool, router, observer)
        observer.begin()
        if drive:
            drive(stepper)
        else:
            stepper.run_until(plan.channel.end)
    present = [worker for worker, member in pool.members.items() if member.joined]
    for worker in present:
        pool.send(worker, commands.Finish(router.take(worker)))
    for _, finished in pool.expect(commands.Finished, len(present)):
        observer.take(finished.records, finished.counts)
    if not stem:
        observer.take((), router.counts())


class _WallCoordinator:
    """Forwards frames as they come, and kills and restarts workers on schedule."""

    def __init__(
        self,
        plan: RunPlan,
        pool: WorkerPool,
        router: Router,
        observer: Observer,
        packed: bytes,
        placement: Sequence[int],
        downtimes: Sequence[Downtime],
    ) -> None:
        self._pool, self._router, self._observer = pool, router, observer
        self._packed, self._placement, self._downtimes = packed, placement, downtimes
        self._end = plan.channel.end
        self._clock = plan.clock(host_ns() + _LEAD_NS + pool.size * _LEAD_NS_A_WORKER)
        self._changes = sorted({when for start, end, _ in downtimes for when in (start, end) if when < self._end})
        self._progress = dict.fromkeys(range(pool.size), 0)  # of the workers that are up
        self._restarting: set[int] = set()

    def run(self) -> None:
        pool, clock = self._pool, self._clock
        for worker, member in pool.members.items():
            pool.send(worker, commands.Start(clock.epoch + member.clock_offset))
        time.sleep(max(clock.epoch - host_ns() - 2_000_000, 0) / 1e9)
        self._observer.begin()
        while min(self._progress.values()) < self._end:
            patience = 50
            if self._changes:
                patience = min(patience, (clock.real(self._changes[0]) - host_ns()) // 1_000_000)
                if patience <= 0:
                    self._change(self._changes.pop(0))
                    continue
            # A radio's next event is waited for to the millisecond, and then by spinning.
            if (due := self._router.medium.next_time()) < self._end:
                patience = min(patience, max((clock.real(due) - host_ns()) // 1_000_000, 0))
            if event := pool.receive(patience):
                self._handle(*event)
            else:
                self._router.catch_up(clock.now())
            self._forward()
        for worker in self._restarting:
            pool.kill(worker)

    def _forward(self) -> None:
        router = self._router
        for worker, frames in enumerate(router.waiting):
            if frames and self._downtimes:
                self._observer.take(router.trace_waiting(worker, worker in self._progress), None)
            if frames and worker in self._progress:
                self._pool.send(worker, commands.Frames(router.take(worker)))
            elif frames:
                dropped = router.discard(worker)
                self._observer.take((), {"offered": dropped, "dropped": dropped})

    def _handle(self, worker: int, said: Any) -> None:
        pool = self._pool
        if isinstance(said, commands.Frames):
            self._router.route(said.frames)
        elif isinstance(said, commands.Progress):
            self._progress[worker] = said.time
            self._observer.take(said.records, said.counts)
            self._observer.advance(min(self._progress.values()))
        elif isinstance(said, commands.Hello):
            pool.send(worker, commands.Assign(self._packed, self._placement, worker, self._clock.epoch))
        elif isinstance(said, commands.Ready):
            self._restarting.discard(worker)
            self._progress[worker] = min(self._clock.now(), self._end - 1)

    def _change(self, now: int) -> None:
        down = {worker for start, end, worker in self._downtimes if start <= now < end}
        for worker in range(self._pool.size):
            if worker in down and worker in self._pool.members:
                self._pool.kill(worker)
                self._observer.take(self._router.trace_kill(worker), None)
                self._progress.pop(worker, None)
                self._restarting.discard(worker)
            elif worker not in down and worker not in self._pool.members:
                self._pool.start(worker)
                self._restarting.add(worker)
