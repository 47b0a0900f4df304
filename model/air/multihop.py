"""What becomes of the packets sent along a path, and of the acknowledgement that comes back."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ..faults import Jam, jammed_spells
from ..primary import ContinuousUsers
from ..randomness import WORD, RandomStream
from ..regions import Route
from ..spells import overlaps, packets_between
from ..world import MultihopWorld
from .outcomes import PACKET_FATES, Carriage, DataStart, Emission, Truth
from .repair import REPAIRS, SentPacket
from .signals import Data, Transmit, Tune, Tunnel, Untune


class _Flow(NamedTuple):
    """One session's transmission in one slot."""

    sent: Transmit
    route: Route
    start: int
    ready: int  # when the last node of the path was tuned too; nothing gets through before
    tuned: list[bool]  # for each node of the path


class _Packet(NamedTuple):
    airtime: int
    collided: bool  # with a primary user
    survived_links: bool
    met_jammer: bool


def _fate(packet: _Packet, tuned: bool, jammed: bool) -> str:
    """Return one of `PACKET_FATES`."""
    if not tuned:
        return "lost_relay"
    if packet.collided:
        return "lost_primary_user"
    if packet.met_jammer:
        return "lost_jammer"
    if jammed:
        return "lost_interference"
    return "arrived" if packet.survived_links else "lost_link"


def _link_success(route: Route, tunnel: Tunnel) -> float:
    """Return the chance that none of a tunnel's links loses a packet."""
    return math.prod([1 - losses[channel] for losses, channel in zip(route.losses, tunnel)])


