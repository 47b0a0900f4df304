"""Who the agents of a run are, and where. Every agent may know this."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..controlchannel.topics import nearby

AIR = "air"


class Member(NamedTuple):
    """One agent of a run."""

    role: str
    name: str  # as results and fault targets give it
    node: int  # the one that hosts it
    fails_with_node: bool


class Roster:
    """Numbers the agents. Each node's own agent has that node's number, and the air comes after all others."""

    def __init__(self, node_ids: Sequence[str], members: Sequence[Member]) -> None:
        self.node_ids = node_ids
        self.members = [*members, Member(AIR, AIR, 0, False)]
        self.air = len(members)
        # Gives the topic for one hop to the agents that have a role on a tuple of nodes.
        self.nearby = lru_cache(4 * len(self.members))(self._nearby)
        self._by_role: dict[str, list[int]] = {}
        for agent, member in enumerate(self.members):
            self._by_role.setdefault(member.role, []).append(agent)

    @property
    def roles(self) -> list[str]:
        return [role for role in self._by_role if role != AIR]

    @cached_property
    def names(self) -> list[str]:
        return [member.name for member in self.members]

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return {node: number for number, node in enumerate(self.node_ids)}

    @cached_property
    def guests(self) -> list[int]:
        """The agents that run on a node beside its own, and suffer that node's faults."""
        return [agent for agent in range(len(self.node_ids), self.air) if self.members[agent].fails_with_node]

    @cached_property
    def senders(self) -> list[tuple[str, str]]:
        """Each agent's node id and role, by which the receivers of its messages know it."""
        return [(self.node_ids[member.node], member.role) for member in self.members]

    def _nearby(self, role: str, nodes: Sequence[int]) -> str:
        return nearby([agent for node in nodes for agent in self.on_node(role, node)])

    def all(self, role: str) -> Sequence[int]:
        return self._by_role.get(role, ())

    def on_node(self, role: str, node: int) -> Sequence[int]:
        return self._by_place.get((role, node), ())

    @cached_property
    def _by_place(self) -> dict[tuple[str, int], list[int]]:
        found: dict[tuple[str, int], list[int]] = {}
        for agent, member in enumerate(self.members):
            found.setdefault((member.role, member.node), []).append(agent)
        return found
