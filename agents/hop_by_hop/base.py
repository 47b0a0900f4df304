"""What the agents of the hop-by-hop protocol are built on: an agenda, and passing messages along a path."""

from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import Any

from ..agent import Agent, Message
from ..data_plane import DataNode
from .knowledge import CommonKnowledge
from .messages import MESSAGES, Path
from .routes import RouteTable
from .timers import Moment


class HopAgent(Agent):
    """A node or a source. `number` is that of its node."""

    message_types = MESSAGES

    def __init__(self, common: CommonKnowledge) -> None:
        self.common, self.timers, self.random = common, common.timers, self.context.random
        self.number = common.node_numbers[self.node]

    def time_of(self, moment: Moment) -> int:
        return self.start_of(moment.slot) + moment.offset

    def hand_to(self, node: int, body: Any, role: str = "node") -> None:
        """Send to an agent on a neighbouring node, or on this one."""
        for _ in range(self.common.copies):
            self.send_to_neighbour(self.common.node_ids[node], body, role)


class PathNode(HopAgent, DataNode):
    """Acts at set times, and passes each message to its handler, whenever it waits in `attend`."""

    def __init__(self, common: CommonKnowledge) -> None:
        HopAgent.__init__(self, common)
        DataNode.__init__(self)
        self.routes = RouteTable(common.settings.avoid_interference)
        self._agenda: list[tuple[int, int, Callable[[], Any]]] = []
        self._order = count()
        self._additions: list[int] = []  # to the agenda during the present wait, which must then be cut short
        self._seen_in, self._seen = -1, set[Any]()

    def call_at(self, time: int, action: Callable[[], Any]) -> None:
        heappush(self._agenda, (time, next(self._order), action))
        self._additions.append(time)

    async def attend(self, until: int) -> None:
        agenda, additions = self._agenda, self._additions
        while True:
            additions.clear()
            is_due = bool(agenda) and agenda[0][0] <= until
            await self.listen(agenda[0][0] if is_due else until, additions.__len__)
            if additions:
                continue
            if not is_due:
                return
            heappop(agenda)[-1]()

    def soon(self) -> int:
        """Return a time at which to broadcast that the neighbours are unlikely to choose too."""
        return self.now + round(self.random.random() * self.timers.report_spread)

    def sender_of(self, message: Message) -> int:
        return self.common.node_numbers[message.sender]

    def measure_link(self, message: Message) -> None:
        self.routes.measure(self.sender_of(message), self.link_of(message), self.slot)

    def handle_once(self, message_type: type, handler: Callable[[Any], None]) -> None:
        """Pass the bodies of a kind of message that follows a path to a function, but none of their copies."""
        self.handle(message_type, partial(self._hear_once, handler))

    def _hear_once(self, handler: Callable[[Any], None], message: Message) -> None:
        if self._seen_in != self.slot:
            self._seen_in, self._seen = self.slot, set()
        if (key := (type(message.body), message.body)) not in self._seen:
            self._seen.add(key)
            if message.sender != self.node:
                self.measure_link(message)
            handler(message.body)

    def before(self, path: Path) -> int | None:
        return path[place - 1] if (place := path.index(self.number)) else None

    def after(self, path: Path) -> int | None:
        return None if path[-1] == self.number else path[path.index(self.number) + 1]

    def pass_on(self, body: Any) -> None:
        """Hand a message to the next node of its path, unless this is the destination."""
        if (node := self.after(body.path)) is not None:
            self.hand_to(node, body)

    def pass_back(self, body: Any) -> None:
        """Hand a message to the node before this one on its path, or from the first node to its source."""
        if (node := self.before(body.path)) is None:
            self.hand_to(self.number, body, role="source")
        else:
            self.hand_to(node, body)
