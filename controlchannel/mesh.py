"""Pub/sub straight between a few local workers, which halves a message's real delay on the wall clock."""

from collections.abc import Iterator, Sequence

import zmq

from ..model.errors import RunFailed
from . import wire
from .codec import Frame, pack, unpack
from .plan import ChannelPlan
from .routing import Router

# Connections grow with the square of the workers; past this, frames go through the launcher.
MOST_MESHED = 8


class Mesh:
    """Ready once every peer's subscription has been seen. `stem` is a path prefix in a private folder."""

    def __init__(self, stem: str, worker: int, plan: ChannelPlan, placement: Sequence[int]) -> None:
        self.router = Router(plan, placement)
        self._worker = worker
        self._topics = {peer: wire.topic(str(peer)) for peer in range(max(placement) + 1)}
        own = self._topics.pop(worker)
        self._prefix = len(own)
        self._sent, self._received = dict.fromkeys(self._topics, 0), dict.fromkeys(self._topics, 0)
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

    def send(self, frames: list[Frame]) -> None:
        self.router.route(frames)
        for peer in self._topics:
            if self.router.waiting[peer]:
                self._send(peer, self.router.take(peer))

    def _send(self, peer: int, frames: list[Frame] | None) -> None:
        self._sent[peer] += 1
        self._out.send(wire.check_size(self._topics[peer] + pack((self._worker, self._sent[peer], frames))))

    def poll(self, seconds: float) -> Sequence[Frame]:
        if (data := self._reader.read(seconds)) is None:
            return ()
        peer, number, frames = unpack(data[self._prefix :])
        self._received[peer] += 1
        if number != self._received[peer]:
            raise RunFailed(f"the connection from worker {peer} broke and lost data")
        if frames is None:
            self._speaking.discard(peer)
        return frames or ()

    def drain(self) -> Iterator[Frame]:
        """Say goodbye, and yield what is still on its way until every peer has too."""
        for peer in self._topics:
            self._send(peer, None)
        while self._speaking:
            yield from self.poll(1)

    def close(self) -> None:
        self._context.destroy(linger=1000)
