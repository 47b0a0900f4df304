"""Running a show from start to end: in this process or on a crew, on either clock."""

import asyncio
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any, Protocol

from ..controlchannel.hub import Record
from ..controlchannel.medium import Medium
from ..controlchannel.mesh import MOST_MESHED
from ..controlchannel.routing import Router
from ..controlchannel.wall import WallHub
from . import orders
from .crew import Crew
from .host import SHOW_CODEC, Show, hosting

# Time for the order to start to reach every worker before the first slot.
_LEAD_NS = 50_000_000
_LEAD_NS_A_WORKER = 1_000_000

# A worker is down from a start until an end.
Outage = tuple[int, int, int]  # start, end, worker


class Audience(Protocol):
    def begin(self) -> None: ...
    def take(self, records: Iterable[Record], counts: Mapping[str, int] | None) -> None: ...
    def advance(self, time: int) -> None:
        """Every record from before `time` has been taken."""


def conduct_here(show: Show, agents: int, audience: Audience) -> None:
    """On a thread of its own, so that it works inside a running event loop and Ctrl-C lands cleanly."""
    stop = Event()

    async def perform() -> None:
        async with hosting(show, range(agents)) as hub:
            medium, end, now = Medium(show.plan.impairments), show.plan.end, 0
            audience.begin()
            if isinstance(hub, WallHub):
                hub.clock = show.clock(time.monotonic_ns())
            while now < end and not stop.is_set():
                now = show.next_handover(now)
                if isinstance(hub, WallHub):
                    while hub.horizon < now and not stop.is_set():
                        await hub.step(lambda seconds: seconds > 0 and stop.wait(seconds), now)
                        hub.loop_back(medium)
                    now = hub.horizon
                    hub.note_lateness()
                else:
                    while hub.next_time() < now:
                        await hub.run_until(now)
                        hub.loop_back(medium)
                counts = hub.take_counts()
                counts.pop("accepted", None)
                audience.take(hub.take_records(), counts)
                audience.advance(now)

    with ThreadPoolExecutor(1, "crvideo") as pool:
        try:
            pool.submit(lambda: asyncio.run(perform())).result()
        finally:
            stop.set()


def conduct_crew(
    show: Show, crew: Crew, placement: Sequence[int], outages: Sequence[Outage], audience: Audience
) -> None:
    packed, router = SHOW_CODEC.pack(show), Router(show.plan, placement)
    # On the wall clock, a shared medium and restarts both need the launcher in the middle.
    in_the_middle = show.slowdown and (show.plan.impairments.bitrate or outages)
    stem = crew.fresh_socket_stem() if crew.size <= MOST_MESHED and not in_the_middle else None
    for worker in range(crew.size):
        crew.send(worker, orders.CAST, (packed, placement, worker, None, stem))
    for worker, next_time in crew.expect(orders.READY, crew.size):
        router.next_times[worker] = next_time
    if show.slowdown:
        _WallConductor(show, crew, router, audience, packed, placement, outages).run()
    elif stem:
        _watch_mesh(show, crew, router, audience)
    else:
        _conduct_windows(show, crew, router, audience)
    present = [worker for worker, member in crew.members.items() if member.joined]
    for worker in present:
        crew.send(worker, orders.FINISH, router.take(worker))
    for _, (records, counts) in crew.expect(orders.FINISHED, len(present)):
        audience.take(records, counts)
    audience.take((), {"routed": router.routed})


def _watch_mesh(show: Show, crew: Crew, router: Router, audience: Audience) -> None:
    audience.begin()
    for worker in range(crew.size):
        crew.send(worker, orders.START, router.next_times)
    progress = [0] * crew.size
    while min(progress) < show.plan.end:
        [(worker, (progress[worker], records, counts))] = crew.expect(orders.PROGRESS, 1)
        audience.take(records, counts)
        audience.advance(min(progress))


def _conduct_windows(show: Show, crew: Crew, router: Router, audience: Audience) -> None:
    end, window = show.plan.end, show.window
    audience.begin()
    while (now := min(router.next_times)) < end:
        # A worker that runs alone still reports once a GOP, so that results are written as they come.
        limits = router.limits(min(now + window, end))
        for worker, limit in limits.items():
            crew.send(worker, orders.RUN, (limit, router.take(worker)))
        audience.advance(now)
        sent: list[Any] = []
        for worker, (next_time, frames, records, counts) in crew.expect(orders.RAN, len(limits)):
            router.next_times[worker] = next_time
            sent += frames
            if records or counts:
                audience.take(records, counts)
        router.route(sent)


class _WallConductor:
    """Forwards frames as they come, and kills and restarts workers on schedule."""

    def __init__(
        self,
        show: Show,
        crew: Crew,
        router: Router,
        audience: Audience,
        packed: bytes,
        placement: Sequence[int],
        outages: Sequence[Outage],
    ) -> None:
        self._crew, self._router, self._audience = crew, router, audience
        self._packed, self._placement, self._outages = packed, placement, outages
        self._end = show.plan.end
        self._clock = show.clock(time.monotonic_ns() + _LEAD_NS + crew.size * _LEAD_NS_A_WORKER)
        self._changes = sorted({when for start, end, _ in outages for when in (start, end) if when < self._end})
        self._progress = dict.fromkeys(range(crew.size), 0)  # of the workers that are up
        self._restarting: set[int] = set()

    def run(self) -> None:
        crew, clock = self._crew, self._clock
        for worker, member in crew.members.items():
            crew.send(worker, orders.START, clock.epoch + member.clock_offset)
        time.sleep(max(clock.epoch - time.monotonic_ns() - 2_000_000, 0) / 1e9)
        self._audience.begin()
        while min(self._progress.values()) < self._end:
            patience = 50
            if self._changes:
                patience = min(patience, (clock.real(self._changes[0]) - time.monotonic_ns()) // 1_000_000)
                if patience <= 0:
                    self._change(self._changes.pop(0))
                    continue
            if event := crew.receive(patience):
                self._handle(*event)
        for worker in self._restarting:
            crew.kill(worker)

    def _handle(self, worker: int, kind: str, body: Any) -> None:
        crew, router = self._crew, self._router
        if kind == orders.FRAMES:
            router.route(body)
            for other, frames in enumerate(router.waiting):
                if frames and other in self._progress:
                    crew.send(other, orders.FRAMES, router.take(other))
                elif frames:
                    dropped = router.discard(other)
                    self._audience.take((), {"offered": dropped, "dropped": dropped})
        elif kind == orders.PROGRESS:
            self._progress[worker], records, counts = body
            self._audience.take(records, counts)
            self._audience.advance(min(self._progress.values()))
        elif kind == orders.HELLO:
            crew.send(worker, orders.CAST, (self._packed, self._placement, worker, self._clock.epoch, None))
        elif kind == orders.READY:
            self._restarting.discard(worker)
            self._progress[worker] = min(self._clock.now(), self._end - 1)

    def _change(self, now: int) -> None:
        down = {worker for start, end, worker in self._outages if start <= now < end}
        for worker in range(self._crew.size):
            if worker in down and worker in self._crew.members:
                self._crew.kill(worker)
                self._progress.pop(worker, None)
                self._restarting.discard(worker)
            elif worker not in down and worker not in self._crew.members:
                self._crew.start(worker)
                self._restarting.add(worker)
