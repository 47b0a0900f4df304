"""One source's side of the negotiation about one lease. It sends nothing itself, and has no clock."""

from collections.abc import Mapping
from typing import NamedTuple

from .messages import ALONE, BROKEN, OUTRANKED, PARTS, Bid, Claim, Path, Quote, Release

Option = tuple[Path, ...]  # the paths that a session would use at once

# The prices have settled for a source once it has had no rival, and no better option, in so many rounds in a row.
_CALM_ROUNDS = 2
# Another option must be better by this share of the present one's utility, or near ties would never come to rest.
_INERTIA = 0.02
_SILENT_ROUNDS = 2  # of those in which it asked, after which an option counts as broken
_FIRST_PAUSE, _LONGEST_PAUSE = 2, 32  # in rounds, between claims on nodes that are known to be taken


class Stop(NamedTuple):
    """How and when a source stopped bidding."""

    ending: str  # closed, stalled or deadline
    round: int


class Bidding:
    """Bids in each of `rounds` until the prices settle, and then claims until it holds an option.

    `prices` holds what the source knows of the nodes' prices, and lasts from lease to lease.
    """

    def __init__(self, lease: int, session: int, rounds: range, prices: dict[int, int]) -> None:
        self.lease, self._session, self._rounds, self._prices = lease, session, rounds, prices
        self.utilities: dict[Option, float] = {}  # of all options so far; 0 for those that have broken
        self.broken: list[Path] = []  # found since the caller last emptied this
        self.taken: set[int] = set()
        self.choice: Option | None = None
        self.held: Option | None = None
        self.claim = "none"  # or granted, refused or unanswered
        self.stop: Stop | None = None
        self.bids = 0
        self._contested = False
        self._sent: list[Bid] = []  # in the last round
        self._standings: dict[Path, int] = {}  # of those
        self._repeated_since = 0  # the first round that had the same bids or claims
        self._calm = self._silent = 0
        self._outranked = False
        self._pause, self._paused_until = _FIRST_PAUSE, 0

    def hear(self, quote: Quote) -> None:
        for node, _, taken in quote.tags:
            (self.taken.add if taken else self.taken.discard)(node)
        if not any(quote.path == bid.path for bid in self._sent):
            return
        # On a crowded radio an answer can be a round late. It still shows that the path is whole.
        self._silent = 0
        if quote.round >= self._repeated_since:
            self._standings[quote.path] = quote.standing
            if type(self._sent[0]) is Claim and self._standing() == ALONE:
                self.held, self.claim, self._sent = self.choice, "granted", []

    def _standing(self) -> int | None:
        """Return the worst standing of the last round's paths, or None if one was not answered."""
        return min(self._standings.values()) if len(self._standings) == len(self._sent) else None

    def next_round(self, number: int) -> list[Bid | Release]:
        """Return what to send in a round."""
        if self.held or self._is_waiting(number):
            return []
        releases = self._close_last_round()
        if number not in self._rounds:
            self.stop = self.stop or Stop("deadline", number)
        elif not self.stop:
            self._choose()
            if self._calm >= _CALM_ROUNDS:
                self.stop = Stop("closed", number)
        if self.stop and not (self.choice and self.claim == "unanswered") and not (self._calm and self.choice):
            self._choose_to_claim(number)
        before, self._sent, self._standings = self._sent, self._offers(number), {}
        if releases or [(type(bid), bid.path) for bid in before] != [(type(bid), bid.path) for bid in self._sent]:
            self._repeated_since = number
        return [*releases, *self._sent]

    def take_contest(self) -> bool:
        """Return whether the source has met a rival since the last call."""
        contested, self._contested = self._contested, False
        return contested

    def _is_waiting(self, number: int) -> bool:
        """Return whether to give an answer one more round, since asking again would only crowd the radio more."""
        return bool(self._sent) and self._standing() is None and number == self._sent[0].round + 1

    def give_up(self, number: int) -> list[Release]:
        """Let go of the held option, which has stopped working."""
        releases = [Release(self.lease, number, self._session, path) for path in self.held or ()]
        self.choice, self.held, self.claim, self._calm = None, None, "unanswered", 0
        return releases

    def _close_last_round(self) -> list[Release]:
        sent, standing = self._sent, self._standing() if self._sent else None
        if not sent:
            return []
        self._silent = self._silent + 1 if standing is None else 0
        if standing is None and self._silent < _SILENT_ROUNDS:
            return []
        if standing in (None, BROKEN):
            self._break([bid.path for bid in sent if self._standings.get(bid.path, BROKEN) == BROKEN])
        self._calm = self._calm + 1 if standing == ALONE else 0
        self._outranked = standing is not None and standing <= OUTRANKED
        self._contested |= standing not in (None, BROKEN, ALONE)
        if type(sent[0]) is not Claim:
            return []
        # The prices had not settled after all.
        self.claim, self.choice = "unanswered" if standing in (None, BROKEN) else "refused", None
        self.stop = None if self.stop and self.stop.ending == "closed" else self.stop
        return [Release(self.lease, bid.round, self._session, bid.path) for bid in sent]

    def _break(self, paths: list[Path]) -> None:
        self.broken += paths
        self.utilities |= {option: 0.0 for option in self.utilities if not set(paths).isdisjoint(option)}
        self._silent = 0

    def _surpluses(self) -> Mapping[Option, float]:
        """Map each option that has no taken node to its utility less its nodes' prices."""
        nodes = {option: {node for path in option for node in path} for option in self.utilities}
        return {
            option: utility - sum([self._prices.get(node, 0) for node in nodes[option]]) / PARTS
            for option, utility in self.utilities.items()
            if utility > 0 and self.taken.isdisjoint(nodes[option])
        }

    def _choose(self) -> None:
        """Take the best option at the known prices. Of rivals that can all afford none, only the leader stays in."""
        surpluses, before = self._surpluses(), self.choice
        best = max(surpluses, key=surpluses.__getitem__, default=None)
        if best and before and before in surpluses:
            best = best if surpluses[best] - surpluses[before] > _INERTIA * self.utilities[before] else before
        if best and self._outranked and surpluses[best] <= 0:
            best = None
        if best != before:
            self._calm = self._silent = 0
        elif best is None and any(self.utilities.values()):
            self._calm += 1
        self.choice = best

    def _choose_to_claim(self, number: int) -> None:
        """Choose what to claim without settled prices. A source that was priced out lets the others go first."""
        assert self.stop
        self.choice = None
        if self.stop.ending == "closed" and number <= self._rounds.stop:
            return
        if not self._surpluses() and self.taken:
            # A refused rival may let go of the nodes, so they are worth another try after a while.
            self.taken.clear()
            self._paused_until, self._pause = number + self._pause, min(2 * self._pause, _LONGEST_PAUSE)
        surpluses = self._surpluses() if number >= self._paused_until else {}
        self.choice = max(surpluses, key=surpluses.__getitem__, default=None)
        if self.choice and self.stop.ending == "closed":
            self.stop = self.stop._replace(ending="stalled")

    def _offers(self, number: int) -> list[Bid]:
        if not self.choice:
            return []
        utility = round(PARTS * self.utilities[self.choice])
        surplus = utility - sum(self._prices.get(node, 0) for node in {node for path in self.choice for node in path})
        if self.stop:
            self.claim = "unanswered"
        else:
            self.bids += 1
        kind = Claim if self.stop else Bid
        return [kind(self.lease, number, self._session, path, utility, surplus) for path in self.choice]
