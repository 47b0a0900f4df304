"""Cooperative sensing without heads: nodes pass on, from neighbour to neighbour, who has read its channel idle.

A sensor that a source has not heard of counts as busy. So lost gossip costs channels, and never exposes primary users.
Relaying, negotiation and claims are those of the per-slot protocol.

    crvideo run examples/gossip.toml
"""

from typing import NamedTuple

from crvideo.agents import PerSlot


class Idle(NamedTuple):
    """These nodes read their channels idle in this slot."""

    slot: int
    nodes: tuple[str, ...]


def round_ends(agent, slot):
    """Return the time at which each of a slot's rounds of gossip ends."""
    rounds = agent.context.parameters.get("gossip_rounds", 8)
    length = 1000 * agent.context.parameters.get("gossip_round_us", 100)
    sensed = slot * agent.timing.slot + agent.timing.sensing
    return [sensed + length * number for number in range(1, rounds + 2)]


class GossipingNode(PerSlot.Node):
    message_types = (Idle,)

    async def run(self):
        slot = -(-self.now // self.timing.slot)
        while True:
            # Waiting in `receive` keeps the node relaying. What arrives here is late, and is dropped.
            while await self.receive(slot * self.timing.slot + self.timing.sensing):
                pass
            known = await self.gossip(slot)
            self.send(self.node, Idle(slot, sorted(known)), role="source")
            slot = max(slot + 1, self.now // self.timing.slot)

    async def gossip(self, slot):
        """Tell the neighbours whatever was news in the last round, and return every node known to have read idle."""
        news = set() if self.sense(self.channel) else {self.node}
        known = set(news)
        for end in round_ends(self, slot)[:-1]:
            if news:
                self.broadcast(Idle(slot, sorted(news)))
            heard = set()
            while message := await self.receive(end):
                if message.body.slot == slot:
                    heard.update(message.body.nodes)
            news = heard - known
            known |= news
        return known


class ListeningSource(PerSlot.Source):
    async def find_verdicts(self, slot):
        """Fuse what the source's own node has heard, which it hands over in the last round."""
        while message := await self.receive(round_ends(self, slot)[-1]):
            if message.body.slot == slot:
                self.context.measure("idle_readings_heard", len(message.body.nodes))
                return self.fuse(slot, dict.fromkeys(message.body.nodes, False), unheard_is_busy=True)
        return []


class Gossip(PerSlot):
    Node = GossipingNode
    Source = ListeningSource
