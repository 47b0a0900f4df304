"""Path selection as an ascending auction for relay nodes.

    crvideo sweep crowded --set algorithm.selection=auction:Auction --vary algorithm.parameters.increment=0.05,0.2

Each source bids for the path that is worth most to it at today's prices, and a node with two bidders gets dearer.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from crvideo.solvers import Contest, Feedback, Selector


class Auction(Selector):
    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        super().__init__(contest, session, utilities)
        self.increment = self.context.parameters.get("increment", 0.1)
        self.prices = [0.0] * len(contest.constraints)
        self.bid = self.choice
        # Of equal offers, that of the bidder that has gone longest without a delivery wins.
        self.precedence = self.context.memory.get("slots_waited", 0) + self.context.random.random()

    def announce(self) -> Any:
        offer = 0.0 if self.bid is None else self.utilities[self.bid]
        return (offer, self.precedence), self.bid, max(self.utilities)

    def update(self, heard: Mapping[int, Any]) -> None:
        ranked = sorted(heard.items(), key=lambda offer: offer[1][0], reverse=True)
        bids = [(session, path) for session, (_, path, _) in ranked if path is not None]
        self.choice = self.contest.pack(bids)[self.session]
        demand = Counter(node for session, path in bids for node in self.contest.uses[session][path])
        self.done = all(bidders == 1 for bidders in demand.values())
        if self.done:
            self.context.measure("clearing_price", sum(self.prices))
            return
        rise = self.increment * max(best for _, _, best in heard.values())
        self.prices = [price + rise * (demand[node] > 1) for node, price in enumerate(self.prices)]
        # The leading bidder keeps its bid, or two could leave a node at once and nobody have it.
        if self.choice is None:
            surplus = [
                utility - sum(self.prices[node] for node in nodes)
                for utility, nodes in zip(self.utilities, self.contest.uses[self.session])
            ]
            self.bid = surplus.index(max(surplus)) if max(surplus) > 0 else None

    def on_feedback(self, feedback: Feedback) -> None:
        memory = self.context.memory
        memory["slots_waited"] = 0 if feedback.bits else memory.get("slots_waited", 0) + 1
