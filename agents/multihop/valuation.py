"""What a source's candidate paths could carry on one slot's channels."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ...model.air.signals import Tunnel
from ...solvers.channels.conflicts import path_conflicts
from ...solvers.channels.exact import scheduling_steps
from ...solvers.channels.methods import Scheduler
from ...solvers.channels.path_values import PathValuer, Schedule
from ...solvers.fusion.verdict import Verdict
from ..claims.messages import listed_tunnels
from ..knowledge import SharedKnowledge
from ..routing.candidates import Candidates
from ..routing.path_sets import PathSet, barred_channels


class SetSchedule(NamedTuple):
    """The tunnels on each path of a candidate."""

    by_path: Sequence[Schedule] = ()

    @property
    def tunnels(self) -> list[Tunnel]:
        return [tunnel for schedule in self.by_path for tunnel in schedule.tunnels]

    @property
    def listed(self) -> list[Tunnel]:
        """The tunnels as messages give them."""
        return listed_tunnels(schedule.tunnels for schedule in self.by_path)

    @property
    def packets(self) -> float:
        return sum([schedule.packets for schedule in self.by_path], 0.0)


# For each path of a candidate and each of its hops, the channels that other sources have announced.
Taken = Sequence[Sequence[Collection[int]]]


class Valuation:
    """If it `may_prune`, a path that no optimal selection can hold may be given no value.

    The paths of a set are scheduled in turn, each on the channels that the earlier ones have left it.
    """

    def __init__(self, shared: SharedKnowledge, candidates: Candidates, scheduler: Scheduler, may_prune: bool) -> None:
        self._sensing, self._settings = shared.sensing, shared.settings
        self._candidates, self._scheduler = candidates, scheduler
        # Other methods may have a use for every path's utility.
        self._prunes = may_prune and shared.paths_at_once == 1 and shared.settings.selection in ("accelerated", "exact")
        # Sequential fixing's relaxation knows only of neighbouring hops, so it cannot keep a reuse distance.
        self._fixing = shared.settings.selection == "sf" and not shared.settings.avoid_interference
        self._steps = 0
        self._schedules: list[Schedule] | None = None  # of each path alone
        self._set_schedules: dict[PathSet, list[Schedule]] = {}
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
        self.beliefs, self._schedules, self._set_schedules = beliefs, None, {}

    def packets(self, skipped: Collection[int] = ()) -> list[float]:
        """Return how many packets each candidate can be expected to deliver, or 0 if it is closed or `skipped`."""
        sets, closed = self._candidates.sets, self._candidates.closed.union(skipped)
        # Sequential fixing chooses paths on relaxed values, and only then fixes the channels.
        if self._fixing:
            return [0.0 if candidate in closed else bound for candidate, bound in enumerate(self._bounds())]
        leading = {members[0] for candidate, members in enumerate(sets) if candidate not in closed}
        self._valuer.closed = set(range(len(self._candidates.own))) - leading
        self._schedules = self._valuer.schedules()
        for path in leading:
            self._count_steps(path, self._schedules[path])
        return [0.0 if at in closed else self._packets_of(members) for at, members in enumerate(sets)]

    def _packets_of(self, members: PathSet) -> float:
        return self._alone(members[0]).packets if len(members) == 1 else SetSchedule(self._together(members)).packets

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
        if self._settings.selection != "heuristic":
            return list(utilities)
        sets = self._candidates.sets
        alone = [utility for utility, members in zip(utilities, sets) if len(members) == 1]
        ranks = self._valuer.widest_first(alone)
        return [
            sum(ranks[path] for path in members) if len(members) == 1 or utility > alone[members[0]] else 0.0
            for utility, members in zip(utilities, sets)
        ]

    def schedule(self, candidate: int | None, taken: Taken = ()) -> SetSchedule:
        """Return a candidate's tunnels."""
        if candidate is None:
            return SetSchedule()
        members = self._candidates.sets[candidate]
        if not any(map(any, taken)):
            return SetSchedule(self._together(members))
        schedules: list[Schedule] = []
        for place, announced in enumerate(taken):
            schedules.append(self._after(members[:place], schedules, members[place], announced))
        return SetSchedule(schedules)

    def _together(self, members: PathSet) -> list[Schedule]:
        if len(members) == 1:
            return [self._alone(members[0])]
        if members not in self._set_schedules:
            earlier = self._together(members[:-1])
            self._set_schedules[members] = [*earlier, self._after(members[:-1], earlier, members[-1])]
        return self._set_schedules[members]

    def _alone(self, path: int) -> Schedule:
        if self._schedules:
            return self._schedules[path]
        self._valuer.closed = ()
        schedule = self._valuer.fixed(path) if self._fixing else self._valuer.schedules(only=path)[path]
        self._count_steps(path, schedule)
        return schedule

    def _after(
        self, earlier: PathSet, schedules: Sequence[Schedule], path: int, taken: Sequence[Collection[int]] = ()
    ) -> Schedule:
        """Schedule a path without the channels that its set's earlier paths need, or that other sources have taken."""
        routes = self._candidates.own
        scheduled = [(routes[other].nodes, schedule.tunnels) for other, schedule in zip(earlier, schedules)]
        interferers = self._candidates.interferers if self._settings.avoid_interference else {}
        barred = barred_channels(routes[path].nodes, scheduled, interferers)
        for channels, announced in zip(barred, taken):
            channels.update(announced)
        schedule = self._valuer.schedule(path, barred)
        self._count_steps(path, schedule)
        return schedule

    def ceilings(self) -> list[float]:
        """Return upper bounds on `packets`, if the scenario asks for them."""
        return self._bounds() if self._settings.recording.bounds else []

    def _bounds(self) -> list[float]:
        alone = self._valuer.bounds()
        return [sum(alone[path] for path in members) for members in self._candidates.sets]
