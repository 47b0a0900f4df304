"""Whom a node has promised to serve."""

from .messages import Claim, Release


class Booking:
    """Gives a node to the first claim for one slot or lease, until that claim's source releases it."""

    def __init__(self) -> None:
        self.holder: Claim | None = None
        self._released: dict[int, int] = {}  # each session's latest attempt that was given up

    def grant(self, claim: Claim) -> bool:
        holder = self.holder
        # A claim can be overtaken by its own release, and must not then hold the node for nothing.
        if claim.attempt <= self._released.get(claim.session, -1) or (holder and holder.session != claim.session):
            return False
        if not holder or claim.attempt > holder.attempt:
            self.holder = claim
        return True

    def release(self, release: Release) -> bool:
        """Return whether this frees the node. A release that is older than the holder's claim does not."""
        session, holder = release.session, self.holder
        self._released[session] = max(release.attempt, self._released.get(session, -1))
        if holder and holder.session == session and holder.attempt <= release.attempt:
            self.holder = None
            return True
        return False


class Bookings:
    """A node's bookings, each known by the first slot that it is for."""

    def __init__(self) -> None:
        self._by_slot: dict[int, Booking] = {}

    def starting(self, slot: int, current: int) -> Booking:
        """Return the booking that starts in `slot`, and forget those that start before the `current` one."""
        if slot not in self._by_slot:
            self._by_slot = {first: kept for first, kept in self._by_slot.items() if first >= current}
            self._by_slot[slot] = Booking()
        return self._by_slot[slot]
