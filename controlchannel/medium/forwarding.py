"""The network layer of nodes whose radios have a range: it passes messages along trees, by acknowledged hops."""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from ..plan import NEVER
from .mac import OVERFLOWED, Datagram
from .radios import ControlRadio
from .receptions import Outcome
from .trees import Branch

NETWORK_HEADER_BYTES = 8  # two each for the origin, the destination or group, a sequence number and the length
# A hidden station's burst can outlast all of a radio's attempts, so a packet is handed to the radio this often.
_MOST_HANDOVERS = 3


class Packet(NamedTuple):
    """One copy of a message, for the nodes of one branch of its tree."""

    expires: int  # its next hop is not begun after this
    branch: Branch  # which starts at its next hop
    size: int  # in bytes, with the network header
    message: Any  # None if the next hop has it already, but none of its acknowledgements came back
    handovers: int = 1


class Bundle(NamedTuple):
    """The packets that share one datagram."""

    packets: list[Packet]

    def unseen(self) -> list[Packet]:
        """Return the packets that are new to the next hop."""
        return [packet for packet in self.packets if packet.message is not None]


class Forwarder:
    """Keeps each node's queue of packets, and hands its radio one datagram at a time.

    The packet that expires first goes first, and takes along others that wait for the same next hop. One whose message
    never expires waits at most `longest_wait` at each node. `offer` hands a datagram to the radios, and `drop` is told
    the time, a packet that goes no further, and why.
    """

    def __init__(
        self,
        radio: ControlRadio,
        longest_wait: int,
        offer: Callable[[Datagram], None],
        drop: Callable[[int, Packet, str], None],
    ) -> None:
        self._most_payload, self._longest_wait = radio.standard.most_payload, longest_wait
        self._offer, self._drop = offer, drop
        self._queues: defaultdict[int, list[Packet]] = defaultdict(list)
        self._sending: set[int] = set()

    def enqueue(self, time: int, branch: Branch, payload: int, last_useful: int, message: Any) -> None:
        """Queue a message at the first node of a branch, once for each next hop. Call `send_next` afterwards."""
        expires = last_useful if last_useful < NEVER else time + self._longest_wait
        size = payload + NETWORK_HEADER_BYTES
        self._queues[branch.node] += [Packet(expires, onward, size, message) for onward in branch.onward]

    def finished(self, outcome: Outcome) -> None:
        """Note that a node's radio is done with its bundle, and give it the next."""
        bundle, time, node, lost, received = outcome
        for packet in bundle.packets if lost else ():
            message = None if received else packet.message
            if packet.handovers < _MOST_HANDOVERS and packet.expires >= time:
                self._queues[node].append(packet._replace(message=message, handovers=packet.handovers + 1))
            elif message is not None:
                self._drop(time, packet, lost)
        self._sending.discard(node)
        self.send_next(time, node)

    def send_next(self, time: int, node: int) -> None:
        """Give a node's radio its next datagram, unless it still has one."""
        if node in self._sending or not (queue := self._queues[node]):
            return
        queue.sort(key=attrgetter("expires"))
        taken: list[Packet] = []
        left: list[Packet] = []
        size = 0
        for packet in queue:
            if packet.expires < time:
                if packet.message is not None:
                    self._drop(time, packet, OVERFLOWED)
            elif not taken or (self._goes_with(packet, taken[0]) and size + packet.size <= self._most_payload):
                taken.append(packet)
                size += packet.size
            else:
                left.append(packet)
        self._queues[node] = left
        if taken:
            self._sending.add(node)
            self._offer(Datagram(time, node, taken[0].branch.node, size, Bundle(taken), taken[-1].expires))

    def _goes_with(self, packet: Packet, first: Packet) -> bool:
        """Return whether a packet may share a frame. One that can wait far longer would only slow the first."""
        return packet.branch.node == first.branch.node and packet.expires - first.expires <= self._longest_wait
