"""The candidate paths of a source that does not heal: everyone's are known from the start, and never change."""

from collections.abc import Collection, Mapping, Sequence

from ...model.regions import Route, networks_crossed
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..listener import Listener
from .path_sets import offered_nodes, offered_sets


class Candidates:
    """A candidate is one of the paths in `own`, or a set of them. Its number is its place in `sets`."""

    def __init__(self, listener: Listener, shared: SharedKnowledge, session: SessionKnowledge) -> None:
        self.contest, self.session = shared.contest, session.number
        self._first, self._at_once = session.routes, shared.paths_at_once
        self._offer(())
        self.closed: frozenset[int] = frozenset()  # the candidates that have a node down
        self.interferers: Mapping[int, Collection[int]] = session.interferers  # known for the nodes of `own`
        # Sources can negotiate only if they know the same paths. None if those cannot change.
        self.path_set_id: int | None = None

    def _offer(self, detours: Sequence[Route]) -> None:
        self.own: Sequence[Route] = [*self._first, *detours]
        self.networks = networks_crossed(*self.own)
        paths = [route.nodes for route in self._first], [route.nodes for route in detours]
        self.sets = offered_sets(*paths, self._at_once)
        self.nodes = offered_nodes(*paths, self._at_once)  # of each candidate, path after path
        self.detours = tuple(self.nodes[len(self._first) :])  # the candidates that records have to spell out

    def routes(self, candidate: int) -> list[Route]:
        return [self.own[path] for path in self.sets[candidate]]

    def is_open(self, candidate: int) -> bool:
        """Return whether a candidate can be used. A number from earlier may be that of one that has been given up."""
        return candidate < len(self.sets) and candidate not in self.closed

    def update(self) -> bool:
        """Bring what has been learnt into effect, and return whether `contest` is new."""
        return False

    @property
    def has_pending_messages(self) -> bool:
        """Whether `maintain` may send anything."""
        return False

    def maintain(self, slot: int) -> None:
        """Send this slot's questions and news."""

    def note_answer(self, node: int) -> None:
        """Note that a node has answered a claim."""

    def note_silence(self, nodes: Collection[int], waited: bool) -> bool:
        """Note the nodes that left a claim unanswered, and return whether one of them is down.

        `waited` says whether they were given as long as they could need.
        """
        return False

    def note_other_path_set(self) -> None:
        """Note that a peer negotiates over other paths than this source knows."""
