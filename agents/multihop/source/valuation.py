"""What a source's candidate paths could carry on one slot's channels."""

from collections.abc import Collection, Mapping, Sequence

from ....model.world import MultihopWorld
from ....solvers.channels.conflicts import path_conflicts
from ....solvers.channels.exact import scheduling_steps
from ....solvers.channels.methods import Scheduler
from ....solvers.channels.path_values import PathValuer, Schedule
from ....solvers.fusion.verdict import Verdict
from .routing.candidates import Candidates


class Valuation:
    def __init__(self, world: MultihopWorld, candidates: Candidates, scheduler: Scheduler) -> None:
        self._world, self._candidates, self._scheduler = world, candidates, scheduler
        # Sequential fixing's relaxation knows only of neighbouring hops, so it cannot keep a reuse distance.
        self._fixing = world.selection == "sf" and not world.avoid_interference
        self._steps = 0
        self._schedules: list[Schedule] | None = None
        self.available: Sequence[int] = ()  # each network's free channels, as bits
        self.beliefs: Sequence[Sequence[float]] = ()  # for each network, that each channel stays idle
        self.renew()

    def renew(self) -> None:
        """After the candidate paths have changed."""
        self._valuer = _valuer(self._world, self._candidates, self._scheduler)

    def see(self, verdicts: Mapping[int, Verdict]) -> None:
        """A network without a verdict is taken to be busy."""
        spectrum, windows = self._world.spectrum, self._world.windows
        found = [verdicts.get(network) for network in range(spectrum.networks)]
        self.available = [verdict.available if verdict else 0 for verdict in found]
        beliefs = [verdict.beliefs if verdict else () for verdict in found]
        if spectrum.sojourns:
            # What counts is how much of the slot a channel stays idle.
            beliefs = [
                [windows[band].clear_share(idle) for band, idle in enumerate(own, network * spectrum.channels)]
                for network, own in enumerate(beliefs)
            ]
        self._valuer.see(self.available, beliefs)
        self.beliefs, self._schedules = beliefs, None

    def packets(self, skipped: Collection[int] = ()) -> list[float]:
        """How many packets each path can be expected to deliver. It is 0 for those that are closed or `skipped`."""
        closed = self._valuer.closed = self._candidates.closed.union(skipped)
        # Sequential fixing chooses paths on relaxed values, and only then fixes the channels.
        if self._fixing:
            return [0.0 if path in closed else bound for path, bound in enumerate(self._valuer.bounds())]
        self._schedules = self._valuer.schedules()
        for path, schedule in enumerate(self._schedules):
            if path not in closed:
                self._count_steps(path, schedule)
        return [schedule.packets for schedule in self._schedules]

    def take_computing_time(self) -> int:
        """The modelled time of the scheduling done since the last call."""
        steps, self._steps = self._steps, 0
        return steps * self._world.timing.step_cost

    def _count_steps(self, path: int, schedule: Schedule) -> None:
        if self._world.timing.step_cost:
            tunnels, exact = max(len(schedule.tunnels), 1), self._world.scheduling == "exact" or self._fixing
            self._steps += sum(scheduling_steps(free, tunnels, exact) for free in self._valuer.free_channels(path))

    def scores(self, utilities: Sequence[float]) -> list[float]:
        """What the selector is given."""
        return self._valuer.widest_first(utilities) if self._world.selection == "heuristic" else list(utilities)

    def schedule(self, path: int | None, taken: Sequence[Collection[int]] = ()) -> Schedule:
        """`taken` holds, for each hop, the channels that other sources have announced."""
        if path is None:
            return Schedule([], 0.0)
        if any(taken):
            schedule = self._valuer.schedule(path, taken)
        elif self._schedules:
            return self._schedules[path]
        else:
            self._valuer.closed = ()
            schedule = self._valuer.fixed(path) if self._fixing else self._valuer.schedules(only=path)[path]
        self._count_steps(path, schedule)
        return schedule

    def ceilings(self) -> list[float]:
        """Upper bounds on `packets`, if the scenario asks for them."""
        return self._valuer.bounds() if self._world.bounded else []


def _valuer(world: MultihopWorld, candidates: Candidates, scheduler: Scheduler) -> PathValuer:
    routes, interferers = candidates.own, candidates.interferers
    if world.scheduling != "exact" or world.avoid_interference:
        conflicts = [path_conflicts(route.nodes, interferers) for route in routes if world.avoid_interference]
        return PathValuer(routes, scheduler, world.weigh_by_belief, world.least_chance, conflicts)
    from ....solvers.channels.exact_path_values import ExactValuer

    # Other methods may have a use for paths that no optimum holds, so they see every utility. A lease needs
    # every path's mean.
    prunes = world.selection in ("accelerated", "exact") and not world.timing.leases
    masks = candidates.contest.masks[candidates.session] if prunes else None
    return ExactValuer(routes, world.weigh_by_belief, masks, world.least_chance)
