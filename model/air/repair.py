"""How lost packets are repeated, which decides the bits that a slot's packets bring to the destination.

The air says which packets arrive. Nothing here depends on how it decides that.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise, zip_longest
from typing import NamedTuple, Protocol

from ..stream import Span, first_bits
from ..timing import SECOND
from ..world import MultihopWorld
from .signals import Transmit

# The share of a slot-long packet that is kept for later bits, so that a repeat may be this much shorter.
_RESERVE = 0.1


class SentPacket(NamedTuple):
    airtime: int
    arrived: bool


class Payload(NamedTuple):
    """What one session's packets brought in one slot."""

    spans: Sequence[Span]  # the bits of the stream that arrived
    capacity: int  # how many bits the packets that arrived could hold


class Repair(Protocol):
    def payload(self, sent: Transmit, tunnels: Sequence[Sequence[SentPacket]]) -> Payload:
        """Return what arrives, given each tunnel's packets in order of time."""
        ...

    def is_acknowledged(self, crosses_back: Callable[[], bool]) -> bool:
        """Return whether the source hears what arrived. `crosses_back` says if a packet sent after the data would."""
        ...


class InstantRepair:
    """Acknowledgements flow all the time and are never lost, and a lost packet is sent again at once.

    So whatever the working tunnels can carry arrives in order.
    """

    def __init__(self, world: MultihopWorld) -> None:
        self._rate = world.channel_rate

    def payload(self, sent: Transmit, tunnels: Sequence[Sequence[SentPacket]]) -> Payload:
        airtimes = [sum([packet.airtime for packet in packets if packet.arrived]) for packets in tunnels]
        bits = sum([int(self._rate * airtime / SECOND) for airtime in airtimes])
        return Payload(first_bits(sent.missing, bits), bits)

    def is_acknowledged(self, crosses_back: Callable[[], bool]) -> bool:
        return True


class _Packet(NamedTuple):
    bits: int
    arrived: bool


class NextSlotRepair:
    """One acknowledgement follows the slot's data and can be lost, so a lost packet leaves a gap until a later slot.

    The time for data varies from slot to slot, and a repeat that was a few bits shorter than its gap would leave all
    the bits behind that gap useless. A packet that lasts the whole slot therefore has a reserve. The reserve finishes
    the gap that the packet is filling if it can, and otherwise carries bits that come after those of all the packets.
    In continuous time packets have one length and need no reserve, and each tunnel's one shorter packet is filled last.
    """

    def __init__(self, world: MultihopWorld) -> None:
        self._rate, self._slots_per_gop = world.channel_rate, world.timing.slots_per_gop
        self._reserve = 0.0 if world.spectrum.sojourns else _RESERVE

    def payload(self, sent: Transmit, tunnels: Sequence[Sequence[SentPacket]]) -> Payload:
        packets, unsent = self._in_filling_order(sent.slot, tunnels), deque(sent.missing)
        arrived: list[Span] = []
        reserves = []
        for packet in packets:
            reserve = int(self._reserve * packet.bits)
            spans = _take(unsent, packet.bits - reserve)
            if spans and unsent and unsent[0][0] == spans[-1][1] and (rest := unsent[0][1] - unsent[0][0]) <= reserve:
                spans.append(unsent.popleft())
                reserve -= rest
            reserves.append(reserve)
            arrived += spans if packet.arrived else ()
        for packet, reserve in zip(packets, reserves):
            spans = _take(unsent, reserve)
            arrived += spans if packet.arrived else ()
        return Payload(_joined(arrived), sum([packet.bits for packet in packets if packet.arrived]))

    def is_acknowledged(self, crosses_back: Callable[[], bool]) -> bool:
        return crosses_back()

    def _in_filling_order(self, slot: int, tunnels: Sequence[Sequence[SentPacket]]) -> list[_Packet]:
        """Deal packets out across the tunnels, which take turns to lead so that a dead one cannot block the stream.

        The source's first tunnel leads in the last slot of a GOP, after which nothing can be repeated.
        """
        leader = (-1 - slot) % self._slots_per_gop % max(len(tunnels), 1)
        sized = [self._sized([*own[1:], *own[:1]]) for own in (*tunnels[leader:], *tunnels[:leader])]
        return [packet for abreast in zip_longest(*sized) for packet in abreast if packet]

    def _sized(self, packets: Sequence[SentPacket]) -> list[_Packet]:
        """Round each packet to whole bits in such a way that the errors do not add up."""
        times = accumulate([max(packet.airtime, 0) for packet in packets], initial=0)
        ends = pairwise([int(self._rate * time / SECOND) for time in times])
        return [_Packet(end - start, packet.arrived) for (start, end), packet in zip(ends, packets)]


def _take(unsent: deque[Span], bits: int) -> list[Span]:
    """Remove the first bits of some spans, and return them."""
    taken = []
    while unsent and bits > 0:
        start, end = unsent.popleft()
        if start + bits < end:
            unsent.appendleft((start + bits, end))
        taken.append((start, min(start + bits, end)))
        bits -= end - start
    return taken


def _joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in spans:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    return joined


REPAIRS: dict[str, Callable[[MultihopWorld], Repair]] = {"instant": InstantRepair, "next-slot": NextSlotRepair}
