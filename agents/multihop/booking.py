"""Whom a node has promised to serve."""

from .messages import Claim, Release


class Booking:
    """One node for one slot or lease. It goes to the first claim, until that claim's source releases it."""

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
        """Whether this frees the node. A release that is older than the holder's claim does not."""
        session, holder = release.session, self.holder
        self._released[session] = max(release.attempt, self._released.get(session, -1))
        if holder and holder.session == session and holder.attempt <= release.attempt:
            self.holder = None
            return True
        return False
