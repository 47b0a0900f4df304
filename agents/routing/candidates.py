"""The candidate paths of a source that does not heal: everyone's are known from the start, and never change."""

from collections.abc import Collection, Mapping, Sequence

from ...model.regions import Route, networks_crossed
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..listener import Listener


class Candidates:
    def __init__(self, listener: Listener, shared: SharedKnowledge, session: SessionKnowledge) -> None:
        self.contest, self.session = shared.contest, session.number
        self.own: Sequence[Route] = session.routes
        self.networks = networks_crossed(*self.own)
        self.closed: frozenset[int] = frozenset()  # those of `own` that have a node down
        self.detours: Sequence[Sequence[int]] = ()  # the nodes of those of `own` that were discovered
        self.interferers: Mapping[int, Collection[int]] = session.interferers  # known for the nodes of `own`
        # Sources can negotiate only if they know the same paths. None if those cannot change.
        self.path_set_id: int | None = None

    def is_open(self, path: int) -> bool:
        """Return whether a path can be used. A number from earlier may be that of a detour that has been given up."""
        return path < len(self.own) and path not in self.closed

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
