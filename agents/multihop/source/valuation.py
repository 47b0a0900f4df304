"""What a source's candidate paths could carry on one slot's channels."""

from collections.abc import Mapping, Sequence

from ....model.world import MultihopWorld
from ....solvers.channels.path_values import PathValuer, Schedule
from ....solvers.fusion.bayes import Verdict
from ....solvers.selection.base import Contest


class Valuation:
    def __init__(self, world: MultihopWorld, contest: Contest, session: int) -> None:
        self._world = world
        self._valuer = _valuer(world, contest, session)
        self._schedules: list[Schedule] | None = None
        self.available: Sequence[int] = ()  # each network's free channels, as bits

    def see(self, verdicts: Mapping[int, Verdict]) -> None:
        """A network without a verdict is taken to be busy."""
        found = [verdicts.get(network) for network in range(self._world.spectrum.networks)]
        self.available = [verdict.available if verdict else 0 for verdict in found]
        self._valuer.see(self.available, [verdict.beliefs if verdict else () for verdict in found])
        self._schedules = None

    def packets(self) -> list[float]:
        """How many packets each path can be expected to deliver."""
        # Sequential fixing chooses paths on relaxed values, and only then fixes the channels.
        if self._world.selection == "sf":
            return self._valuer.bounds()
        self._schedules = self._valuer.schedules()
        return [schedule.packets for schedule in self._schedules]

    def scores(self, utilities: Sequence[float]) -> list[float]:
        """What the selector is given."""
        return self._valuer.widest_first(utilities) if self._world.selection == "heuristic" else list(utilities)

    def schedule(self, path: int | None) -> Schedule:
        if path is None:
            return Schedule([], 0.0)
        if self._world.selection == "sf":
            return self._valuer.fixed(path)
        return (self._schedules or self._valuer.schedules(only=path))[path]

    def ceilings(self) -> list[float]:
        """Upper bounds on `packets`, if the scenario asks for them."""
        return self._valuer.bounds() if self._world.bounded else []


def _valuer(world: MultihopWorld, contest: Contest, session: int) -> PathValuer:
    if world.scheduling != "exact":
        return PathValuer(world.routes[session], world.scheduling, world.weigh_by_belief)
    from ....solvers.channels.exact_path_values import ExactValuer

    # Other methods may have a use for paths that no optimum holds, so they see every utility. A lease needs
    # every path's mean.
    prunes = world.selection in ("accelerated", "exact") and not world.timing.leases
    masks = contest.masks[session] if prunes else None
    return ExactValuer(world.routes[session], world.weigh_by_belief, masks)
