"""Pub/sub straight between a few local workers: one hop for a frame, where the launcher makes it two."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import zmq

from ...model.errors import RunFailed
from ..codec import Frame, pack, restorer, unpack
from ..routing import Router
from . import wire

# Connections grow with the square of the workers; past this, frames go through the launcher.
MOST_MESHED = 8
_LOOKS_BEFORE_SLEEP = 2000  # a few milliseconds; each look gives the core to anyone else who wants it


class _Batch(NamedTuple):
    frames: Sequence[Frame]
    next_time: int = 0  # virtual clock: the sender's next event
    last: bool = False  # wall clock: the sender has finished


class Mesh:
    """Ready once every peer's subscription has been seen. `stem` is a path prefix in a private folder."""

    def __init__(self, stem: str, worker: int, router: Router, cores: int) -> None:
        # With more workers than cores, looking would take time from the very peer that is waited for.
        self._looks = _LOOKS_BEFORE_SLEEP if len(router.waiting) <= cores else 0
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
        router.route(sent)

    def _receive(self) -> bytes:
        """A peer's batch is seldom far behind, and a core that has gone to sleep takes longer than that to wake."""
        for _ in range(self._looks):
            if int(self._in.get(zmq.EVENTS)) & 1:
                break
            os.sched_yield()
        return self._in.recv()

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
        self._out.send(wire.check_size(self._topics[peer] + pack((self.worker, self._sent[peer], batch))))

    def _open(self, data: bytes) -> tuple[int, _Batch]:
        peer, number, batch = unpack(data[self._prefix :])
        self._received[peer] += 1
        if number != self._received[peer]:
            raise RunFailed(f"the connection from worker {peer} broke and lost data")
        return peer, restorer(_Batch)(batch)
