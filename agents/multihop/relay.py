"""A cognitive radio node, which senses one channel, relays for one session a slot, and may be a destination."""

from ...controlchannel.codec import Message
from ...model.air.signals import Data, Receipt
from ...model.stream import Reassembly
from .. import records
from ..agent import Agent
from ..claims.booking import Bookings
from ..claims.messages import CLAIM_MESSAGES, Claim, Release
from ..knowledge import SharedKnowledge
from ..routing.answers import answer_sources
from ..routing.messages import HEALING_MESSAGES, Neighbours
from ..sensing.messages import SENSING_MESSAGES
from ..sensing.reporter import report_every_slot


class Relay(Agent):
    """Relays whenever it waits in `receive`, whatever else `run` does. `channel` is the one that it is to sense."""

    message_types = (*SENSING_MESSAGES, *CLAIM_MESSAGES, *HEALING_MESSAGES)

    def __init__(self, shared: SharedKnowledge, links: Neighbours) -> None:
        self._shared, self._timers, self._number = shared, shared.timers, self._port.agent
        self.channel = shared.sensing.sensed_band[self._number] % shared.sensing.spectrum.channels
        self._bookings = Bookings()
        self._streams: dict[int, tuple[int, Reassembly]] = {}  # each session's current GOP, and its bits
        self._listener.handlers |= {Claim: self._hear_claim, Release: self._hear_release, Data: self._take_data}
        answer_sources(self._listener, shared.addresses, links)

    async def run(self) -> None:
        await report_every_slot(self._listener, self._radio, self._shared)

    def _hear_claim(self, message: Message) -> None:
        raise NotImplementedError

    def _hear_release(self, message: Message) -> None:
        raise NotImplementedError

    def _take_data(self, message: Message) -> None:
        data: Data = message.body
        gop = data.slot // self._timers.slots_per_gop
        current, stream = self._streams.get(data.session) or (-1, Reassembly())
        if current != gop:
            stream = Reassembly()
            self._streams[data.session] = gop, stream
        for start, end in data.spans:
            stream.add(start, end)
        if data.acknowledged:
            receipt = Receipt(data.slot, stream.prefix, stream.islands, data.working)
            self._radio.emit(receipt, self._shared.addresses.upstream(data.session))
        self._port.record(data.slot, records.Received(data.session, stream.prefix, stream.total))
