"""Channel scheduling on one path, the paper's OPT-CS."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from ...model.compiled import fastest
from ...model.errors import BadInput
from ...plugins.lookup import find_class, with_fresh_modules
from ..context import Algorithm, Context
from .exact import exact_tunnels
from .greedy import Conflicts, Links, Tunnel, greedy_tunnels


class Scheduler(Algorithm):
    """Extend this to schedule channels your own way. Each source makes one and keeps it until it crashes."""

    # With `algorithm.avoid_interference`, set before each call: for each hop, those it may not share a channel with.
    conflicts: Conflicts = ()

    def schedule(self, links: Links) -> Sequence[Sequence[int]]:
        """Return tunnels, each a channel for every hop, given each hop's {channel: loss}."""
        raise NotImplementedError(f"{type(self).__name__} must define schedule()")


class Greedy(Scheduler):
    def schedule(self, links: Links) -> list[Tunnel]:
        return fastest(greedy_tunnels)(links, self.conflicts)


class Exact(Scheduler):
    def schedule(self, links: Links) -> list[Tunnel]:
        return _reuse_tunnels()(links, self.conflicts) if self.conflicts else fastest(exact_tunnels)(links)


@cache
def _reuse_tunnels() -> Callable[[Links, Conflicts], list[Tunnel]]:
    from .reuse import reuse_tunnels  # here, since it needs numpy

    return fastest(reuse_tunnels)


SCHEDULERS: dict[str, type[Scheduler]] = {"greedy": Greedy, "exact": Exact}


def checked_schedule(scheduler: Scheduler, links: Links) -> list[Tunnel]:
    """Return a scheduler's tunnels, or refuse an impossible answer, which would otherwise pass for throughput."""
    answer = scheduler.schedule([dict(link) for link in links])
    try:
        tunnels = [tuple(tunnel) for tunnel in answer]
        set(tunnels)
    except TypeError:
        shape = "give a list of tunnels, each a list of one channel for each hop"
        raise ValueError(f"{type(scheduler).__name__}.schedule() returned {answer!r:.80}; {shape}") from None
    if fault := schedule_fault(links, tunnels):
        raise ValueError(f"{type(scheduler).__name__}.schedule() returned {tunnels}, where {fault}")
    return [tuple(int(channel) for channel in tunnel) for tunnel in tunnels]


def schedule_fault(links: Links, tunnels: Sequence[Tunnel]) -> str | None:
    if any(len(tunnel) != len(links) for tunnel in tunnels):
        return f"a tunnel does not have one channel for each of the {len(links)} hops"
    used = [{tunnel[hop] for tunnel in tunnels} for hop in range(len(links))]
    if any(not channels <= link.keys() for channels, link in zip(used, links)):
        return "a channel is not available on its link"
    if any(len(channels) < len(tunnels) for channels in used):
        return "two tunnels share a channel on one link"
    if any(a & b for a, b in pairwise(used)):
        return "neighbouring links share a channel"
    return None


@with_fresh_modules
def schedule_channels(
    links: Links, method: str | type[Scheduler] = "exact", parameters: Mapping[str, Any] | None = None
) -> list[Tunnel]:
    """Choose tunnels along a path, each a channel for every hop. `links` holds each hop's {channel: loss}."""
    scheduler = Context(parameters).create(find_class(method, SCHEDULERS, Scheduler))
    for hop, link in enumerate(links):
        for channel, loss in link.items():
            if not 0 <= loss <= 1:
                raise BadInput(f"links[{hop}][{channel}] is {loss}; give a loss from 0 to 1")
    if not links:
        return []
    if method in SCHEDULERS:
        return [tuple(tunnel) for tunnel in scheduler.schedule(links)]
    return checked_schedule(scheduler, links)
