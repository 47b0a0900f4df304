"""Candidate paths that close when a node goes down and open when it returns, with detours to make up their number."""

from collections.abc import Collection, Sequence
from zlib import crc32

from .....controlchannel.codec import Message, pack
from .....controlchannel.plan import addressed
from .....model.world import MultihopWorld, Recovery, Route, networks_crossed
from .....solvers.selection.base import Contest
from ...messages import SOURCES, Detours, Paths
from ..listener import Listener
from .candidates import Candidates
from .discovery import Discovery
from .relays import RelayWatch

_EDITIONS = 2**16


class HealingCandidates(Candidates):
    def __init__(
        self, listener: Listener, world: MultihopWorld, recovery: Recovery, contest: Contest, session: int
    ) -> None:
        super().__init__(world, contest, session)
        self._port, self._world, self._most_detours = listener.port, world, recovery.paths
        self._first, self._first_paths = world.routes[session], contest.paths
        self._watch = RelayWatch(listener, world, recovery, session)
        self._discovery = Discovery(listener, recovery, session, self._first, self._watch)
        self._found: list[Route] = []  # the detours from the next update on
        self._known: dict[int, Detours] = {}
        self._changed = self._must_tell = False
        self._whole_from = 0  # the slot from which all of the first candidates have been open
        self.edition = 0
        if world.avoid_interference:
            self.interferers = {node: world.interferers[node] for route in self._first for node in route.nodes}
        listener.handlers[Paths] = self._hear

    def claims_topic(self, path: int) -> str:
        return super().claims_topic(path) if path < len(self._first) else addressed(self.own[path].nodes, polling=True)

    def choices_topic(self, path: int) -> str:
        if path < len(self._first):
            return super().choices_topic(path)
        return addressed(
            [*self.own[path].nodes, *(self._world.source_agents if self._world.avoid_interference else ())]
        )

    def note_answer(self, node: int) -> None:
        self._watch.note_answer(node)

    def note_silence(self, nodes: Collection[int], waited: bool) -> bool:
        found = self._watch.note_silence(nodes, waited)
        self.closed = self._closed_among(self.own)
        return found

    def note_other_edition(self) -> None:
        self._must_tell = True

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
                self._publish(detours.version + 1)

    def _publish(self, least_version: int) -> None:
        known = self._known.get(self.session)
        version = max(least_version, known.version + 1 if known else 0)
        self._known[self.session] = Detours(self.session, version, tuple(route.nodes for route in self._found))
        self._changed = self._must_tell = True

    @property
    def has_business(self) -> bool:
        return bool(self._watch.doubted or self._found or self._must_tell)

    def maintain(self, slot: int) -> None:
        self._watch.probe()
        routes = [*self._first, *self._found]
        left = len(routes) - len(self._closed_among(routes))
        wanting = self._most_detours and left < len(self._first)
        if wanting and self._adopt(self._discovery.search({route.nodes for route in routes}, stranded=not left)):
            self._publish(slot)
        if self._closed_among(self._first):
            self._whole_from = slot + 1
        elif self._found and slot >= self._whole_from + self._world.timing.slots_per_gop:
            # Every detour costs each source computing and each round airtime.
            self._found = []
            self._publish(slot)
        if self._must_tell and self._known:
            self._port.publish(SOURCES, Paths([detours for _, detours in sorted(self._known.items())]))
        self._must_tell = False

    def _adopt(self, routes: Sequence[Route]) -> bool:
        """A detour keeps its number until a new one needs the room, and only a closed one gives way."""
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
            self.contest = Contest([[*paths, *detours.get(at, ())] for at, paths in enumerate(self._first_paths)])
            self.edition = crc32(pack(detours)) % _EDITIONS if detours else 0
            self.own, self.detours = [*self._first, *self._found], detours.get(self.session, ())
            self.networks = networks_crossed(*self.own)
            if self._world.avoid_interference:
                told = {node: answer.interferers for node, answer in self._discovery.answers.items()}
                self.interferers = {**self.interferers, **told}
        self.closed = self._closed_among(self.own)
        return changed
