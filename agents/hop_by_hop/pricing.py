"""A node's part in the negotiation: it counts bids, moves and broadcasts its price, and answers claims."""

from functools import partial

from ..agent import Message
from .base import PathNode
from .market import Market
from .messages import ALONE, BROKEN, PARTS, TAKEN, Bid, Claim, Price, Quote, Release, Tag


def _quote(bid: Bid, standing: int, chance: int = PARTS) -> Quote:
    return Quote(bid.lease, bid.round, bid.session, bid.path, standing, chance, ())


class Pricing:
    def __init__(self, node: PathNode, market: Market) -> None:
        self._node, self._timers, self._market = node, node.timers, market
        self._open_rounds: dict[int, list[Bid]] = {}  # each with the bids that end at this node
        self._last_step = -1  # the latest round in which the price could move
        self._told = Price(-1, 0, None)
        self._prices: dict[int, Price] = {}  # of the neighbours
        node.handle(Price, self._hear_price)
        node.handle_once(Bid, self._hear_bid)
        node.handle_once(Claim, self._hear_bid)
        node.handle_once(Quote, self._hear_quote)
        node.handle_once(Release, self._hear_release)

    def begin_slot(self, slot: int) -> None:
        self._market.forget_before(self._timers.leases.holding(slot), self._timers.first_round(slot - 1))
        if self._market.price:  # it must fall even if no bid comes
            for number in self._timers.rounds_in(slot):
                self._open_round(number)

    def _hear_bid(self, bid: Bid) -> None:
        node, onward = self._node, self._node.after(bid.path)
        if node.now > node.time_of(self._timers.start_of_round(bid.round + 1)):
            return  # on a crowded radio, passing it on would only hold up the next round
        if onward is not None and node.routes.is_gone(onward, node.slot):
            node.pass_back(_quote(bid, BROKEN, chance=0))
        elif self._market.is_taken(bid.lease, bid.session):
            self._hear_quote(_quote(bid, TAKEN))
        else:
            self._market.take(bid)
            self._open_round(bid.round).extend([bid] if onward is None else [])
            node.pass_on(bid)

    def _open_round(self, number: int) -> list[Bid]:
        if number not in self._open_rounds:
            self._open_rounds[number] = []
            middle = self._node.time_of(self._timers.middle_of_round(number))
            self._node.call_at(middle, partial(self._close_round, number))
        return self._open_rounds[number]

    def _close_round(self, number: int) -> None:
        """Grant claims, move the price and answer. A bid that comes late opens its round again, but moves no price."""
        timers, market, before = self._timers, self._market, self._market.price
        lease = timers.next_lease(timers.start_of_round(number).slot)
        market.grant_claims(number)
        if number in (bidding := timers.bidding_rounds(lease)) and number > self._last_step:
            self._last_step = number
            market.take_step(lease, number, number - bidding.start)
            if market.price != before:
                self._node.record_price(lease, number - bidding.start, market.price / PARTS)
        self._announce_price(lease)
        for bid in self._open_rounds.pop(number):
            self._hear_quote(_quote(bid, ALONE))

    def _announce_price(self, lease: int) -> None:
        """Broadcast what has changed, and a price above 0 once in every lease."""
        price = Price(lease, self._market.price, self._market.holder(lease))
        assumed = self._told if self._told.lease == lease else Price(lease, 0, None)
        if price != assumed or price.price != self._told.price:
            self._told = price
            self._node.call_at(self._node.soon(), partial(self._node.broadcast, price))

    def _hear_price(self, message: Message) -> None:
        self._prices[self._node.sender_of(message)] = message.body

    def _hear_quote(self, quote: Quote) -> None:
        node, market, lease, session = self._node, self._market, quote.lease, quote.session
        tags = {
            neighbour: Tag(neighbour, price, holder not in (None, session))
            for neighbour, (about, price, holder) in self._prices.items()
            if about == lease and neighbour not in quote.path
        }
        tags |= {tag.node: tag for tag in quote.tags}
        tags[node.number] = Tag(node.number, market.price, market.is_taken(lease, session))
        onward = node.after(quote.path)
        node.pass_back(
            quote._replace(
                standing=min(quote.standing, market.standing(lease, quote.round, session)),
                chance=quote.chance if onward is None else round(quote.chance * node.routes.chance(onward)),
                tags=tuple(tags.values()),
            )
        )

    def _hear_release(self, release: Release) -> None:
        self._market.release(release)
        self._announce_price(self._timers.next_lease(self._node.slot))
        self._node.pass_on(release)
