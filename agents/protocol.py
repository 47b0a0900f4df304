"""The class that every protocol extends, ours and users' alike."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

from ..controlchannel.plan import Schedule
from ..model.budget import Budget
from .agent import Agent
from .multihop.sender import Stream
from .roster import Roster
from .settings import KnownMesh, KnownNetwork, MultihopSettings, Settings
from .timers import Timers

NODE = "node"
# Real time for a message to cross the host and be read, which timers must not mistake for a loss.
_HOST_ALLOWANCE_NS = 1_000_000


@dataclass(frozen=True)
class AgentSpec:
    """One agent: its role, its class, the id of the node that hosts it, and the arguments of its `__init__`."""

    role: str
    agent_type: type[Agent]
    node: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""  # in results and fault targets; `role:node` if empty
    fails_with_node: bool = True  # whether a fault that strikes its node strikes it too


class Session(NamedTuple):
    """One video that crosses a multi-hop network. Its ends are nodes' ids."""

    number: int
    source: str
    destination: str
    slots: range  # in which it streams
    stream: Stream

    def source_spec(self, agent_type: type[Agent], **arguments: Any) -> AgentSpec:
        """Return the agent that streams it. `agent_type` is given `session` and these arguments."""
        name = f"source:{self.number}"
        return AgentSpec("source", agent_type, self.source, {"session": self, **arguments}, name, fails_with_node=False)


class Protocol:
    """Says which agents exist, which node hosts each, and what each is told at the start.

    `nodes` holds the nodes' ids, and `parameters` the scenario's `algorithm.parameters`. Every process of a run makes
    its own instance, so `agents` must give the same answer each time.
    """

    Node: ClassVar[type[Agent]] = Agent  # the agent that each node runs

    def __init__(self, network: KnownNetwork, settings: Settings, seed: int) -> None:
        self._network, self._settings, self._seed = network, settings, seed
        self.nodes: Sequence[str] = network.regions.ids
        self.parameters: Mapping[str, Any] = MappingProxyType(settings.parameters)

    @cached_property
    def sessions(self) -> Sequence[Session]:
        network, settings, ids = self._network, self._settings, self.nodes
        if not (isinstance(network, KnownMesh) and isinstance(settings, MultihopSettings)):
            return ()
        return [
            Session(
                number,
                ids[first.nodes[0]],
                ids[first.nodes[-1]],
                network.timetable.slots[number],
                Stream(number, network.videos[number], network.channel_rate, settings.base_first),
            )
            for number, (first, *_) in enumerate(network.routes)
        ]

    def agents(self) -> Iterable[AgentSpec]:
        """List every agent. An override must begin with `super().agents()`, and may add more."""
        return [AgentSpec(NODE, self.Node, node) for node in self.nodes]

    # The rest is what the launcher and the results ask of a protocol. It is not public.

    tells_paths: ClassVar[bool] = True  # whether sources start with the candidate paths that the launcher has found

    @property
    def lease_slots(self) -> int:
        """For how many slots paths are held, or 0 if they are claimed anew in each."""
        return 0

    @cached_property
    def timers(self) -> Timers:
        return Timers(**asdict(self._network.timing), deadline=self._settings.deadline or 0, retry=0)

    def _retry(self, sized: int) -> int:
        """Return the scenario's `slot.retry`, or else the given time with an allowance for the host."""
        return sized + self._host_allowance if self._settings.retry is None else self._settings.retry

    @property
    def _host_allowance(self) -> int:
        """The time that a question and its answer may take to cross the host, which is 0 on the virtual clock."""
        return round(2 * _HOST_ALLOWANCE_NS / slowdown) if (slowdown := self._settings.slowdown) else 0

    @property
    def access_start(self) -> int:
        """The time from the start of a slot to the earliest moment at which data could be sent."""
        return self._network.timing.sensing

    def check(self, roster: Roster) -> bool:
        """Return whether the agents that this class's own code relies on have the numbers that it expects."""
        nodes = len(self.nodes)
        return [member.node for member in roster.members[:nodes]] == list(range(nodes)) and roster.air >= nodes

    def other_stations(self, roster: Roster) -> Sequence[int]:
        """List the agents that need turns under TDMA, and that the protocol's own timers do not know of."""
        return range(roster.air)

    def schedule(self, roster: Roster) -> Schedule:
        return Schedule(stations=tuple(range(roster.air)))

    def budget(self) -> Budget:
        """Return where a slot's time is expected to go."""
        return Budget.of(self.timers, *[self.timers.sensing] * 5)

    def warnings(self) -> Iterator[str]:
        """Yield a sentence for each reason to doubt that the protocol's traffic fits."""
        yield from ()

    def expected_exposure(self, band: int) -> float | None:
        """Return a band's exposure when every message arrives, if it has a closed form."""
        return None

    def decided_in(self, slot: int) -> int:
        """Return the slot whose negotiation decides the paths of `slot`."""
        return slot

    def negotiation_start(self, slot: int) -> int:
        """Return the slot in which the negotiation that decides the paths of `slot` begins."""
        return slot

    def details(self) -> dict[str, Any]:
        """Return what reports need to know of the protocol, as keys of detail.json."""
        return {}
