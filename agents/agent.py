"""The class that every agent extends, ours and users' alike."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple, TypeVar

from ..controlchannel.codec import Message as Delivery
from ..controlchannel.plan import NEVER
from ..controlchannel.port import Port
from ..controlchannel.topics import broadcast_to, link_to, unicast_to
from ..model.timing import Timing
from ..solvers.context import Context
from .listener import Listener
from .radio import Radio
from .roster import Roster

Made = TypeVar("Made", bound="Agent")
_new_tuple: Any = tuple.__new__  # several times quicker than calling a named tuple's type


class Message(NamedTuple):
    """What an agent receives. `sender` is the id of the sending agent's node, and `role` is that agent's role."""

    sender: str
    body: Any
    role: str


# What carries a body that is not one of the declared message types. Results know its kind as `message`.
PlainBody = NamedTuple("Message", [("body", Any)])  # noqa: UP014  # pyright: ignore[reportGeneralTypeIssues]


class Equipment(NamedTuple):
    """What an agent is given each time that it starts."""

    port: Port
    radio: Radio
    roster: Roster
    neighbours: Sequence[int]  # at the start of the run
    timing: Timing
    channels: int
    message_types: Collection[type]  # of all agents
    make_context: Callable[[], Context]


class Agent:
    """One asyncio task that acts for itself, and learns only from messages and from its radio. Define `run`.

    A crash ends the agent, and a new one with no memory starts when the node is back. Times are nanoseconds.
    """

    # Named tuples that this agent sends. They arrive as the same type, and traces and faults know them by name.
    message_types: ClassVar[Sequence[type]] = ()

    timing: Timing
    _equipment: Equipment
    _port: Port
    _radio: Radio
    _listener: Listener

    async def run(self) -> None:
        """Act. If this returns, the agent stays silent from then on."""

    @cached_property
    def node(self) -> str:
        """The id of the node that hosts this agent."""
        roster = self._equipment.roster
        return roster.node_ids[roster.members[self._port.agent].node]

    @cached_property
    def neighbours(self) -> Sequence[str]:
        """The ids of the nodes that were one hop away when the run began."""
        return tuple(self._equipment.roster.node_ids[node] for node in self._equipment.neighbours)

    @cached_property
    def context(self) -> Context:
        """The scenario's parameters, this agent's memory and random generator, and `measure`."""
        return self._equipment.make_context()

    @property
    def now(self) -> int:
        """The time by this agent's own clock."""
        return self._port.now

    @property
    def slot(self) -> int:
        """The number of the slot that is under way. The radio follows the slots, whatever the agent's clock says."""
        return self._radio.slot()

    @property
    def first_slot(self) -> int:
        """The first slot that this agent has seen from its start, which is 0 unless it has had a crash."""
        return self._radio.first_slot

    def start_of(self, slot: int) -> int:
        """Return when a slot begins, by this agent's own clock."""
        return self._radio.start_of(slot)

    def broadcast(self, body: Any, role: str | None = None) -> None:
        """Send one frame to the agents on neighbouring nodes that have `role`, which by default is this agent's."""
        self._publish(self._equipment.roster.nearby(self._checked_role(role), self._radio.in_range()), body)

    def send(self, node: str, body: Any, role: str | None = None) -> None:
        """Send to the agent on any node that has `role`, which by default is this agent's, if there is one there."""
        if receivers := self._receivers_on(self._checked_node("send", node), role):
            self._publish(unicast_to(*receivers) if len(receivers) == 1 else broadcast_to(receivers), body)

    def send_to_neighbour(self, node: str, body: Any, role: str | None = None) -> None:
        """Send as `send` does, but in one hop. It is lost unless the node is this agent's own or is in range now."""
        number = self._checked_node("send_to_neighbour", node)
        in_range = node == self.node or number in self._radio.in_range()
        self._publish(link_to(self._receivers_on(number, role) if in_range else ()), body)

    def sense(self, channel: int) -> bool:
        """Return whether a channel reads busy here now. The reading has the errors of the scenario's detector."""
        channels = self._equipment.channels
        if not isinstance(channel, Integral) or not 0 <= channel < channels:
            raise ValueError(f"sense() was given the channel {channel!r:.60}; give a number from 0 to {channels - 1}")
        return self._radio.read_now(int(channel))

    async def receive(self, until: float | None = None) -> Message | None:
        """Return the next message, or None if there is none by the time `until`."""
        unhandled = self._listener.unhandled
        await self._listener.listen(_nanoseconds(until), unhandled.__len__)
        return self._opened(unhandled.popleft()) if unhandled else None

    def handle(self, message_type: type, handler: Callable[[Message], Any]) -> None:
        """From now on, pass each message of one of `message_types` to a function, in place of `receive`."""
        self._listener.handlers[message_type] = lambda delivery: handler(self._opened(delivery))

    async def listen(self, until: float | None, enough: Callable[[], Any] = bool) -> None:
        """Pass messages to their handlers until the time `until`, or until `enough()` holds after one of them."""
        await self._listener.listen(_nanoseconds(until), enough)

    def _opened(self, delivery: Delivery) -> Message:
        body, (node, role) = delivery.body, self._equipment.roster.senders[delivery.sender]
        return _new_tuple(Message, (node, _own_copy(body[0] if type(body) is PlainBody else body), role))

    async def sleep_until(self, time: float | None) -> None:
        """Wait without reading. Messages queue meanwhile."""
        await self._port.sleep_until(_nanoseconds(time))

    def _checked_node(self, caller: str, node: str) -> int:
        roster = self._equipment.roster
        if (number := roster.node_numbers.get(str(node))) is None:
            example = roster.node_ids[0]
            raise ValueError(f"{caller}() was given the node {node!r:.60}; give a node's id, like {example!r}")
        return number

    def _receivers_on(self, node: int, role: str | None) -> list[int]:
        agents = self._equipment.roster.on_node(self._checked_role(role), node)
        return [agent for agent in agents if agent != self._port.agent]

    def _checked_role(self, role: str | None) -> str:
        roster = self._equipment.roster
        if role is not None and role not in roster.roles:
            raise ValueError(f"no agent has the role {role!r:.60}; use one of {', '.join(roster.roles)}")
        return role or roster.members[self._port.agent].role

    def _publish(self, topic: str, body: Any) -> None:
        self._port.publish(topic, body if type(body) in self._equipment.message_types else PlainBody(body))


def create_agent(agent_type: type[Made], equipment: Equipment, arguments: Mapping[str, Any]) -> Made:
    """Make an agent that has its equipment from the first line of its `__init__` on."""
    agent = object.__new__(agent_type)
    port, radio = equipment.port, equipment.radio
    vars(agent).update(
        timing=equipment.timing, _equipment=equipment, _port=port, _radio=radio, _listener=Listener(port)
    )
    agent.__init__(**arguments)
    return agent


async def stay_silent(agent: Agent) -> None:
    """Drop whatever reaches an agent whose `run` has returned. Parts such as a relay's go on answering."""
    while True:
        await Agent.receive(agent)


def _nanoseconds(time: float | None) -> int:
    if type(time) is int:
        return min(time, NEVER)
    if time is not None and (not isinstance(time, Real) or math.isnan(time)):
        raise ValueError(f"{time!r:.60} is not a time; give nanoseconds, as `self.now` does")
    return NEVER if time is None else math.ceil(min(max(time, 0), NEVER))


def _own_copy(body: Any) -> Any:
    """Copy a body that could be changed, since the receivers in one process share what was decoded."""
    try:
        hash(body)
    except TypeError:
        return deepcopy(body)
    return body
