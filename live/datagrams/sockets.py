"""The UDP sockets at the two ends of each session that carries real datagrams."""

import socket
import struct
import sys
from contextlib import ExitStack, suppress

from ...agents.roster import Roster
from ...configs.addresses import Address, parse_address
from ...configs.loading import Loaded

LONGEST_DATAGRAM = 2**16
_BUFFER_BYTES = 2**21  # asked for, to bridge the moments in which the reading thread cannot run
# Linux's getsockopt(SO_MEMINFO) gives 32-bit counters, of which the ninth is the datagrams that the socket dropped.
_SO_MEMINFO, _MEMINFO = 55, struct.Struct("32xI")


def check_listening(loaded: Loaded, roster: Roster, clock: str, any_address: bool) -> None:
    """Refuse addresses that were not allowed, and `listen` in a run whose clock or protocol cannot serve it."""
    for number, session in enumerate(loaded.scenario.sessions.list or ()):
        for key, text in (("listen", session.listen), ("forward", session.forward)):
            if text and not (any_address or parse_address(text).host.is_loopback):
                problem = f"{text} is not a loopback address; use 127.0.0.1, or allow it with --any-address"
                raise loaded.refusal(f"sessions.list.{number}.{key}", problem)
        if session.listen and clock != "paced":
            problem = "real datagrams need a run in real time; use `crvideo run` with --clock paced"
            raise loaded.refusal(f"sessions.list.{number}.listen", problem)
        if session.listen and number >= len(roster.all("source")):
            problem = "the protocol has no source to send datagrams; choose another algorithm.protocol"
            raise loaded.refusal(f"sessions.list.{number}.listen", problem)


class Ends:
    """A session's entry, and its exit if it has one. Both are open until `stack` closes."""

    def __init__(self, loaded: Loaded, session: int, stack: ExitStack) -> None:
        settings = (loaded.scenario.sessions.list or ())[session]
        self.listen = parse_address(settings.listen)
        self.forward = parse_address(settings.forward) if settings.forward else None
        self._overflows = 0
        key, address = "listen", self.listen
        try:
            self.entry = stack.enter_context(_socket_for(address))
            with suppress(OSError):
                self.entry.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
            self.entry.bind((str(address.host), address.port))
            if address := self.forward:
                key = "forward"
                self._exit = stack.enter_context(_socket_for(address))
                if address.host.is_loopback:  # or sending would open a port on every interface
                    self._exit.bind(("127.0.0.1" if address.host.version == 4 else str(address.host), 0))
        except OSError as error:
            problem = f"{address} cannot be used ({error.strerror}); give another address or port"
            raise loaded.refusal(f"sessions.list.{session}.{key}", problem) from None

    def send(self, payload: bytes) -> bool:
        """Pass a datagram on if there is an exit. Return False if the system would not take it."""
        try:
            if self.forward:
                self._exit.sendto(payload, (str(self.forward.host), self.forward.port))
        except OSError:
            return False
        return True

    def take_overflows(self) -> int:
        """Return how many datagrams the system has dropped at the entry since the last call. Only Linux says."""
        before = self._overflows
        if sys.platform == "linux":
            with suppress(OSError, struct.error):
                [self._overflows] = _MEMINFO.unpack(
                    self.entry.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
                )
        return (self._overflows - before) % 2**32


def _socket_for(address: Address) -> socket.socket:
    made = socket.socket(socket.AF_INET if address.host.version == 4 else socket.AF_INET6, socket.SOCK_DGRAM)
    made.setblocking(False)
    return made


def open_ends(loaded: Loaded, stack: ExitStack) -> dict[int, Ends]:
    """Open the sockets of each session that has `listen`. Its addresses must have passed `check_listening`."""
    sessions = enumerate(loaded.scenario.sessions.list or ())
    return {number: Ends(loaded, number, stack) for number, session in sessions if session.listen}
