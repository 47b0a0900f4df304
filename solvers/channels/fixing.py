"""The channel half of the paper's multi-hop sequential fixing (SF).

There is one variable for each channel of each link, and none for the tunnels: once every link has its
channels, pairing them in sorted order is optimal. For a given number of tunnels every vertex of this
relaxation is whole, so the paper's loop of fixing the largest variable ends after one solve. (At a vertex,
the fractional uses of a channel alternate between x and 1 - x along a run of hops. With every other hop
negated, those runs form an interval matrix, which is totally unimodular.)
"""

from collections.abc import Sequence
from itertools import pairwise
from math import exp, fsum, log

from ...model.errors import RunFailed
from .exact import expected_packets
from .greedy import Links, Tunnel

_WHOLE_WITHIN = 1e-6

# A link's usable channels and their chances of success, the best first.
_Link = dict[int, float]


def fix_channels(links: Links) -> list[Tunnel]:
    """Choose tunnels, each a channel for every hop, on a path whose `links` are {channel: loss}.

    A channel serves one tunnel on a link, and never two neighbouring links. The aim is the most expected
    deliveries: the sum over tunnels of the product of (1 - loss).
    """
    ranked = [
        {channel: 1 - link[channel] for channel in sorted(link, key=lambda c: (link[c], c)) if link[channel] < 1}
        for link in links
    ]
    best: list[Tunnel] = []
    best_deliveries = 0.0
    # Fewer tunnels can deliver more, as they leave the good channels to the links that need them.
    for count in range(_most_tunnels(ranked), 0, -1):
        ignoring_neighbours = list(zip(*ranked))[:count]
        if expected_packets(links, ignoring_neighbours) <= best_deliveries:
            break
        tunnels = _fix(ranked, count)
        deliveries = expected_packets(links, tunnels)
        if deliveries <= best_deliveries:
            break
        best, best_deliveries = tunnels, deliveries
    return best


def _most_tunnels(links: Sequence[_Link]) -> int:
    """Count the possible tunnels by Hall's condition: each run of links must have enough uses of channels."""
    limits: list[int] = []
    for first in range(len(links)):
        uses = 0
        taken: set[int] = set()
        for length, link in enumerate(links[first:], start=1):
            taken = link.keys() - taken
            uses += len(taken)
            limits.append(uses // length)
    return min(limits, default=0)


def _worths(links: Sequence[_Link], count: int) -> list[float]:
    """Make the objective linear about the schedule in which every link has its best `count` channels.

    A link that gives up a channel moves each later tunnel one channel down its list, and each of those
    tunnels loses in proportion to what it delivers.
    """
    logs = [[log(success) for success in link.values()] for link in links]
    tunnel_logs = [fsum(tunnel) for tunnel in zip(*logs)][:count]
    weights = [exp(tunnel_log - tunnel_logs[0]) for tunnel_log in tunnel_logs]
    worths: list[float] = []
    for link_logs in logs:
        worths.append(0.0)
        for rank, (better, worse) in enumerate(pairwise(link_logs)):
            worths.append(worths[-1] - weights[min(rank, count - 1)] * (better - worse))
    return worths


def _fix(links: Sequence[_Link], count: int) -> list[Tunnel]:
    """Find `count` tunnels by solving the relaxation and fixing every variable at its value."""
    import numpy as np
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array

    uses = [(hop, channel) for hop, link in enumerate(links) for channel in link]
    column = {use: index for index, use in enumerate(uses)}
    clashes = [(column[hop, c], column[hop + 1, c]) for hop, c in uses if (hop + 1, c) in column]
    entries = [(hop, column[hop, channel]) for hop, channel in uses]
    entries += [(row, index) for row, clash in enumerate(clashes, start=len(links)) for index in clash]
    constraints = LinearConstraint(
        csc_array((np.ones(len(entries)), np.array(entries, dtype=np.int32).T)),
        [count] * len(links) + [0] * len(clashes),  # pyright: ignore[reportArgumentType]
        [count] * len(links) + [1] * len(clashes),  # pyright: ignore[reportArgumentType]
    )
    result = milp(-np.array(_worths(links, count)), constraints=constraints, bounds=Bounds(0, 1))
    if not result.success or np.abs(result.x - result.x.round()).max() > _WHOLE_WITHIN:
        raise RunFailed(f"HiGHS found no vertex of the channel relaxation: {result.message}")
    chosen = [[c for c in link if result.x[column[hop, c]] > 0.5] for hop, link in enumerate(links)]
    return list(zip(*chosen))
