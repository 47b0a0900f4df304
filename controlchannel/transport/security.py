"""CURVE keys for TCP. One key file holds the launcher's pair and the workers'."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import zmq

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

    def callback(self, domain: str, key: bytes) -> bool:
        """pyzmq's authenticator asks this whether a connecting peer's public key may enter."""
        return key == zmq.curve_public(self.worker_secret.encode())

    def guard(self, socket: zmq.Socket) -> None:
        socket.curve_secretkey = self.launcher_secret.encode()
        socket.curve_server = True
        socket.zap_domain = b"crvideo"

    def present(self, socket: zmq.Socket) -> None:
        socket.curve_secretkey = self.worker_secret.encode()
        socket.curve_publickey = zmq.curve_public(self.worker_secret.encode())
        socket.curve_serverkey = zmq.curve_public(self.launcher_secret.encode())
