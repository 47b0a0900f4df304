"""Pub/sub straight between a few local workers: one hop for a frame, where the launcher makes it two."""

import math
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import zmq
from msgpack import Packer

from ...model.errors import RunFailed
from ..codec import Frame, plain, restorer, unpack
from ..routing import Router
from . import wire
from .host_time import host_ns

# Connections grow with the square of the workers; past this, frames go through the launcher.
MOST_MESHED = 8
_SPIN_NS = 5_000_000  # for how long a worker looks for a peer's batch before it sleeps
_PREEMPTED_NS = 1_000_000  # a look that took this long gave the core to another program
_WAITS_WITHOUT_SPINNING = 100  # after that has happened
_EVENTS = int(zmq.EVENTS)
_restore_frame = restorer(Frame)


class _Batch(NamedTuple):
    frames: Sequence[Frame]
    next_time: int = 0  # virtual clock: the sender's next event
    last: bool = False  # wall clock: the sender has finished


class Mesh:
    """Ready once every peer's subscription has been seen. `stem` is a path prefix in a private folder."""

    def __init__(self, stem: str, worker: int, router: Router, cores: int) -> None:
        # With more workers than cores, looking would take time from the very peer that is waited for.
        self._waits_until_spinning = 0 if len(router.waiting) <= cores else math.inf
        self._pack = Packer(default=plain).pack
        self.router = router
        self.worker = worker
        self._topics = {peer: wire.topic(str(peer)) for peer in range(len(router.waiting))}
        own = self._topics.pop(worker)
        self._prefix = len(own)
        self._sent, self._received = dict.fromkeys(self._topics, 0), dict.fromkeys(self._topics, 0)
        self._unread: dict[int, deque[_Batch]] = {peer: deque() for peer in self._topics}
        self._speaking = set(self._topics)
        self._context = zmq.Context()
        self._out, self._in = (wire.open_socket(self._context, kind) for kind in (zmq.XPUB, zmq.SUB))
        self._out.bind(f"ipc://{stem}{worker}")
        self._in.subscribe(own)
        for peer in self._topics:
            self._in.connect(f"ipc://{stem}{peer}")
        for _ in self._topics:
            self._out.recv()
        self._reader = wire.Reader(self._in)

    def exchange(self, speakers: Iterable[int], next_time: int, frames: list[Frame]) -> None:
        """Virtual clock: end a window in which `speakers` ran.

        Every worker feeds the same batches to its own router, so all agree on the next window unprompted.
        """
        router, speakers, sent = self.router, list(speakers), []
        own = _Batch(frames, next_time)
        if self.worker in speakers:
            for peer in self._topics:
                self._send(peer, own)
        for speaker in speakers:
            while speaker != self.worker and not self._unread[speaker]:
                peer, batch = self._open(self._receive())
                self._unread[peer].append(batch)
            batch = own if speaker == self.worker else self._unread[speaker].popleft()
            router.next_times[speaker] = batch.next_time
            router.take(speaker)  # which that worker has delivered from its own router
            sent += batch.frames
        if sent:
            router.route(sent)

    def _receive(self) -> bytes:
        if self._waits_until_spinning:
            self._waits_until_spinning -= 1
        else:
            self._spin()
        return self._in.recv()

    def _spin(self) -> None:
        """Look for a batch without sleeping, since a core that sleeps takes longer to wake than most peers to answer.

        On a busy host that is a loss: a sleeper gets its core back at once, and one that yields must wait its turn.
        """
        began = looked = host_ns()
        while not int(self._in.get(_EVENTS)) & 1 and looked - began < _SPIN_NS:
            os.sched_yield()
            before, looked = looked, host_ns()
            if looked - before > _PREEMPTED_NS:
                self._waits_until_spinning = _WAITS_WITHOUT_SPINNING
                return

    def send(self, frames: list[Frame]) -> None:
        """Wall clock: pass frames on at once."""
        self.router.route(frames)
        for peer in self._topics:
            if self.router.waiting[peer]:
                self._send(peer, _Batch(self.router.take(peer)))

    def poll(self, seconds: float) -> Sequence[Frame]:
        if (data := self._reader.read(seconds)) is None:
            return ()
        peer, batch = self._open(data)
        if batch.last:
            self._speaking.discard(peer)
        return batch.frames

    def drain(self) -> Iterator[Frame]:
        """Wall clock: say goodbye, and yield what is still on its way until every peer has too."""
        for peer in self._topics:
            self._send(peer, _Batch((), last=True))
        while self._speaking:
            yield from self.poll(1)

    def close(self) -> None:
        # Only what it has said is worth waiting for. Its unsubscribing would wait in vain for a peer that has gone.
        self._in.close(linger=0)
        self._context.destroy(linger=1000)

    def _send(self, peer: int, batch: _Batch) -> None:
        self._sent[peer] += 1
        self._out.send(wire.check_size(self._topics[peer] + self._pack((self.worker, self._sent[peer], batch))))

    def _open(self, data: bytes) -> tuple[int, _Batch]:
        peer, number, (frames, next_time, last) = unpack(data[self._prefix :])
        self._received[peer] += 1
        if number != self._received[peer]:
            raise RunFailed(f"the connection from worker {peer} broke and lost data")
        return peer, _Batch(list(map(_restore_frame, frames)), next_time, last)
