"""A worker's end of the ZeroMQ transport."""

import threading
import time
from collections.abc import Callable
from typing import Any

import zmq
from zmq.utils.monitor import recv_monitor_message

from ...model.errors import BadInput, RunFailed
from ..codec import kind_of, pack, unpack
from . import wire
from .security import Keys

_CHECK_MS = 250
_SECONDS_TO_NOTICE = 2.0
_REFUSALS = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
# A launcher that cannot read our greeting just hangs up; so does one that happens to be closing.
_HANG_UPS_BEFORE_REFUSED = 3


class WorkerSocket:
    """`silence` is how many seconds the launcher may stay unheard; None waits for ever."""

    def __init__(self, address: str, token: str, keys: Keys | None, silence: float | None) -> None:
        self._address, self._token, self._keys, self._silence = address, token, keys, silence
        self._prefix = len(wire.topic(token))
        self._sent = self._received = 0
        self._last_heard = time.monotonic()
        self.on_abandoned: Callable[[str], None] = lambda reason: None  # if nobody here notices the silence
        self._notices: list[str] = []
        self._closing = threading.Event()
        self._beater = threading.Thread(target=self._beat, daemon=True)
        self._context = zmq.Context()
        self._socket = self._open(wire.topic(token))
        self._socket.rcvtimeo = _CHECK_MS
        self._reader = wire.Reader(self._socket)

    def _open(self, topic: bytes) -> zmq.Socket:
        socket = wire.open_socket(self._context, zmq.XSUB)
        socket.ipv6 = "[" in self._address
        if self._keys:
            self._keys.present(socket)
        socket.send(wire.SUBSCRIBE + topic)
        return socket

    def join(self, patience: float) -> None:
        """Connect, and return once the launcher has seen the subscription and answered."""
        events = _REFUSALS | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
        with self._socket.get_monitor_socket(events) as monitor:
            try:
                self._socket.connect(self._address)
                self._await_answer(monitor, time.monotonic() + patience)
            except zmq.ZMQError as error:
                raise BadInput(f"cannot connect to {self._address}: {error}; write it as tcp://HOST:PORT") from None
            finally:
                self._socket.disable_monitor()
        self._last_heard = time.monotonic()
        self._beater.start()

    def _await_answer(self, monitor: zmq.Socket, give_up: float) -> None:
        hang_ups = 0
        while not self._socket.poll(50):
            while monitor.poll(0):
                hang_ups += 1
                if recv_monitor_message(monitor)["event"] & _REFUSALS or hang_ups >= _HANG_UPS_BEFORE_REFUSED:
                    raise BadInput(f"{self._address} refused this key; use the key file of that run's --key")
            if time.monotonic() > give_up:
                raise RunFailed(f"no run answered at {self._address}; start one with `crvideo run --listen`")

    def _beat(self) -> None:
        """On a thread and a socket of its own, so that a long computation is not taken for a death."""
        with self._open(wire.beat_topic(self._token)) as socket:
            socket.connect(self._address)
            while not self._closing.wait(wire.BEAT_SECONDS):
                notice = self._notices.pop(0) if self._notices else ""
                socket.send(wire.BEAT + f"{self._token}\n{notice}".encode(errors="replace"))
                while socket.poll(0):
                    socket.recv()
                    self._last_heard = time.monotonic()
                if self._silence and time.monotonic() - self._last_heard > self._silence + _SECONDS_TO_NOTICE:
                    self.on_abandoned(self._silence_in_words())

    def mention(self, notice: str) -> None:
        """From any thread: words for the launcher's user, which go with the next heartbeat."""
        self._notices.append(notice)

    def send(self, body: Any) -> None:
        """Send a named tuple to the launcher."""
        self._sent += 1
        self._socket.send(wire.check_size(wire.BATCH + pack((self._token, self._sent, kind_of(type(body)), body))))

    def receive(self) -> tuple[str, Any]:
        while True:
            try:
                return self._read(self._socket.recv())
            except zmq.Again:
                self._check_launcher()

    def poll(self, seconds: float) -> tuple[str, Any] | None:
        if (data := self._reader.read(min(seconds, _CHECK_MS / 1000))) is not None:
            return self._read(data)
        self._check_launcher()
        return None

    def _read(self, data: bytes) -> tuple[str, Any]:
        number, kind, body = unpack(memoryview(data)[self._prefix :])
        self._received += 1
        if number != self._received:
            raise RunFailed(f"the connection to {self._address} broke and lost data")
        return kind, body

    def _check_launcher(self) -> None:
        if self._silence and time.monotonic() - self._last_heard > self._silence:
            raise RunFailed(self._silence_in_words())

    def _silence_in_words(self) -> str:
        return f"the launcher at {self._address} has been silent for {self._silence:g} s"

    def close(self) -> None:
        self._closing.set()
        if self._beater.is_alive():
            self._beater.join()
        self._socket.close(linger=500)
        self._context.term()
