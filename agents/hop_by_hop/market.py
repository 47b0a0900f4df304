"""One relay's multiplier, and whom the relay is promised to."""

import math
from statistics import fmean
from typing import NamedTuple

from .messages import ALONE, LEADING, OUTRANKED, TAKEN, Bid, Claim, Path, Release


class Promise(NamedTuple):
    session: int
    round: int  # of its latest claim
    paths: tuple[Path, ...]  # through this node, of which only a session's two ends can have several


class Market:
    """Prices the constraint that a node serves one session. The price lasts from lease to lease.

    A step is `step_share` of the bidders' mean utility, divided by the root of the round's number in its negotiation.
    """

    def __init__(self, step_share: float) -> None:
        self.price = 0
        self._step_share, self._utility = step_share, 0.0
        self._bids: dict[int, list[Bid]] = {}  # by round
        self._promises: dict[int, Promise] = {}  # by lease

    def holder(self, lease: int) -> int | None:
        return promise.session if (promise := self._promises.get(lease)) else None

    def is_taken(self, lease: int, session: int) -> bool:
        """Return whether the node is promised to another session than this one."""
        return self.holder(lease) not in (None, session)

    def paths(self, lease: int) -> tuple[Path, ...]:
        return promise.paths if (promise := self._promises.get(lease)) else ()

    def take(self, bid: Bid) -> None:
        self._bids.setdefault(bid.round, []).append(bid)

    def grant_claims(self, number: int) -> None:
        """Promise the node to the best ranked claim of a round, for each lease that it is still free for."""
        for claim in sorted((bid for bid in self._bids.get(number, ()) if type(bid) is Claim), key=_rank, reverse=True):
            self.promise(claim.lease, claim.session, claim.round, claim.path)

    def promise(self, lease: int, session: int, number: int, path: Path) -> None:
        before = self._promises.get(lease)
        if before is None or (before.session == session and before.round < number):
            self._promises[lease] = Promise(session, number, (path,))
        elif before[:2] == (session, number) and path not in before.paths:
            self._promises[lease] = before._replace(paths=(*before.paths, path))

    def release(self, release: Release) -> None:
        """Free the node, unless the session has claimed it again since."""
        promise = self._promises.get(release.lease)
        if promise and promise.session == release.session and promise.round <= release.round:
            del self._promises[release.lease]

    def take_step(self, lease: int, number: int, rounds_before: int) -> None:
        """Move the price along the subgradient, which is the number of bidders less one. A promise holds it still."""
        if lease in self._promises:
            return
        utilities = {bid.session: bid.utility for bid in self._bids.get(number, ()) if bid.lease == lease}
        if utilities:
            self._utility = fmean(utilities.values())
        step = math.ceil(self._step_share * self._utility / math.sqrt(rounds_before + 1))
        self.price = max(self.price + step * (len(utilities) - 1), 0)

    def standing(self, lease: int, number: int, session: int) -> int:
        """Say how a session's bid or claim of a round has fared. A claim that stands `ALONE` has been granted."""
        bids = [bid for bid in self._bids.get(number, ()) if bid.lease == lease]
        if (holder := self.holder(lease)) is not None:
            return ALONE if holder == session else TAKEN
        if not any(bid.session == session and type(bid) is Bid for bid in bids):
            return OUTRANKED  # a crash or a release has come in between
        if all(bid.session == session for bid in bids):
            return ALONE
        return LEADING if max(bids, key=_rank).session == session else OUTRANKED

    def forget_before(self, lease: int, number: int) -> None:
        if self._bids or self._promises:
            self._bids = {held: bids for held, bids in self._bids.items() if held >= number}
            self._promises = {first: promise for first, promise in self._promises.items() if first >= lease}


def _rank(bid: Bid) -> tuple[int, int]:
    return bid.surplus, bid.session
