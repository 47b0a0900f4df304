"""The candidate paths of a source that does not heal: everyone's are known from the start, and never change."""

from collections.abc import Collection, Mapping, Sequence

from .....model.world import MultihopWorld, Route, networks_crossed
from .....solvers.selection.base import Contest
from ...messages import choice_topic, path_topic


class Candidates:
    def __init__(self, world: MultihopWorld, contest: Contest, session: int) -> None:
        self.contest, self.session = contest, session
        self.own: Sequence[Route] = world.routes[session]
        self.networks = networks_crossed(*self.own)
        self.closed: frozenset[int] = frozenset()  # those of `own` that have a node down
        self.detours: Sequence[Sequence[int]] = ()  # the nodes of those of `own` that were discovered
        self.interferers: Mapping[int, Collection[int]] = world.interferers  # known for the nodes of `own`
        # Sources can negotiate only if they know the same paths. None if those cannot change.
        self.edition: int | None = None

    def is_open(self, path: int) -> bool:
        """A path number from earlier may be that of a detour which has been given up."""
        return path < len(self.own) and path not in self.closed

    def claims_topic(self, path: int) -> str:
        return path_topic(self.session, path)

    def choices_topic(self, path: int) -> str:
        return choice_topic(self.session, path)

    def update(self) -> bool:
        """Bring what has been learnt into effect. Returns whether `contest` is new."""
        return False

    @property
    def has_business(self) -> bool:
        """Whether `maintain` may send anything."""
        return False

    def maintain(self, slot: int) -> None:
        """Send this slot's questions and news."""

    def note_answer(self, node: int) -> None:
        """A node has answered a claim."""

    def note_silence(self, nodes: Collection[int], waited: bool) -> bool:
        """Nodes have left a claim unanswered, if it `waited` for as long as they could need. True if one is down."""
        return False

    def note_other_edition(self) -> None:
        """A peer negotiates over other paths than this source knows."""
