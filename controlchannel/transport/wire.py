"""What both ends of the ZeroMQ transport agree on.

The launcher binds one XPUB socket and publishes to each worker under that worker's topic. Workers connect
XSUB sockets, which can also send upstream, so one port carries a whole run. Batches are numbered in each
direction and queues are unbounded, so a loss can only come from a broken connection, and it shows.
"""

import select

import zmq

from ...model.errors import RunFailed

LARGEST_BATCH = 256 * 2**20
BEAT_SECONDS = 0.5

# First bytes of what goes upstream; 0 and 1 are ZeroMQ's own unsubscribe and subscribe.
UNSUBSCRIBE, SUBSCRIBE, BATCH, BEAT = b"\x00", b"\x01", b"\x02", b"\x03"


def topic(token: str) -> bytes:
    """Topics match by prefix, so each ends with a mark."""
    return f"w/{token}/".encode()


def beat_topic(token: str) -> bytes:
    return f"b/{token}/".encode()


def open_socket(context: zmq.Context, kind: int) -> zmq.Socket:
    socket = context.socket(kind)
    socket.linger = 0
    socket.sndhwm = socket.rcvhwm = 0
    socket.maxmsgsize = LARGEST_BATCH
    return socket


def check_size(data: bytes) -> bytes:
    # The receiver would close the connection for good, without a word.
    if len(data) > LARGEST_BATCH - 1024:
        raise RunFailed(f"a batch of {len(data) >> 20} MiB is too large to send; use --processes 1")
    return data


class Reader:
    """Waits for a socket to the microsecond, which ZeroMQ's own poll cannot."""

    def __init__(self, socket: zmq.Socket) -> None:
        self._socket = socket
        self._descriptors = [int(socket.get(zmq.FD))]

    def read(self, seconds: float) -> bytes | None:
        """The next message, or None after at most `seconds`."""
        # The descriptor is edge-triggered, so ask the socket before and after waiting on it.
        socket = self._socket
        if int(socket.get(zmq.EVENTS)) & 1 or (
            seconds and select.select(self._descriptors, [], [], seconds)[0] and int(socket.get(zmq.EVENTS)) & 1
        ):
            return socket.recv()
        return None
