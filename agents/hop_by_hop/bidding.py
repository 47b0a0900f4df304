"""One source's side of the negotiation about one lease. It sends nothing itself, and has no clock."""

from typing import NamedTuple

from .messages import ALONE, BROKEN, LEADING, OUTRANKED, PARTS, Bid, Claim, Path, Quote, Release

Option = tuple[Path, ...]  # the paths that a session would use at once

# The prices have settled for a source once it has had no rival, and no better option, in so many rounds in a row.
_CALM_ROUNDS = 2
# They have stalled once it has only gone back and forth among options that it had tried before, for so many rounds.
_STALLED_ROUNDS = 8
# Another option must be better by this share of the present one's utility, or near ties would never come to rest.
_INERTIA = 0.02
_UNANSWERED_ROUNDS = 2  # after which an option counts as broken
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
        self.taken: set[int] = set()
        self.choice: Option | None = None
        self.held: Option | None = None
        self.claim = "none"  # or granted, refused or unanswered
        self.stop: Stop | None = None
        self.bids = 0
        # What the source has yet to act on. It resets these.
        self.broken: list[Path] = []
        self.has_met_rival = False
        self._sent: list[Bid] = []  # in the last round
        self._standings: dict[Path, int] = {}  # of those
        self._repeated_since = 0  # the first round that had the same bids or claims
        self._tried: set[Option] = set()
        self._too_dear: set[Option] = set()
        self._calm = self._stalled = self._unanswered = 0  # rounds in a row
        self._pause, self._paused_until = _FIRST_PAUSE, 0

    def hear(self, quote: Quote) -> None:
        for node, _, taken in quote.tags:
            (self.taken.add if taken else self.taken.discard)(node)
        if not any(quote.path == bid.path for bid in self._sent):
            return
        # On a crowded radio an answer can be a round late. It still shows that the path is whole.
        self._unanswered = 0
        if quote.round >= self._repeated_since:
            self._standings[quote.path] = quote.standing
            if type(self._sent[0]) is Claim and self._standing() == ALONE:
                self.held, self.claim, self._sent = self.choice, "granted", []

    def next_round(self, number: int) -> list[Bid | Release]:
        """Return what to send in a round. An answer gets one round more, since asking again would crowd the radio."""
        standing = self._standing()
        if self.held or (self._sent and standing is None and number == self._sent[0].round + 1):
            return []
        releases = self._close_last_round(standing)
        if not self.stop:
            self.stop = self._bid_or_stop(number, standing) if number in self._rounds else Stop("deadline", number)
        if not self.choice and self.stop and number > self._rounds.stop - (self.stop.ending == "deadline"):
            self._choose_any_free_option(number)
        before, self._sent, self._standings = self._sent, self._offers(number), {}
        if releases or [(type(bid), bid.path) for bid in before] != [(type(bid), bid.path) for bid in self._sent]:
            self._repeated_since = number
        return [*releases, *self._sent]

    def give_up(self, number: int) -> list[Release]:
        """Let go of the held option, which has stopped working."""
        releases = [Release(self.lease, number, self._session, path) for path in self.held or ()]
        self.choice, self.held, self.claim, self.stop, self._calm = None, None, "unanswered", None, 0
        return releases

    def _standing(self) -> int | None:
        """Return the worst standing of the last round's paths, or None if one was not answered."""
        return min(self._standings.values()) if 0 < len(self._standings) == len(self._sent) else None

    def _close_last_round(self, standing: int | None) -> list[Release]:
        sent = self._sent
        self._unanswered += bool(sent) and standing is None
        if not sent or (standing is None and self._unanswered < _UNANSWERED_ROUNDS):
            return []
        if is_broken := standing in (None, BROKEN):
            self.broken += [bid.path for bid in sent if self._standings.get(bid.path, BROKEN) == BROKEN]
            self.utilities |= {option: 0.0 for option in self.utilities if not set(self.broken).isdisjoint(option)}
            self._unanswered = 0
        self._calm = self._calm + 1 if standing == ALONE else 0
        self.has_met_rival |= not is_broken and standing != ALONE
        if type(sent[0]) is Bid:
            self.choice = self.choice if self.choice in self._surpluses() else None
            return []
        self.claim, self.choice = "unanswered" if is_broken else "refused", None
        if sent[0].round in self._rounds:
            self.stop = None  # the prices had not settled after all
        return [Release(self.lease, bid.round, self._session, bid.path) for bid in sent]

    def _cost(self, option: Option) -> float:
        return sum([self._prices.get(node, 0) for node in {node for path in option for node in path}]) / PARTS

    def _surpluses(self) -> dict[Option, float]:
        """Map each option that has no taken node to its utility less its nodes' prices."""
        return {
            option: utility - self._cost(option)
            for option, utility in self.utilities.items()
            if utility > 0 and all(map(self.taken.isdisjoint, option))
        }

    def _bid_or_stop(self, number: int, standing: int | None) -> Stop | None:
        """Choose the best option at the known prices. Of rivals that cannot afford one, only the leader stays in."""
        surpluses, before = self._surpluses(), self.choice
        before = before if before in surpluses else None
        if before and standing == OUTRANKED and surpluses[before] <= 0:
            self._too_dear.add(before)
        if before and standing in (LEADING, ALONE) and self._stalled >= _STALLED_ROUNDS:
            return Stop("stalled", number)
        if before:
            surpluses[before] += _INERTIA * self.utilities[before]
        affordable = [option for option in surpluses if option not in self._too_dear]
        self.choice = best = max(affordable, key=surpluses.__getitem__, default=None)
        if best is None:
            return Stop("closed", number) if self._tried and any(self.utilities.values()) else None
        self._stalled = self._stalled + 1 if best in self._tried else 0
        self._tried.add(best)
        if best != before:
            self._calm = self._unanswered = 0
        return Stop("closed", number) if self._calm >= _CALM_ROUNDS else None

    def _choose_any_free_option(self, number: int) -> None:
        """Past the deadline, claim the best option left. Those that were still bidding then have gone first."""
        if not self._surpluses() and self.taken:
            # A refused rival may let go of the nodes, so they are worth another try after a while.
            self.taken.clear()
            self._paused_until, self._pause = number + self._pause, min(2 * self._pause, _LONGEST_PAUSE)
        surpluses = self._surpluses() if number >= self._paused_until else {}
        self.choice = max(surpluses, key=surpluses.__getitem__, default=None)

    @property
    def outcome(self) -> Stop | None:
        """How the bidding stopped. It has not converged if the source got its option only after the deadline."""
        if self.stop and self.held and self._repeated_since > self.stop.round:
            return self.stop._replace(ending="deadline")
        return self.stop

    def _offers(self, number: int) -> list[Bid]:
        if not self.choice:
            return []
        if self.stop:
            self.claim = "unanswered"
        else:
            self.bids += 1
        kind, utility = Claim if self.stop else Bid, self.utilities[self.choice]
        worth = round(PARTS * utility), round(PARTS * (utility - self._cost(self.choice)))
        return [kind(self.lease, number, self._session, path, *worth) for path in self.choice]
