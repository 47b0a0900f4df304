"""Agents with data radios, from which a protocol that streams video can be built from nothing."""

from collections.abc import Callable, Collection, Sequence

from ..controlchannel.codec import Message as Delivery
from ..controlchannel.topics import direct_to
from ..model.air.signals import Interference, Scan, Tune, Tunnel
from ..model.links import LinkQuality
from ..solvers.channels.methods import schedule_fault
from . import records
from .agent import Agent, Message
from .multihop.receiver import Receiver
from .multihop.sender import Sender
from .protocol import Session


class DataNode(Agent):
    """A node's own agent. It takes in and acknowledges the video that ends here, whenever it waits in `receive`."""

    def __init__(self) -> None:
        sources = self._equipment.roster.all("source")
        self._tuned = Tune(-1, -1, -1, -1)
        self._silence = (0.0,) * self._equipment.channels
        self._scanned = Interference(-1, self._silence)
        self._listener.handlers[Interference] = self._take_scan
        Receiver(self._listener, self._radio, self.timing, lambda session: direct_to([sources[session]]))

    def tune(self, session: int, path: int = 0) -> None:
        """Serve one of a session's paths for the rest of this slot. Only the first call in a slot counts."""
        if self._tuned.slot != self.slot >= self.first_slot:
            self._tuned = Tune(self.slot, self._port.agent, session, path)
            self._radio.emit(self._tuned)

    def link_of(self, message: Message) -> LinkQuality:
        """Measure the link over which a message from a neighbour has just come."""
        return self._radio.link_from(self._equipment.roster.node_numbers[message.sender])

    def scan(self, ignored: Collection[str] = ()) -> None:
        """Measure, during this slot's data, how loud the network's senders are on each channel, apart from these."""
        self._radio.emit(Scan(self.slot, self._port.agent, [self._checked_node("scan", node) for node in ignored]))

    @property
    def interference(self) -> Sequence[float]:
        """What a scan in the last slot found on each channel, as a multiple of the noise. It is 0 without a scan."""
        return self._scanned.levels if self._scanned.slot == self.slot - 1 else self._silence

    def _take_scan(self, message: Delivery) -> None:
        self._scanned = message.body

    def record_price(self, lease: int, round: int, price: float) -> None:
        """Note for the report that this node's multiplier has changed."""
        self._port.record(self.slot, records.Price(self._port.agent, lease, round, price))


class DataSource(Agent):
    """Streams one session's video. It hears the acknowledgements whenever it waits in `receive`."""

    def __init__(self, session: Session) -> None:
        self.session, self.destination = session.number, session.destination
        self._ends = [[self._checked_node("DataSource", end)] for end in (session.source, session.destination)]
        self._sender = Sender(self._listener, self._radio, self.timing, session.stream)

    def gain(self, gop: int | None = None, packets_before: float = 0.0) -> Callable[[float], float]:
        """Return the function from more packets in a GOP, by default this one, to the rise in its log PSNR.

        A packet is what one tunnel carries in a slot. They come after those acknowledged, and `packets_before`.
        """
        self._sender.start_slot(self.slot)
        return self._sender.gain(self.slot // self.timing.slots_per_gop if gop is None else gop, packets_before)

    @property
    def is_finished(self) -> bool:
        """Whether all of this GOP has been acknowledged."""
        self._sender.start_slot(self.slot)
        return self._sender.progress == 1

    def stream(self, nodes: Sequence[str], tunnels: Sequence[Tunnel], path: int = 0) -> None:
        """Send for the rest of this slot through tunnels along these nodes, which must all tune to `path`."""
        numbers = [self._checked_node("stream", node) for node in nodes]
        if [numbers[:1], numbers[-1:]] != self._ends or len(set(numbers)) < len(numbers):
            raise ValueError(
                f"stream() was given {nodes!r:.80}; give distinct nodes from the source to the destination"
            )
        channels = range(self._equipment.channels)
        if fault := schedule_fault([dict.fromkeys(channels, 0.0)] * (len(numbers) - 1), tunnels):
            raise ValueError(f"stream() was given the tunnels {tunnels!r:.80}, where {fault}")
        self._sender.start_slot(self.slot)
        self._sender.transmit(self.slot, path, tunnels, numbers)

    def record(
        self, slot: int, record: records.Decision | records.SourceSlot | records.Attempt | records.Fused
    ) -> None:
        """Note what the source knew and did, from which the run scores it."""
        self._port.record(slot, record)
