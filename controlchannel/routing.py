"""Which worker gets which frame, and how far each may run on the virtual clock."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .codec import Frame, kind_of
from .medium.mac import DOWN
from .medium.radio_medium import medium_of
from .plan import NEVER, ChannelPlan
from .records import Handover, Killing, Reception, Record
from .topics import DIRECT, ByTopic, subscribers


class _Audience(NamedTuple):
    subscribers: frozenset[int]
    by_worker: dict[int, int]  # how many of them each worker has
    delay: int
    direct: bool


class Router:
    """Holds frames for workers, and keeps each worker's next event. It does no I/O."""

    def __init__(self, plan: ChannelPlan, placement: Sequence[int]) -> None:
        workers = max(placement) + 1
        self.next_times = [NEVER] * workers
        self.waiting: list[list[Frame]] = [[] for _ in range(workers)]
        self.routed = 0  # control messages handed to workers, counted for each receiver
        self._plan = plan
        self._placement = placement
        self._latest = 0  # in a full trace, when the newest frame was sent
        self.medium = medium_of(plan)
        self._queued, self._lookahead = plan.shared_medium, plan.lookahead
        self._topics = ByTopic(self._audience)

    def _audience(self, topic: str) -> _Audience:
        plan, direct, agents = self._plan, topic[0] == DIRECT, subscribers(topic)
        by_worker: dict[int, int] = {}
        for worker in map(self._placement.__getitem__, agents):
            by_worker[worker] = by_worker.get(worker, 0) + 1
        return _Audience(frozenset(agents), by_worker, plan.direct_delay if direct else plan.latency, direct)

    def route(self, frames: Sequence[Frame]) -> None:
        if self._plan.full_trace:
            self._latest = max([self._latest, *(frame.time for frame in frames)])
        self._hand_out(self.medium.offer(frames))

    def admit(self, frames: Iterable[Frame]) -> None:
        """Take direct frames from outside the run, which no worker has yet delivered to its own agents."""
        for frame in frames:
            for worker in self._topics[frame.topic].by_worker:
                self.waiting[worker].append(frame)
                self.next_times[worker] = min(self.next_times[worker], frame.time + self._plan.direct_delay)

    def run_medium(self, until: int) -> None:
        """Virtual clock: run a radio up to `until`, or up to the next moment at which an agent could send."""
        medium, next_times = self.medium, self.next_times
        while medium.next_time() < (limit := min(until, *next_times)):
            self._hand_out(medium.step(limit - 1))

    def catch_up(self, now: int) -> None:
        """Wall clock: run a radio up to `now`."""
        while self.medium.next_time() < (limit := min(now, self._plan.end)):
            self._hand_out(self.medium.step(limit - 1))

    def counts(self) -> dict[str, int]:
        return {"routed": self.routed, **self.medium.counts()}

    def _hand_out(self, frames: Iterable[Frame]) -> None:
        waiting, next_times, placement = self.waiting, self.next_times, self._placement
        for frame in frames:
            agents, by_worker, delay, direct = self._topics[frame.topic]
            # A worker has served its own subscribers already, unless the frame had to queue first.
            served = placement[frame.sender]
            if self._queued and not direct:
                served = -1
                self.routed -= frame.sender in agents  # nobody receives their own message
            arrival = frame.time + delay
            for worker, count in by_worker.items():
                if worker != served:
                    waiting[worker].append(frame)
                    if not direct:
                        self.routed += count
                    if arrival < next_times[worker]:
                        next_times[worker] = arrival

    def take(self, worker: int) -> list[Frame]:
        frames, self.waiting[worker] = self.waiting[worker], []
        return frames

    def discard(self, worker: int) -> int:
        """Drop what waits for a worker that was killed, and return how many control messages that was."""
        dropped = sum(len(self._receivers(frame, worker)) for frame in self.take(worker))
        self.routed -= dropped
        return dropped

    def trace_waiting(self, worker: int, is_up: bool) -> list[Record]:
        """Note for a full trace what is about to be handed to a worker, or discarded because it was killed."""
        notes: list[Handover | Reception] = []
        for frame in self.waiting[worker] if self._plan.full_trace else ():
            envelope, receivers = frame.envelope, self._receivers(frame, worker)
            if not is_up:
                notes += [Reception(envelope, receiver, frame.time, "dropped", DOWN) for receiver in receivers]
            elif receivers:
                notes.append(Handover(envelope, receivers))
        return [Record(kind_of(type(note)), 0, 0, note) for note in notes]

    def trace_kill(self, worker: int) -> list[Record]:
        agents = [agent for agent, home in enumerate(self._placement) if home == worker]
        return [Record(kind_of(Killing), 0, 0, Killing(agents, self._latest))] if self._plan.full_trace else []

    def _receivers(self, frame: Frame, worker: int) -> list[int]:
        """List the agents of a worker for whom a frame is a control message."""
        agents = () if frame.topic[0] == DIRECT else subscribers(frame.topic)
        return [agent for agent in agents if self._placement[agent] == worker and agent != frame.sender]

    def limits(self, cap: int) -> dict[int, int]:
        """Map each worker that has work to the time before which no other can reach it, at most `cap`."""
        next_times = self.next_times
        horizon = min(min(next_times) + self._lookahead, cap)
        limits = {worker: horizon for worker, when in enumerate(next_times) if when < horizon}
        if len(limits) == 1 and not self._queued:
            # Alone, it can run on until another wakes; it stops by itself when it sends.
            second = sorted([*next_times, NEVER])[1]
            return dict.fromkeys(limits, min(second + self._lookahead, cap))
        return limits
