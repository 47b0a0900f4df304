"""A node's part in finding routes: it advertises its distance to nearby destinations, and forwards scouts."""

from collections.abc import Mapping

from ...model.timing import SECOND
from ..agent import Message
from .base import PathNode
from .messages import Found, Routes, Scout
from .routes import Radius

_ADVERT_INTERVAL = SECOND // 4
_LONGEST_PATH = 64


class Routing:
    """`sessions` maps those that end at the node to how many hops away their sources are at the start."""

    def __init__(self, node: PathNode, sessions: Mapping[int, int]) -> None:
        self._node, timers = node, node.timers
        self._advert_slots = max(round(_ADVERT_INTERVAL / timers.slot), 1)
        self._radii = {session: Radius(hops, timers.leases.slots, node.slot) for session, hops in sessions.items()}
        self._is_an_end, self._advert_is_due = bool(sessions), False
        node.handle(Routes, self._hear_routes)
        node.handle_once(Scout, self._hear_scout)
        node.handle_once(Found, node.pass_back)
        if sessions:
            self._advertise_soon()

    def begin_slot(self, slot: int) -> None:
        node, timers = self._node, self._node.timers
        if (slot + node.number) % self._advert_slots == 0:
            node.call_at(node.start_of(slot) + node.random.randrange(timers.deadline, timers.slot), self._advertise)

    def _advertise_soon(self) -> None:
        """Pass news on after a wait in which more may come."""
        if not self._advert_is_due:
            self._advert_is_due = True
            self._node.call_at(self._node.soon() + self._node.timers.report_spread, self._advertise)

    def _advertise(self) -> None:
        node, self._advert_is_due = self._node, False
        own = {session: radius.at(node.slot) for session, radius in self._radii.items()}
        node.broadcast(node.routes.advertise(own, self._is_an_end, node.slot))

    def _hear_routes(self, message: Message) -> None:
        node = self._node
        node.measure_link(message)
        if node.routes.hear(node.sender_of(message), message.body):
            self._advertise_soon()

    def _hear_scout(self, scout: Scout) -> None:
        node = self._node
        self._is_an_end |= scout.path[0] == node.number
        if scout.session in self._radii:
            self._radii[scout.session].hear_source(len(scout.path) - 1, node.slot)
            node.pass_back(Found(scout.round, scout.session, scout.path, scout.chance))
        elif len(scout.path) < _LONGEST_PATH:
            onward = node.routes.next_hop(scout.session, scout.path, scout.avoid, node.random, node.slot)
            if onward is not None:
                chance = round(scout.chance * node.routes.chance(onward))
                node.hand_to(onward, scout._replace(path=(*scout.path, onward), chance=chance))
