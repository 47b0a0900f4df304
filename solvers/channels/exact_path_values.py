"""Values a session's paths by their exact schedules. It is a module apart, as it imports numpy."""

from collections.abc import Sequence

from ...model.compiled import fastest
from ...model.regions import Route
from .chances import Schedule
from .joint import JointScheduler
from .methods import Exact
from .path_values import PathValuer


class ExactValuer(PathValuer):
    """Gives the same values as exact scheduling path by path, several times sooner.

    Given `masks`, each path's contested nodes as bits, it leaves a path empty if a better one needs only
    some of the same nodes. No optimal selection can use such a path.
    """

    def __init__(
        self, routes: Sequence[Route], by_belief: bool, masks: Sequence[int] | None, least_chance: float = 0.0
    ) -> None:
        super().__init__(routes, Exact(), by_belief, least_chance)
        paths = range(len(routes))
        rivals = [[other for other in paths if masks and not masks[other] & ~masks[path]] for path in paths]
        self._joint = fastest(JointScheduler)(routes, self._hop_reaches, rivals, least_chance)

    def schedules(self, only: int | None = None) -> list[Schedule]:
        return self._joint.schedules(self._wanted(only), self._weights, self._beliefs)