class MultihopAir:
    """`jams` holds the world's jammers, and any that are added during the run."""

    def __init__(self, world: MultihopWorld, jams: Sequence[Jam]) -> None:
        self._world, self._timing, self._primary, self._jams = world, world.timing, world.primary_users(), jams
        self._random = RandomStream(world.seed, "packets")
        self._repair, self._return_random = REPAIRS[world.repair](world), RandomStream(world.seed, "acknowledgements")

    def settle(self, slot: int, emissions: Sequence[Emission]) -> tuple[Truth, list[tuple[int, Data]]]:
        end = slot * self._timing.slot + self._timing.data_end
        flows, double_booked = self._flows(emissions)
        senders = self._senders_by_channel(flows)
        on_air_from: dict[int, int] = {}  # by band
        counts: Counter[str] = Counter()
        carried, arrivals = [], []
        for flow in flows:
            fates, tuned = dict.fromkeys(PACKET_FATES, 0), all(flow.tuned)
            by_tunnel, working = [], []
            for place, tunnel in enumerate(flow.sent.tunnels):
                bands = self._bands(flow.route, tunnel)
                on_air_from |= {band: min(flow.start, on_air_from.get(band, end)) for band in bands}
                jammed = bool(senders) and self._is_jammed(flow.route, tunnel, senders)
                packets = self._packets(flow, tunnel, bands, end)
                sent = []
                for packet in packets:
                    fate = _fate(packet, tuned, jammed)
                    fates[fate] += 1
                    sent.append(SentPacket(packet.airtime, fate == "arrived"))
                counts["packets"] += len(packets)
                counts["collided"] += sum([packet.collided for packet in packets])
                counts["jammed"] += jammed * len(packets)
                by_tunnel.append(sent)
                working += [place] * any(one.arrived and one.airtime > 0 for one in sent)
            spans, bits = self._repair.payload(flow.sent, by_tunnel)
            counts["arrived"] += fates["arrived"]
            carried.append(Carriage(flow.sent.session, [*fates.values()], bits, end - flow.ready))
            if spans:
                acknowledged = self._repair.is_acknowledged(partial(self._crosses_back, flow, working))
                arrivals.append((flow.sent.session, Data(slot, flow.sent.session, spans, working, acknowledged)))
        hits = [(band, self._primary.busy_share(slot, band, start, end)) for band, start in sorted(on_air_from.items())]
        truth = Truth(
            [(band, share) for band, share in hits if share],
            counts["packets"],
            counts["collided"],
            counts["arrived"],
            double_booked,
            jammed=counts["jammed"],
            starts=[DataStart(flow.sent.session, flow.ready) for flow in flows if all(flow.tuned)],
            carried=carried,
        )
        return truth, arrivals

    def _bands(self, route: Route, tunnel: Tunnel) -> set[int]:
        channels = self._world.spectrum.channels
        return {
            network * channels + channel for ends, channel in zip(pairwise(route.networks), tunnel) for network in ends
        }

    def _crosses_back(self, flow: _Flow, working: Sequence[int]) -> bool:
        """Return whether an acknowledgement that is sent back through each working tunnel survives in any of them."""
        slot, route, primary = flow.sent.slot, flow.route, self._primary
        phase = slot * self._timing.slot + self._timing.data_end, (slot + 1) * self._timing.slot
        for place in working:
            tunnel = flow.sent.tunnels[place]
            # A primary user that keeps to slots cannot be on a tunnel that has just worked.
            collided = isinstance(primary, ContinuousUsers) and any(
                overlaps(phase, primary.spells(slot)[band]) for band in self._bands(route, tunnel)
            )
            survived = self._return_random.uniform(slot, flow.sent.session, tunnel[0]) < _link_success(route, tunnel)
            if survived and not collided and not jammed_spells(self._jams, zip(route.nodes, tunnel), *phase):
                return True
        return False

    def _flows(self, emissions: Sequence[Emission]) -> tuple[list[_Flow], int]:
        """Return each session's transmission, and how many nodes were tuned for two sessions at once."""
        tuned: dict[int, tuple[int, int]] = {}
        tuned_at: dict[int, int] = {}
        world, double_booked, flows = self._world, 0, []
        for time, tuning in emissions:
            if isinstance(tuning, Tune):
                double_booked += tuning.node in tuned
                tuned[tuning.node], tuned_at[tuning.node] = (tuning.session, tuning.path), time
            elif isinstance(tuning, Untune):
                tuned.pop(tuning.node, None)
        for start, sent in emissions:
            if isinstance(sent, Transmit):
                route = (
                    world.regions.route_through(sent.detour) if sent.detour else world.routes[sent.session][sent.path]
                )
                own = [tuned.get(node) == (sent.session, sent.path) for node in route.nodes]
                ready = max(start, *(tuned_at[node] for node in route.nodes)) if all(own) else start
                flows.append(_Flow(sent, route, start, ready, own))
        return flows, double_booked

    def _senders_by_channel(self, flows: Sequence[_Flow]) -> dict[int, list[tuple[Route, int]]]:
        """Map each channel to its transmitters, as (route, hop). Empty if interference is off."""
        senders: dict[int, list[tuple[Route, int]]] = {}
        for flow in flows if self._world.regions.interferers else ():
            for tunnel in flow.sent.tunnels:
                for hop, channel in enumerate(tunnel):
                    if hop == 0 or flow.tuned[hop]:
                        senders.setdefault(channel, []).append((flow.route, hop))
        return senders

    def _is_jammed(self, route: Route, tunnel: Tunnel, senders: dict[int, list[tuple[Route, int]]]) -> bool:
        interferers = self._world.regions.interferers
        return any(
            other.nodes[place] in interferers[route.nodes[hop + 1]] and not (other is route and place == hop)
            for hop, channel in enumerate(tunnel)
            for other, place in senders.get(channel, ())
        )

    def _packets(self, flow: _Flow, tunnel: Tunnel, bands: set[int], end: int) -> list[_Packet]:
        slot, route, primary = flow.sent.slot, flow.route, self._primary
        jams = jammed_spells(self._jams, zip(route.nodes[1:], tunnel), flow.ready, end)
        if isinstance(primary, ContinuousUsers):
            spells = [spell for band in bands for spell in primary.spells(slot)[band]]
            times = packets_between(flow.ready, end, self._timing.packet)
            success = WORD * _link_success(route, tunnel)
            draws = self._random.words(len(times), slot, flow.sent.session, tunnel[0])[::-1]
            return [
                _Packet(time[1] - time[0], overlaps(time, spells), draw < success, overlaps(time, jams))
                for time, draw in zip(times, draws)
            ]
        # Primary users and links keep their state for the whole slot, so all of a tunnel's packets count as one.
        busy = primary.busy(slot)
        draws = [self._random.words(c + 1, slot, *sorted(link))[c] for link, c in zip(pairwise(route.nodes), tunnel)]
        survived = all(draw >= losses[c] * WORD for draw, losses, c in zip(draws, route.losses, tunnel))
        return [_Packet(end - flow.ready, any(busy[band] for band in bands), survived, bool(jams))]
