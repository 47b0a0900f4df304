"""Putting a run's agents together: its protocol's, and those that the scenario adds."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model.air.signals import SIGNALS
from ..model.errors import BadInput
from ..plugins.lookup import find_class
from .agent import Agent, PlainBody
from .child_process import ChildProcessAgent, Program
from .hop_by_hop.protocol import HopByHop
from .leased.protocol import Leased
from .multicast.protocol import Multicast
from .per_slot.protocol import PerSlot
from .protocol import AgentSpec, Protocol
from .roster import AIR, Member, Roster
from .settings import KnownCell, KnownNetwork, Settings

PROTOCOLS: dict[str, type[Protocol]] = {"per-slot": PerSlot, "leased": Leased, "hop-by-hop": HopByHop}
ROLE_NAME = re.compile(r"[^\W\d][\w-]{0,59}")
# Fault targets and results give these words a meaning of their own.
RESERVED_ROLES = (AIR, "all", "group", "network", "worker")


@dataclass(frozen=True)
class AddedAgents:
    """One entry of a scenario's `[[agents]]`, which has either a `kind`, as module:Class, or a `program`."""

    role: str
    kind: str | None
    program: Program | None
    nodes: tuple[int, ...]


class Assembly(NamedTuple):
    protocol: Protocol
    specs: Sequence[AgentSpec]
    roster: Roster
    control_messages: Sequence[type]

    @property
    def message_types(self) -> Sequence[type]:
        return [*self.control_messages, *SIGNALS]


@dataclass(frozen=True)
class AgentPlan:
    """Plain data from which every process assembles the same agents."""

    protocol: str
    network: KnownNetwork
    settings: Settings
    seed: int
    added: tuple[AddedAgents, ...] = ()

    def assemble(self, protocol_type: type[Protocol] | None = None) -> Assembly:
        """Make the protocol, or the given one in its place, and list the agents. Users' modules must be in place."""
        if protocol_type is None:
            in_cell = isinstance(self.network, KnownCell)
            protocol_type = Multicast if in_cell else find_class(self.protocol, PROTOCOLS, Protocol)
        protocol = protocol_type(self.network, self.settings, self.seed)
        specs = [*protocol.agents(), *self._added_specs()]
        roster = _roster_of(specs, protocol.nodes)
        if not protocol.check(roster):
            raise BadInput("agents() must begin with all of super().agents(), and give its own agents new roles")
        named = [
            named for agent_type in dict.fromkeys(spec.agent_type for spec in specs) for named in _declared(agent_type)
        ]
        named += [PlainBody] if self.added or self.protocol not in PROTOCOLS else []
        return Assembly(protocol, specs, roster, list(dict.fromkeys(named)))

    def _added_specs(self) -> Iterator[AgentSpec]:
        for entry in self.added:
            agent_type = find_class(entry.kind, {}, Agent) if entry.kind else ChildProcessAgent
            arguments = {"program": entry.program} if entry.program else {}
            for node in entry.nodes:
                yield AgentSpec(entry.role, agent_type, self.network.regions.ids[node], arguments)


def _roster_of(specs: Sequence[AgentSpec], nodes: Sequence[str]) -> Roster:
    numbers, members = {node: number for number, node in enumerate(nodes)}, []
    for spec in specs:
        if not (
            isinstance(spec, AgentSpec) and isinstance(spec.agent_type, type) and issubclass(spec.agent_type, Agent)
        ):
            raise BadInput(f"agents() gave {spec!r:.100}; give AgentSpec(role, a class that extends Agent, node)")
        if spec.node not in numbers:
            raise BadInput(f"agents() names the node {spec.node!r:.60}; use an id from self.nodes, like {nodes[0]!r}")
        members.append(
            Member(spec.role, spec.name or f"{spec.role}:{spec.node}", numbers[spec.node], spec.fails_with_node)
        )
    for role in dict.fromkeys(member.role for member in members):
        if not ROLE_NAME.fullmatch(str(role)) or role in RESERVED_ROLES:
            raise BadInput(f"{role!r:.60} cannot be a role; use one word other than {', '.join(RESERVED_ROLES)}")
    for name, count in Counter(member.name for member in members).most_common(1):
        if count > 1:
            raise BadInput(f"{count} agents are named {name!r}; give each AgentSpec its own role, node or name")
    return Roster(nodes, members)


def _declared(agent_type: type[Agent]) -> Iterator[type]:
    """Yield the message types of a class and of all that it extends."""
    for base in reversed(agent_type.__mro__):
        declared = vars(base).get("message_types", ())
        if not isinstance(declared, list | tuple) or not all(hasattr(named, "_fields") for named in declared):
            raise BadInput(f"{base.__name__}.message_types is {declared!r:.60}; give a list of NamedTuple classes")
        yield from declared
