"""How long each step of a multi-hop slot takes when nodes forward its messages. Times are nanoseconds.

Hidden stations and messages that share frames leave no closed form. The constants were fitted to the forwarding layer
alone, in fields of 60 to 700 nodes with ten neighbours each.
"""

import math
from collections.abc import Sequence

from ...controlchannel.medium.forwarding import NETWORK_HEADER_BYTES
from ...controlchannel.medium.radios import ControlRadio
from ...controlchannel.medium.trees import Group
from ..airtime import Sizes
from ..settings import KnownMesh, MultihopSettings
from .traffic import Traffic

# When many nodes send to all of them at once, each message takes this many times its airtime as one broadcast.
GROUP_COST = 11
# Nine in ten of n messages that converge on one node have arrived after _FUNNEL_HOPS * n ** _FUNNEL_POWER hops' time.
_FUNNEL_HOPS, _FUNNEL_POWER = 4, 0.7
_BRANCHING_HOPS = 3  # what a tree's branches, which get in each other's way, add to its depth
_MEAN_BACK_OFF_SLOTS = 7.5
# A claim's way out, and its grants' way back past each other, take this many times the path's hops.
_CLAIM_TRIPS = 3
_CLAIMS_NEARBY = 3  # the most claims that are expected to delay each other
_SEND_ONLY_UTILITIES, _UTILITY_BYTES = ("exact", "sf", "heuristic"), 9


def hop_time(radio: ControlRadio, payload: int) -> int:
    """Return the time of one acknowledged hop that succeeds after a mean back-off."""
    back_off = round(_MEAN_BACK_OFF_SLOTS * radio.standard.back_off_slot)
    return back_off + radio.turn(payload + NETWORK_HEADER_BYTES, acknowledged=True)


def reports_time(radio: ControlRadio, sizes: Sizes, reports: float, heads: int) -> int:
    """Return how long some reports take to reach their heads, or without heads to reach every source."""
    if not heads:
        return math.ceil(reports * GROUP_COST * radio.turn(sizes.report))
    # Heads gather side by side, but those that are near each other share the air.
    return math.ceil(_FUNNEL_HOPS * (reports / math.sqrt(heads)) ** _FUNNEL_POWER * hop_time(radio, sizes.report))


def forwarded_traffic(
    one_hop: Traffic, network: KnownMesh, settings: MultihopSettings, radio: ControlRadio, reports: float, heads: int
) -> Traffic:
    """Return the traffic over the links of the run's start, given what it would be if everyone heard everyone.

    `reports` is how many are expected in a slot.
    """
    sizes, latency, sessions = one_hop.sizes, one_hop.delay, len(network.routes)
    sources = sorted({routes[0].nodes[0] for routes in network.routes})
    head_nodes = [nodes[0] for nodes in network.central_nodes[:heads]]
    to_sources = _depth(network, head_nodes or sources, sources) + _BRANCHING_HOPS
    among_sources = _depth(network, sources, sources) * hop_time(radio, sizes.answer) + latency
    path_hops = math.ceil(sum(len(routes[0].losses) for routes in network.routes) / sessions) * network.paths_at_once
    claim = _CLAIM_TRIPS * path_hops * hop_time(radio, sizes.claim)
    delay = to_sources * hop_time(radio, sizes.answer) + latency
    longest_report = max((_furthest_sensor(network, *head) for head in enumerate(head_nodes)), default=to_sources)
    report_delay = longest_report * hop_time(radio, sizes.report) + latency
    # Verdicts that leave together take turns on the sources' tree, or share its frames.
    verdicts = (to_sources + _FUNNEL_HOPS * math.sqrt(max(heads - 1, 0))) * hop_time(radio, sizes.verdict) + latency
    utilities = sizes.answer + _UTILITY_BYTES * max(map(len, network.routes))
    announcement = utilities if settings.selection in _SEND_ONLY_UTILITIES else sizes.round
    announcements = among_sources + sessions * GROUP_COST * radio.turn(announcement) if sessions > 1 else 0
    return one_hop._replace(
        reports=max(reports_time(radio, sizes, reports, heads) + latency, report_delay),
        verdicts=math.ceil(verdicts) if heads else 0,
        round=settings.round_cost + announcements,
        claims_airtime=claim * min(sessions, _CLAIMS_NEARBY),
        choices=(path_hops + _BRANCHING_HOPS) * hop_time(radio, sizes.choice) + latency,
        report_delay=report_delay,
        delay=delay,
        longest_delay=max(delay, among_sources),
        longest_report=longest_report,
    )


def _depth(network: KnownMesh, origins: Sequence[int], members: Sequence[int]) -> int:
    """Return the most hops that a message from one of the origins makes on its way to a group."""
    group = Group(members, network.regions.neighbours.__getitem__)
    return max(len(list(group.way_from(origin).layers())) - 1 for origin in origins)


def _furthest_sensor(network: KnownMesh, primary_network: int, node: int) -> int:
    """Return the most hops between a node and the sensors of a primary network."""
    regions = network.regions
    sensors = [sensor for sensor, own in enumerate(regions.networks) if own == primary_network]
    return max((regions.hops(node, sensor) for sensor in sensors), default=1)
