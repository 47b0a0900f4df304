"""The launcher's end of the ZeroMQ transport."""

import os
import shutil
import sys
import tempfile
import time
from typing import Any

import zmq

from ...model.errors import BadInput
from ..codec import kind_of, pack, unpack
from . import wire
from .security import Doorkeeper, Keys

JOINED, LEFT, NOTICE = "joined", "left", "notice"
_LONGEST_IPC_FOLDER = 60
_POLL_MS = 50


class LauncherSocket:
    """Listens on a private ipc path, or on TCP with CURVE when given an address or where there is no ipc."""

    def __init__(self, listen: str | None = None, keys: Keys | None = None) -> None:
        self.keys = keys
        self.folder: str | None = None
        self.last_heard: dict[str, float] = {}
        self._sent: dict[str, int] = {}
        self._received: dict[str, int] = {}
        self._context = zmq.Context()
        self._doorkeeper: Doorkeeper | None = None
        self._socket = wire.open_socket(self._context, zmq.XPUB)
        self._socket.xpub_verbose = True
        self._socket.backlog = 2048
        self._socket.rcvtimeo = self._patience = _POLL_MS
        # On Windows, ipc is missing or unreliable, depending on how ZeroMQ was built.
        has_ipc = zmq.has("ipc") and sys.platform != "win32"
        try:
            self._socket.bind(self._ipc() if listen is None and has_ipc else self._tcp(listen))
        except zmq.ZMQError as error:
            self.close()
            raise BadInput(
                f"cannot listen on {listen}: {zmq.strerror(error.errno or 0)}; "
                "give a free port on an address of this host"
            ) from None
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def _ipc(self) -> str:
        # An ipc path holds about 100 bytes.
        parent = tempfile.gettempdir()
        short = len(os.fsencode(parent)) <= _LONGEST_IPC_FOLDER and parent.isascii()
        self.folder = tempfile.mkdtemp(prefix="crvideo-", dir=parent if short else "/tmp")
        return f"ipc://{self.folder}/control"

    def _tcp(self, listen: str | None) -> str:
        self.keys = self.keys or Keys.fresh()
        self._doorkeeper = Doorkeeper(self._context, self.keys)
        self.keys.guard(self._socket)
        self._socket.ipv6 = "[" in (listen or "")
        return listen or "tcp://127.0.0.1:*"

    def send(self, token: str, body: Any) -> None:
        """Send a named tuple to one worker."""
        number = self._sent[token] = self._sent.get(token, 0) + 1
        self._socket.send(wire.check_size(wire.topic(token) + pack((number, kind_of(type(body)), body))))

    def receive(self, patience_ms: int = _POLL_MS) -> tuple[str, str, Any] | None:
        """(token, kind, body) from a worker, a NOTICE, JOINED or LEFT for its connection, or None for nothing new."""
        if patience_ms != self._patience:
            self._socket.rcvtimeo = self._patience = patience_ms
        try:
            data = self._socket.recv()
        except zmq.Again:
            return None
        mark = data[:1]
        if mark == wire.BATCH:
            token, number, kind, body = unpack(memoryview(data)[1:])
            expected = self._received[token] = self._received.get(token, 0) + 1
            return (token, kind, body) if number == expected else (token, LEFT, None)
        if mark == wire.BEAT:
            token, _, notice = data[1:].decode(errors="replace").partition("\n")
            self.last_heard[token] = time.monotonic()
            self._socket.send(wire.beat_topic(token))
            if notice:
                return token, NOTICE, notice
        elif data[1:3] == b"w/":
            token = data[3:-1].decode()
            # A second subscription is a reconnection, and batches may have been lost in between.
            fresh = mark == wire.SUBSCRIBE and token not in self._sent
            self.last_heard[token] = time.monotonic()
            return token, JOINED if fresh else LEFT, None
        return None

    def close(self) -> None:
        self._socket.close(linger=200)
        self._context.term()
        if self._doorkeeper:
            self._doorkeeper.join()
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)
