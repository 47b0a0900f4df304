"""How long each step of a multi-hop slot takes on the control channel when nothing is lost. Times are nanoseconds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..airtime import Control, Sizes
from ..settings import KnownMesh, MultihopSettings


class Traffic(NamedTuple):
    sensing: int
    reports: int
    verdicts: int
    round: int
    claims_airtime: int
    choices: int
    report_delay: int  # from the furthest sensor
    delay: int  # between a source and a typical head, peer or node of its paths
    longest_delay: int  # of those
    longest_report: int  # in hops
    sizes: Sizes

    @property
    def informed(self) -> int:
        """The time at which the sources have their verdicts."""
        return self.sensing + self.reports + self.verdicts

    @property
    def claims(self) -> int:
        return self.claims_airtime + 2 * self.delay


def traffic_of(
    network: KnownMesh, settings: MultihopSettings, control: Control, reports: int, heads: int, deputies: int
) -> Traffic:
    routes, sessions = network.routes, len(network.routes)
    hops = math.ceil(sum(len(route.losses) for own in routes for route in own) / sum(map(len, routes)))
    hops *= network.paths_at_once  # one claim and one choice cover all of a session's paths
    sizes = Sizes.of(network.spectrum.channels, sessions, hops, bool(control.radio))
    spans = _hop_spans(network, bool(heads) + bool(deputies)) if control.by_hops else (1, 1, 1)
    report_delay, delay, longest_delay = (control.one_way + (span - 1) * control.latency for span in spans)
    delay += control.silent_turns(heads + deputies + sessions + control.other_stations)
    return Traffic(
        sensing=network.timing.sensing,
        reports=reports * control.report(sizes) + report_delay,
        verdicts=heads * control.broadcast(sizes.verdict) + delay if heads else 0,
        round=settings.round_cost + (sessions * control.broadcast(sizes.round) + delay if sessions > 1 else 0),
        claims_airtime=sessions * (control.broadcast(sizes.claim) + (hops + 1) * control.unicast(sizes.answer)),
        choices=sessions * control.broadcast(sizes.choice) + (sessions if settings.avoid_interference else 1) * delay,
        report_delay=report_delay,
        delay=delay,
        longest_delay=longest_delay,
        longest_report=spans[0],
        sizes=sizes,
    )


def _hop_spans(network: KnownMesh, judges_each: int) -> Sequence[int]:
    """Return the hops of the longest report, of a source's usual question, and of its longest.

    `judges_each` is how many agents fuse each primary network's reports, and 0 if the sources do.
    """
    regions, sources = network.regions, [routes[0].nodes[0] for routes in network.routes]
    judges = [nodes[:judges_each] for nodes in network.central_nodes]
    reports = [regions.hops(to, node) for node, own in enumerate(regions.networks) for to in judges[own] or sources]
    others = [*sources, *(node for nodes in judges for node in nodes)]
    questions = [regions.hops(source, node) for source in sources for node in others]
    questions += [regions.hops(r.nodes[0], node) for routes in network.routes for r in routes for node in r.nodes]
    return max(*reports, 1), max(round(sum(questions) / len(questions)), 1), max(questions)
