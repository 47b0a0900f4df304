"""Candidate paths that close when a node goes down and open when it returns, with detours to make up their number."""

from collections.abc import Collection, Sequence
from typing import Any
from zlib import crc32

from ...controlchannel.codec import Message, pack
from ...model.regions import Route
from ...solvers.selection.base import Contest
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..listener import Listener
from .candidates import Candidates
from .discovery import Discovery
from .messages import Detours, Paths
from .path_sets import offered_nodes, separated
from .relay_watch import RelayWatch

_PATH_SET_IDS = 2**16


class HealingCandidates(Candidates):
    def __init__(self, listener: Listener, shared: SharedKnowledge, session: SessionKnowledge) -> None:
        super().__init__(listener, shared, session)
        self._port, self._shared, self._most_detours = listener.port, shared, shared.settings.most_detours
        self._watch = RelayWatch(listener, shared, session.number)
        self._discovery = Discovery(listener, shared, session, self._watch)
        self._found: list[Route] = []  # the detours from the next update on
        self._known: dict[int, Detours] = {}
        self._changed = self._must_tell = False
        self._whole_from = 0  # the slot from which all of the first candidates have been open
        self.path_set_id = 0
        listener.handlers[Paths] = self._hear

    def note_answer(self, node: int) -> None:
        self._watch.note_answer(node)

    def note_silence(self, nodes: Collection[int], waited: bool) -> bool:
        found = self._watch.note_silence(nodes, waited)
        self._close()
        return found

    def note_other_path_set(self) -> None:
        self._must_tell = True

    def _close(self) -> None:
        down = self._watch.down
        self.closed = frozenset(at for at, nodes in enumerate(self.nodes if down else ()) if not down.isdisjoint(nodes))

    def _closed_among(self, routes: Sequence[Route]) -> frozenset[int]:
        down = self._watch.down
        return frozenset(path for path, route in enumerate(routes if down else ()) if not down.isdisjoint(route.nodes))

    def _hear(self, message: Message) -> None:
        for detours in message.body.known:
            known = self._known.get(detours.session)
            if detours.session != self.session:
                if not known or detours.version > known.version:
                    self._known[detours.session], self._changed = detours, True
            elif detours != known and (not known or detours.version >= known.version):
                # They are from before this source crashed.
                self._new_version(detours.version + 1)

    def _new_version(self, least_version: int) -> None:
        known = self._known.get(self.session)
        version = max(least_version, known.version + 1 if known else 0)
        self._known[self.session] = Detours(self.session, version, tuple(route.nodes for route in self._found))
        self._changed = self._must_tell = True

    @property
    def has_pending_messages(self) -> bool:
        return bool(self._watch.suspected or self._found or self._must_tell)

    def maintain(self, slot: int) -> None:
        self._watch.probe()
        routes = [*self._first, *self._found]
        left = len(routes) - len(self._closed_among(routes))
        wanting = self._most_detours and left < len(self._first)
        if wanting and self._adopt(self._discovery.search({route.nodes for route in routes}, stranded=not left)):
            self._new_version(slot)
        if self._closed_among(self._first):
            self._whole_from = slot + 1
        elif self._found and slot >= self._whole_from + self._shared.timers.slots_per_gop:
            # Every detour costs each source computing and each round airtime.
            self._found = []
            self._new_version(slot)
        if self._must_tell and self._known:
            self._port.publish(self._shared.addresses.all_sources, Paths(sorted(self._known.values())))
        self._must_tell = False

    def _adopt(self, routes: Sequence[Route]) -> bool:
        """Take on new detours, and return whether any had room. Only a closed detour gives up its number."""
        found = self._found
        room = [*range(len(found), self._most_detours), *sorted(self._closed_among(found))]
        placed = list(zip(room, routes))
        for place, route in placed:
            found[place : place + 1] = [route]
        return bool(placed)

    def update(self) -> bool:
        changed, self._changed = self._changed, False
        if changed:
            detours = {session: one.paths for session, one in sorted(self._known.items()) if one.paths}
            self.contest = Contest(
                [self._with_detours(first, detours.get(at, ())) for at, first in enumerate(self._shared.contest.paths)]
            )
            self.path_set_id = crc32(pack(detours)) % _PATH_SET_IDS if detours else 0
            self._offer(self._found)
            told = {node: answer.interferers for node, answer in self._discovery.answers.items()}
            self.interferers = {**self.interferers, **told}
        self._close()
        return changed

    def _with_detours(self, first: Sequence[Any], detours: Sequence[Sequence[int]]) -> Sequence[Sequence[int]]:
        """Return the nodes of a session's candidates, given those of its first ones."""
        if not detours:
            return first
        return offered_nodes([nodes for nodes in first if len(separated(nodes)) == 1], detours, self._at_once)
