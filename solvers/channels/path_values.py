"""What each of a session's candidate paths is worth in this slot."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from ...model.compiled import fastest
from ...model.quality import Curve
from ...model.regions import Route
from .chances import IdleBeliefs, Reach, Schedule, Weights, channel_weights, valued, weighted_links
from .conflicts import without_clashes
from .exact import packets_bound
from .greedy import Conflicts, Links, Tunnel
from .methods import SCHEDULERS, Scheduler, checked_schedule


def planning_curve(curve: Curve, base_first: bool) -> Curve:
    """A concave curve from rate 0, so that every packet has a worth before the base layer is whole.

    The paper extends its line down to Q0. `base_first` starts from the outage PSNR instead, which makes a
    session without its base layer the most deserving.
    """
    hull = curve.envelope()
    rates, psnrs = hull.rates, hull.psnrs
    start = curve.outage_psnr
    if not base_first and len(rates) > 1 and psnrs[1] > psnrs[0]:
        start = psnrs[0] - rates[0] * (psnrs[1] - psnrs[0]) / (rates[1] - rates[0])
    return Curve((0.0, *rates), (max(start, 1.0), *psnrs), start).envelope()


class PathValuer:
    """Schedules one session's paths on the channels last given to `see`."""

    def __init__(
        self,
        routes: Sequence[Route],
        scheduler: Scheduler,
        by_belief: bool,
        least_chance: float = 0.0,
        conflicts: Sequence[Conflicts] = (),
    ) -> None:
        """`conflicts` has an entry for each path, if interference is to be avoided."""
        self._least_chance, self._conflicts = least_chance, conflicts
        self._routes = routes
        self.closed: Collection[int] = ()  # the paths that `schedules` leaves empty
        self._by_belief = by_belief
        self._scheduler = scheduler
        self._trusted = type(scheduler) in SCHEDULERS.values()
        reaches = [_reaches(route.networks, 3 if conflicts else 2) for route in routes]
        self._reaches = list(dict.fromkeys(reach for path in reaches for reach in path))
        self._hop_reaches = [tuple(map(self._reaches.index, path)) for path in reaches]
        self._beliefs: IdleBeliefs = None
        self._weights: Weights = []

    def see(self, available: Sequence[int], beliefs: Sequence[Sequence[float]]) -> None:
        """`available` holds each network's free channels as bits."""
        self._beliefs = beliefs if self._by_belief else None
        self._weights = fastest(channel_weights)(self._reaches, available, self._beliefs)

    def links(self, path: int) -> Links:
        return fastest(weighted_links)(self._routes[path], self._hop_reaches[path], self._weights)

    def schedules(self, only: int | None = None) -> list[Schedule]:
        """Give a schedule for each path. Given `only`, the others are left empty."""
        schedules = [Schedule([], 0.0)] * len(self._routes)
        for path in self._wanted(only):
            schedules[path] = self.schedule(path)
        return schedules

    def _wanted(self, only: int | None) -> list[int]:
        paths = range(len(self._routes)) if only is None else [only]
        return [path for path in paths if path not in self.closed]

    def bounds(self) -> list[float]:
        return [fastest(packets_bound)(self.links(path)) for path in range(len(self._routes))]

    def fixed(self, path: int) -> Schedule:
        """Schedule one path by the channel half of the paper's sequential fixing."""
        from .fixing import fix_channels

        links = self.links(path)
        return self._valued(path, fix_channels(links) if all(links) else [])

    def widest_first(self, packets: Sequence[float]) -> list[float]:
        """The heuristic's scores: hop by hop from the source, prefer the link with the most free channels."""
        usable = [path for path, value in enumerate(packets) if value > 0]
        usable.sort(key=lambda path: (self.free_channels(path), -path))
        return [usable.index(path) + 1.0 if path in usable else 0.0 for path in range(len(packets))]

    def free_channels(self, path: int) -> list[int]:
        """Count each hop's free channels."""
        return [len(self._weights[reach]) for reach in self._hop_reaches[path]]

    def schedule(self, path: int, taken: Sequence[Collection[int]] = ()) -> Schedule:
        """Schedule one path, without the channels that others have `taken` on each hop."""
        links = self.links(path)
        if taken:
            links = [{c: loss for c, loss in link.items() if c not in barred} for link, barred in zip(links, taken)]
        if self._conflicts:
            self._scheduler.conflicts = self._conflicts[path]
        if not all(links):
            return Schedule([], 0.0)
        if self._trusted:
            return self._valued(path, [tuple(tunnel) for tunnel in self._scheduler.schedule(links)])
        tunnels = checked_schedule(self._scheduler, links)
        return self._valued(path, without_clashes(tunnels, self._conflicts[path]) if self._conflicts else tunnels)

    def _valued(self, path: int, tunnels: Sequence[Tunnel]) -> Schedule:
        return fastest(valued)(self._routes[path], tunnels, self._beliefs, self._least_chance)


def _reaches(networks: Sequence[int], spacing: int) -> list[Reach]:
    """A channel can serve one in every `spacing` links of a path, and is idle or busy on all of them at once.

    So each link bears the belief to the power of one over the most uses there could be. That never
    undervalues a tunnel, and is exact when that many channels take turns.
    """
    uses = dict.fromkeys(networks, 0)
    for network in uses:
        last_use = -spacing
        for hop, ends in enumerate(pairwise(networks)):
            if network in ends and hop - last_use >= spacing:
                uses[network], last_use = uses[network] + 1, hop
    return [tuple((network, 1 / uses[network]) for network in sorted(set(ends))) for ends in pairwise(networks)]
