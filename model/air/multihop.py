"""What becomes of the packets sent along a path, and of the acknowledgement that comes back."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import pairwise, repeat
from typing import NamedTuple

from ..faults import Jam, jammed_spells
from ..primary import ContinuousUsers
from ..randomness import WORD, RandomStream
from ..regions import Route
from ..space import Hazards, Hop
from ..spells import Spell, overlaps, packets_between
from ..world import MultihopWorld
from .outcomes import PACKET_FATES, Carriage, DataStart, Emission, Truth
from .repair import REPAIRS, SentPacket
from .signals import Data, Transmit, Tune, Tunnel, Untune

_Hops = dict[int, list[Hop]]  # by channel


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
    jammed: bool  # by the network's other senders
    survived_links: bool
    met_jammer: bool


def _fate(packet: _Packet, tuned: bool) -> str:
    """Return one of `PACKET_FATES`."""
    if not tuned:
        return "lost_relay"
    if packet.collided:
        return "lost_primary_user"
    if packet.met_jammer:
        return "lost_jammer"
    if packet.jammed:
        return "lost_interference"
    return "arrived" if packet.survived_links else "lost_link"


def _hops_by_channel(flows: Sequence[_Flow]) -> _Hops:
    hops: _Hops = {}
    for flow in flows:
        for tunnel in flow.sent.tunnels:
            for place, channel in enumerate(tunnel):
                hops.setdefault(channel, []).append(Hop(flow.route, place, flow.start, place == 0 or flow.tuned[place]))
    return hops


class MultihopAir:
    """`jams` holds the world's jammers, and any that are added during the run."""

    def __init__(self, world: MultihopWorld, jams: Sequence[Jam]) -> None:
        self._world, self._timing, self._primary, self._jams = world, world.timing, world.primary_users(), jams
        self._random = random = RandomStream(world.seed, "packets")
        # One for each channel. A session's tunnels all cross the same links.
        self._link_draws = lru_cache(lambda slot, ends: random.words(world.spectrum.channels, slot, *sorted(ends)))
        self._repair, self._return_random = REPAIRS[world.repair](world), RandomStream(world.seed, "acknowledgements")

    def settle(self, slot: int, emissions: Sequence[Emission]) -> tuple[Truth, list[tuple[int, Data]]]:
        end = slot * self._timing.slot + self._timing.data_end
        flows, double_booked = self._flows(emissions)
        hops = _hops_by_channel(flows)
        collided = jammed = arrived = 0
        carried, arrivals = [], []
        for flow in flows:
            fates, tuned = dict.fromkeys(PACKET_FATES, 0), all(flow.tuned)
            by_tunnel, working = [], []
            for place, tunnel in enumerate(flow.sent.tunnels):
                packets = self._packets(flow, tunnel, hops, end)
                sent = []
                for packet in packets:
                    fate = _fate(packet, tuned)
                    fates[fate] += 1
                    sent.append(SentPacket(packet.airtime, fate == "arrived"))
                    collided += packet.collided
                    jammed += packet.jammed
                by_tunnel.append(sent)
                working += [place] * any(one.arrived and one.airtime > 0 for one in sent)
            spans, bits = self._repair.payload(flow.sent, by_tunnel)
            arrived += fates["arrived"]
            carried.append(Carriage(flow.sent.session, [*fates.values()], bits, end - flow.ready))
            if spans:
                acknowledged = self._repair.is_acknowledged(partial(self._crosses_back, flow, working))
                arrivals.append((flow.sent.session, Data(slot, flow.sent.session, spans, working, acknowledged)))
        shares, channels = self._primary.busy_shares(slot), self._world.spectrum.channels
        harmed = self._world.space.bands_harmed(hops, shares, channels, slot * self._timing.slot)
        hits = [(band, self._primary.busy_share(slot, band, start, end)) for band, start in sorted(harmed.items())]
        truth = Truth(
            [(band, share) for band, share in hits if share],
            sum([sum(carriage.fates) for carriage in carried]),
            collided,
            arrived,
            double_booked,
            jammed=jammed,
            starts=[DataStart(flow.sent.session, flow.ready) for flow in flows if all(flow.tuned)],
            carried=carried,
        )
        return truth, arrivals

    def _crosses_back(self, flow: _Flow, working: Sequence[int]) -> bool:
        """Return whether an acknowledgement that is sent back through each working tunnel survives in any of them."""
        slot, route = flow.sent.slot, flow.route
        back = Route(route.nodes[::-1], route.networks[::-1], route.losses[::-1])
        phase = slot * self._timing.slot + self._timing.data_end, (slot + 1) * self._timing.slot
        for place in working:
            tunnel = flow.sent.tunnels[place]
            (hazards,) = self._hazards(slot, back, tunnel[::-1], {}, [phase])
            success = math.prod([1 - loss for loss in hazards.links]) * (1 - hazards.primary_users)
            survived = self._return_random.uniform(slot, flow.sent.session, tunnel[0]) < success
            if survived and not jammed_spells(self._jams, zip(route.nodes, tunnel), *phase):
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

    def _hazards(self, slot: int, route: Route, tunnel: Tunnel, hops: _Hops, times: Sequence[Spell]) -> list[Hazards]:
        """Return what threatens a packet that is in a tunnel at each of these times of a slot."""
        space, primary, start = self._world.space, self._primary, slot * self._timing.slot
        near = space.bands_met(route, tunnel, self._world.spectrum.channels)
        if not isinstance(primary, ContinuousUsers):
            states = primary.busy(slot)
            return [space.hazards(route, tunnel, hops, [band for band in near if states[band]], start)] * len(times)
        spells = primary.spells(slot)
        busy = [band for band in near if spells[band]]
        met = [tuple([band for band in busy if overlaps(time, spells[band])]) if busy else () for time in times]
        hazards = {bands: space.hazards(route, tunnel, hops, bands, start) for bands in set(met)}
        return [hazards[bands] for bands in met]

    def _packets(self, flow: _Flow, tunnel: Tunnel, hops: _Hops, end: int) -> list[_Packet]:
        slot, route, continuous = flow.sent.slot, flow.route, isinstance(self._primary, ContinuousUsers)
        # If primary users keep to slots, links do too, and all of a tunnel's packets count as one.
        times = packets_between(flow.ready, end, self._timing.packet) if continuous else [(flow.ready, end)]
        if not times:
            return []
        hazards, key = self._hazards(slot, route, tunnel, hops, times), (slot, flow.sent.session, tunnel[0])
        if continuous:
            success = WORD * math.prod([1 - loss for loss in hazards[0].links])
            survived = [draw < success for draw in self._random.words(len(times), *key)[::-1]]
        else:
            links = zip(pairwise(route.nodes), tunnel, hazards[0].links)
            survived = [all(self._link_draws(slot, ends)[channel] >= loss * WORD for ends, channel, loss in links)]
        collided = self._strikes([one.primary_users for one in hazards], *key, "primary users")
        jammed = self._strikes([one.interference for one in hazards], *key, "interference")
        jams = jammed_spells(self._jams, zip(route.nodes[1:], tunnel), flow.ready, end)
        met_jammer = [overlaps(time, jams) for time in times] if continuous and jams else repeat(bool(jams))
        return list(map(_Packet, [until - since for since, until in times], collided, jammed, survived, met_jammer))

    def _strikes(self, chances: Sequence[float], *key: int | str) -> Sequence[bool]:
        """Draw whether a cause strikes each of a tunnel's packets. Draws are counted back from the last packet."""
        if {0, 1}.issuperset(chances):
            return list(map(bool, chances))
        return [draw < chance * WORD for draw, chance in zip(self._random.words(len(chances), *key)[::-1], chances)]
