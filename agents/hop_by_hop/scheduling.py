"""From the views of a source's paths to their tunnels in one slot."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from ...model.regions import Route
from ...solvers.channels.chances import Schedule, valued
from ...solvers.channels.exact import scheduling_steps
from ...solvers.channels.methods import SCHEDULERS, Scheduler, checked_schedule
from ...solvers.context import Context
from ...solvers.fusion.verdict import Verdict
from ..routing.path_sets import barred_channels
from .knowledge import CommonKnowledge
from .messages import Path, View
from .sensing import PathFusion, Readings
from .sharing import ChannelSharing, HopChannels

_BROKEN_PERCENT = 70  # of loss on a link's best channel
_TYPICAL_HOPS = 4


class PathScheduling:
    def __init__(self, common: CommonKnowledge, context: Context) -> None:
        settings = self._settings = common.settings
        self._common, self._context = common, context
        self._spectrum, self._fusion = common.sensing.spectrum, PathFusion(common.sensing, common.admissions)
        self._scheduler = context.create(common.algorithms.find(settings.scheduling, SCHEDULERS, Scheduler))
        self._sharing = ChannelSharing(settings.reuse_distance, context.random) if settings.avoid_interference else None
        self._steps = 0
        self.available: Sequence[int] = ()  # each primary network's free channels in the latest slot, as bits

    def spectrum_cost(self, path: Path) -> float:
        """Return how much of the spectrum a tunnel takes from others, as a multiple of what a typical one does."""
        return (len(path) - 1) / _TYPICAL_HOPS if self._sharing else 1.0

    @staticmethod
    def is_broken(view: View) -> bool:
        return any(min(node.losses) >= _BROKEN_PERCENT for node in view.nodes)

    def schedule(self, slot: int, views: Sequence[View]) -> list[Schedule]:
        """Schedule one path after another, each on the channels that the earlier ones have left it."""
        self._context.slot = slot
        networks = sorted({self._common.network_of(node) for view in views for node in view.path})
        idle, busy = ({sensor for view in views for sensor in getattr(view, state)} for state in Readings._fields)
        verdicts = self._fusion.verdicts(slot, networks, Readings(idle, busy))
        self.available = [verdicts[at].available if at in verdicts else 0 for at in range(self._spectrum.networks)]
        schedules: list[Schedule] = []
        for view in views:
            earlier = [(other.path, schedule.tunnels) for other, schedule in zip(views, schedules)]
            barred = barred_channels(view.path, earlier, {})
            if self._sharing:  # paths between the same two ends are near each other
                barred = [{channel for _, tunnels in earlier for tunnel in tunnels for channel in tunnel}] * len(barred)
            schedules.append(self._schedule_path(view, verdicts, barred))
        if self._sharing and views:
            self._sharing.keep_only([view.path for view in views])
        return schedules

    def _schedule_path(
        self, view: View, verdicts: Mapping[int, Verdict], barred: Sequence[Collection[int]]
    ) -> Schedule:
        channels, networks = range(self._spectrum.channels), tuple(map(self._common.network_of, view.path))
        losses = tuple(tuple(node.losses[at % len(node.losses)] / 100 for at in channels) for node in view.nodes[1:])
        allowed = [verdicts[network].available & ~node.vetoed for network, node in zip(networks, view.nodes)]
        offered = [
            [channel for channel in channels if (near & far) >> channel & 1 and channel not in taken]
            for (near, far), taken in zip(pairwise(allowed), barred)
        ]
        if self._sharing:
            hops = [
                HopChannels(
                    [channel for channel in free if (sender.silent & receiver.silent) >> channel & 1],
                    [channel for channel in free if (sender.quiet & receiver.quiet) >> channel & 1],
                    [channel for channel in free if receiver.bearable >> channel & 1],
                    free,
                )
                for free, (sender, receiver) in zip(offered, pairwise(view.nodes))
            ]
            offered = self._sharing.choose(view.path, hops)
        if not all(offered):
            return Schedule([], 0.0)
        beliefs = self._idle_shares(verdicts) if self._settings.weigh_by_belief else None
        links = [
            {at: 1 - (1 - own[at]) * (min(beliefs[near][at], beliefs[far][at]) if beliefs else 1) for at in free}
            for own, free, (near, far) in zip(losses, offered, pairwise(networks))
        ]
        tunnels = checked_schedule(self._scheduler, links)
        exact = self._settings.scheduling == "exact"
        self._steps += sum(scheduling_steps(len(link), max(len(tunnels), 1), exact) for link in links)
        return valued(Route(view.path, networks, losses), tunnels, beliefs, self._settings.least_chance)

    def _idle_shares(self, verdicts: Mapping[int, Verdict]) -> list[list[float]]:
        """For each primary network, return the share of the slot for which each channel is expected to stay idle."""
        windows, channels = self._common.sensing.windows, self._spectrum.channels
        beliefs = (verdicts[at].beliefs if at in verdicts else () for at in range(self._spectrum.networks))
        return [
            [windows[band].clear_share(idle) for band, idle in enumerate(own, network * channels)]
            for network, own in enumerate(beliefs)
        ]

    def take_computing_time(self) -> int:
        """Return the modelled time of the scheduling done since the last call."""
        steps, self._steps = self._steps, 0
        return steps * self._settings.step_cost
