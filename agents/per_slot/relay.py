"""A node that is claimed anew in every slot, and tunes as soon as it grants a claim."""

from ...controlchannel.codec import Message
from ...model.air.signals import Tune, Untune
from ..claims.booking import Booking
from ..claims.messages import Claim, Grant
from ..multihop.relay import Relay


class PerSlotRelay(Relay):
    def _booking(self, slot: int) -> Booking | None:
        """Return the booking of the current slot, unless the node started too late in it to know its promises."""
        return self._bookings.starting(slot, slot) if slot == self._radio.slot() >= self._radio.first_slot else None

    def _hear_claim(self, message: Message) -> None:
        claim: Claim = message.body
        if self._number in claim.unanswered and (booking := self._booking(claim.slot)):
            was_free, granted = booking.holder is None, booking.grant(claim)
            if was_free and granted:
                self._radio.emit(Tune(claim.slot, self._number, claim.session, claim.path))
            grant = Grant(claim.slot, claim.attempt, self._number, granted)
            end = claim.slot * self._timers.slot + self._timers.data_end
            self._port.publish(self._shared.addresses.source(claim.session), grant, end, end)

    def _hear_release(self, message: Message) -> None:
        if (booking := self._booking(message.body.slot)) and booking.release(message.body):
            self._radio.emit(Untune(message.body.slot, self._number))
