"""What a source's candidate paths could carry on one slot's channels."""

from collections.abc import Collection, Mapping, Sequence

from ...solvers.channels.conflicts import path_conflicts
from ...solvers.channels.exact import scheduling_steps
from ...solvers.channels.methods import Scheduler
from ...solvers.channels.path_values import PathValuer, Schedule
from ...solvers.fusion.verdict import Verdict
from ..knowledge import SharedKnowledge
from ..routing.candidates import Candidates


class Valuation:
    """If it `may_prune`, a path that no optimal selection can hold may be given no value."""

    def __init__(self, shared: SharedKnowledge, candidates: Candidates, scheduler: Scheduler, may_prune: bool) -> None:
        self._sensing, self._settings = shared.sensing, shared.settings
        self._candidates, self._scheduler = candidates, scheduler
        # Other methods may have a use for every path's utility.
        self._prunes = may_prune and shared.settings.selection in ("accelerated", "exact")
        # Sequential fixing's relaxation knows only of neighbouring hops, so it cannot keep a reuse distance.
        self._fixing = shared.settings.selection == "sf" and not shared.settings.avoid_interference
        self._steps = 0
        self._schedules: list[Schedule] | None = None
        self.available: Sequence[int] = ()  # each network's free channels, as bits
        self.beliefs: Sequence[Sequence[float]] = ()  # for each network, that each channel stays idle
        self.renew()

    def renew(self) -> None:
        """Allow for candidate paths that have changed."""
        settings, candidates, routes = self._settings, self._candidates, self._candidates.own
        by_belief, least_chance = settings.weigh_by_belief, settings.least_chance
        if settings.scheduling == "exact" and not settings.avoid_interference:
            from ...solvers.channels.exact_path_values import ExactValuer  # here, since it needs numpy

            masks = candidates.contest.masks[candidates.session] if self._prunes else None
            self._valuer: PathValuer = ExactValuer(routes, by_belief, masks, least_chance)
        else:
            conflicts = [path_conflicts(r.nodes, candidates.interferers) for r in routes if settings.avoid_interference]
            self._valuer = PathValuer(routes, self._scheduler, by_belief, least_chance, conflicts)

    def see(self, verdicts: Mapping[int, Verdict]) -> None:
        """Take in a slot's verdicts. A network without one is taken to be busy."""
        spectrum, windows = self._sensing.spectrum, self._sensing.windows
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
        """Return how many packets each path can be expected to deliver, or 0 if it is closed or `skipped`."""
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
        """Return the modelled time of the scheduling done since the last call."""
        steps, self._steps = self._steps, 0
        return steps * self._settings.step_cost

    def _count_steps(self, path: int, schedule: Schedule) -> None:
        if self._settings.step_cost:
            tunnels, exact = max(len(schedule.tunnels), 1), self._settings.scheduling == "exact" or self._fixing
            self._steps += sum(scheduling_steps(free, tunnels, exact) for free in self._valuer.free_channels(path))

    def scores(self, utilities: Sequence[float]) -> list[float]:
        """Return what the selector is given in place of the utilities."""
        return self._valuer.widest_first(utilities) if self._settings.selection == "heuristic" else list(utilities)

    def schedule(self, path: int | None, taken: Sequence[Collection[int]] = ()) -> Schedule:
        """Return a path's tunnels. `taken` holds, for each hop, the channels that other sources have announced."""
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
        """Return upper bounds on `packets`, if the scenario asks for them."""
        return self._valuer.bounds() if self._settings.recording.bounds else []
