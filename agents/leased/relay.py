"""A node that is claimed for a lease, and tunes in each slot when the lease's holder announces its channels."""

from ...controlchannel.codec import Message
from ...model.air.signals import Tune
from ..claims.booking import Booking
from ..claims.messages import Choice, Claim, Grant
from ..knowledge import SharedKnowledge
from ..multihop.relay import Relay
from ..routing.messages import Neighbours
from .leases import Leases


class LeasedRelay(Relay):
    def __init__(self, shared: SharedKnowledge, links: Neighbours, leases: Leases) -> None:
        super().__init__(shared, links)
        self._leases = leases
        self._tuned_slot = -1
        self._listener.handlers[Choice] = self._hear_choice

    def _booking(self, lease: int) -> Booking | None:
        """Return the booking of a lease, unless that lease is over. A session that has left holds nothing."""
        slot = self._radio.slot()
        if lease < (current := self._leases.holding(slot)):
            return None
        booking = self._bookings.starting(lease, current)
        if booking.holder and not self._shared.timetable.is_present(booking.holder.session, slot):
            booking.holder = None
        return booking

    def _hear_claim(self, message: Message) -> None:
        claim: Claim = message.body
        if self._number in claim.unanswered and (booking := self._booking(claim.slot)):
            grant = Grant(claim.slot, claim.attempt, self._number, booking.grant(claim))
            due = max(claim.slot, self._radio.slot()) * self._timers.slot + self._timers.data_end
            self._port.publish(self._shared.addresses.source(claim.session), grant, due)

    def _hear_release(self, message: Message) -> None:
        if booking := self._booking(message.body.slot):
            booking.release(message.body)

    def _hear_choice(self, message: Message) -> None:
        """Tune for the lease's holder, once a slot. So even a source that is mistaken about its lease does no harm."""
        slot, session, path, _ = message.body
        if slot == self._radio.slot() >= self._radio.first_slot and (
            booking := self._booking(self._leases.holding(slot))
        ):
            if booking.holder is None:
                # Only a source that was granted the lease sends a choice, so this node has lost the grant in a crash.
                booking.grant(Claim(slot, session, 0, path, (), ()))
            if booking.holder and booking.holder.session == session and self._tuned_slot != slot:
                self._tuned_slot = slot
                self._radio.emit(Tune(slot, self._number, session, path))
