"""A node of the hop-by-hop protocol."""

from collections.abc import Mapping
from typing import ClassVar

from .base import PathNode
from .knowledge import CommonKnowledge
from .market import Market
from .pricing import Pricing
from .relaying import Relaying
from .routing import Routing


class PricedNode(PathNode):
    """Finds routes, keeps a price and relays. `price_step` is the first step, as a share of the bidders' utility."""

    price_step: ClassVar[float] = 0.15

    def __init__(self, common: CommonKnowledge, sessions: Mapping[int, int]) -> None:
        super().__init__(common)
        market = Market(self.price_step)
        self._routing, self._pricing = Routing(self, sessions), Pricing(self, market)
        self._relaying = Relaying(self, market)

    async def run(self) -> None:
        slot = self.first_slot
        while True:
            await self.attend(self.start_of(slot) + self.timers.sensing)
            slot = max(slot, self.slot)
            self._routing.begin_slot(slot)
            self._pricing.begin_slot(slot)
            await self._relaying.serve_slot(slot)
            slot += 1
