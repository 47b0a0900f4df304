"""A cognitive radio node, which senses one channel, relays for one session a slot, and may be a destination."""

from ...controlchannel.codec import Message
from ..agent import Agent
from ..claims.booking import Bookings
from ..claims.messages import CLAIM_MESSAGES, Claim, Release
from ..knowledge import SharedKnowledge
from ..routing.answers import answer_sources
from ..routing.messages import HEALING_MESSAGES, Neighbours
from ..sensing.messages import SENSING_MESSAGES
from ..sensing.reporter import report_every_slot
from .receiver import Receiver


class Relay(Agent):
    """Relays whenever it waits in `receive`, whatever else `run` does. `channel` is the one that it is to sense."""

    message_types = (*SENSING_MESSAGES, *CLAIM_MESSAGES, *HEALING_MESSAGES)

    def __init__(self, shared: SharedKnowledge, links: Neighbours) -> None:
        self._shared, self._timers, self._number = shared, shared.timers, self._port.agent
        self.channel = shared.sensing.sensed_band[self._number] % shared.sensing.spectrum.channels
        self._bookings = Bookings()
        self._listener.handlers |= {Claim: self._hear_claim, Release: self._hear_release}
        Receiver(self._listener, self._radio, shared.timers, shared.addresses.upstream)
        answer_sources(self._listener, shared.addresses, links)

    async def run(self) -> None:
        await report_every_slot(self._listener, self._radio, self._shared)

    def _hear_claim(self, message: Message) -> None:
        raise NotImplementedError

    def _hear_release(self, message: Message) -> None:
        raise NotImplementedError
