"""CURVE keys for TCP. One key file holds the launcher's pair and the workers'."""

import hmac
import json
import os
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import zmq
from zmq.utils import z85

from ...model.errors import BadInput

_LARGEST_KEY_FILE = 4096


@dataclass(frozen=True)
class Keys:
    launcher_secret: str
    worker_secret: str

    @staticmethod
    def fresh() -> "Keys":
        return Keys(zmq.curve_keypair()[1].decode(), zmq.curve_keypair()[1].decode())

    @staticmethod
    def read(path: Path) -> "Keys":
        if not path.is_file():
            raise BadInput(f"{path}: no such key file; copy the one that `crvideo run --key` wrote")
        try:
            with path.open("rb") as file:
                keys = Keys(**json.loads(file.read(_LARGEST_KEY_FILE)))
            for secret in asdict(keys).values():
                if len(secret) != 40:
                    raise ValueError
                zmq.curve_public(secret.encode())
        except OSError as error:
            raise BadInput(f"{path}: {error.strerror}; the key file must be readable") from None
        except (ValueError, TypeError, AttributeError, RecursionError, zmq.ZMQError):
            raise BadInput(f"{path} is not a key file; copy the one that `crvideo run --key` wrote") from None
        return keys

    @staticmethod
    def read_or_create(path: Path) -> "Keys":
        if path.exists():
            return Keys.read(path)
        keys = Keys.fresh()
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                json.dump(asdict(keys), file)
            draft.replace(path)
        except OSError as error:
            raise BadInput(f"{path}: {error.strerror}; name a key file in a folder you can write to") from None
        return keys

    def guard(self, socket: zmq.Socket) -> None:
        socket.curve_secretkey = self.launcher_secret.encode()
        socket.curve_server = True
        socket.zap_domain = b"crvideo"

    def present(self, socket: zmq.Socket) -> None:
        socket.curve_secretkey = self.worker_secret.encode()
        socket.curve_publickey = zmq.curve_public(self.worker_secret.encode())
        socket.curve_serverkey = zmq.curve_public(self.launcher_secret.encode())


class Doorkeeper(threading.Thread):
    """Answers ZeroMQ's requests for authentication (ZAP, RFC 27) until the context ends.

    Without one, CURVE admits anyone who knows the launcher's public key. pyzmq's own needs tornado on Windows.
    """

    def __init__(self, context: zmq.Context, keys: Keys) -> None:
        super().__init__(name="crvideo-keys", daemon=True)
        self._welcome = z85.decode(zmq.curve_public(keys.worker_secret.encode()))
        self._socket = context.socket(zmq.REP)
        self._socket.linger = 0
        self._socket.bind("inproc://zeromq.zap.01")
        self.start()

    def run(self) -> None:
        with self._socket as socket, suppress(zmq.ContextTerminated):
            while True:
                version, request, _, _, _, mechanism, *credentials = socket.recv_multipart()
                admitted = mechanism == b"CURVE" and hmac.compare_digest(b"".join(credentials), self._welcome)
                socket.send_multipart([version, request, b"200" if admitted else b"400", b"", b"", b""])
