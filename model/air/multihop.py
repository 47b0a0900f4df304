"""What becomes of the packets sent along a path, and of the acknowledgement that comes back."""

import math
from collections.abc import Iterable, Mapping, Sequence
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
from .signals import Data, Interference, Scan, Transmit, Tune, Tunnel, Untune

_Hops = dict[int, list[Hop]]  # by channel


class _Flow(NamedTuple):
    """One session's transmission on one path in one slot."""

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


def _shares_an_end_channel(flow: _Flow, tunnel: Tunnel, flows: Sequence[_Flow]) -> bool:
    """Return whether another of a session's paths uses a tunnel's channel at the source or at the destination."""
    others = [other for one in flows if one is not flow for other in one.sent.tunnels]
    return any(other[0] == tunnel[0] or other[-1] == tunnel[-1] for other in others)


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
        by_session, double_booked = self._flows(emissions)
        hops = _hops_by_channel([flow for flows in by_session.values() for flow in flows])
        collided = jammed = arrived = 0
        carried, starts, arrivals = [], [], []
        for session, flows in by_session.items():
            fates, by_tunnel = dict.fromkeys(PACKET_FATES, 0), []
            working: dict[int, tuple[_Flow, Tunnel]] = {}
            for place, (flow, tunnel) in enumerate([(one, tunnel) for one in flows for tunnel in one.sent.tunnels]):
                packets, tuned, sent = self._packets(flow, tunnel, hops, end), all(flow.tuned), []
                if len(flows) > 1 and _shares_an_end_channel(flow, tunnel, flows):
                    packets = [packet._replace(jammed=True) for packet in packets]
                for packet in packets:
                    fate = _fate(packet, tuned)
                    fates[fate] += 1
                    sent.append(SentPacket(packet.airtime, fate == "arrived"))
                    collided += packet.collided
                    jammed += packet.jammed
                by_tunnel.append(sent)
                if any(one.arrived and one.airtime > 0 for one in sent):
                    working[place] = flow, tunnel
            spans, bits = self._repair.payload(flows[0].sent, by_tunnel)
            arrived += fates["arrived"]
            opened = [flow.ready for flow in flows if all(flow.tuned)]
            starts += [DataStart(session, min(opened))] if opened else []
            carried.append(Carriage(session, [*fates.values()], bits, end - min(opened, default=flows[0].ready)))
            if spans:
                acknowledged = self._repair.is_acknowledged(partial(self._crosses_back, slot, working.values()))
                arrivals.append((session, Data(slot, session, spans, [*working], acknowledged)))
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
            starts=starts,
            carried=carried,
        )
        return truth, arrivals

    def answer_scans(self, slot: int, emissions: Sequence[Emission]) -> list[tuple[int, Interference]]:
        if not (scans := [signal for _, signal in emissions if isinstance(signal, Scan)]):
            return []
        hops = _hops_by_channel([flow for flows in self._flows(emissions)[0].values() for flow in flows])
        channels, answers = range(self._world.spectrum.channels), []
        senders = [{hop.sender for hop in hops.get(channel, ()) if hop.radiates} for channel in channels]
        for _, node, ignored in scans:
            others = [own.difference(ignored) for own in senders]
            levels = self._world.space.interference(node, others, slot * self._timing.slot)
            answers.append((node, Interference(slot, levels)))
        return answers

    def _crosses_back(self, slot: int, working: Iterable[tuple[_Flow, Tunnel]]) -> bool:
        """Return whether an acknowledgement that is sent back through each working tunnel survives in any of them."""
        phase = slot * self._timing.slot + self._timing.data_end, (slot + 1) * self._timing.slot
        for flow, tunnel in working:
            route = flow.route
            back = Route(route.nodes[::-1], route.networks[::-1], route.losses[::-1])
            (hazards,) = self._hazards(slot, back, tunnel[::-1], {}, [phase])
            success = math.prod([1 - loss for loss in hazards.links]) * (1 - hazards.primary_users)
            survived = self._return_random.uniform(slot, flow.sent.session, tunnel[0]) < success
            if survived and not jammed_spells(self._jams, zip(route.nodes, tunnel), *phase):
                return True
        return False

    def _flows(self, emissions: Sequence[Emission]) -> tuple[dict[int, list[_Flow]], int]:
        """Return each session's transmissions, and how many nodes were tuned for two sessions at once."""
        tunings: dict[int, Emission] = {}
        transmissions: dict[int, list[Emission]] = {}
        double_booked = 0
        for emission in emissions:
            signal = emission.signal
            if isinstance(signal, Tune):
                double_booked += signal.node in tunings and tunings[signal.node].signal.session != signal.session
                tunings[signal.node] = emission
            elif isinstance(signal, Untune):
                tunings.pop(signal.node, None)
            elif isinstance(signal, Transmit):
                transmissions.setdefault(signal.session, []).append(emission)
        return {session: self._session_flows(own, tunings) for session, own in transmissions.items()}, double_booked

    def _session_flows(self, transmissions: Sequence[Emission], tunings: Mapping[int, Emission]) -> list[_Flow]:
        """A relay serves only the one path that it is tuned for. The two ends serve all if they are tuned for any."""
        flows, relaying = [], set[int]()
        for start, sent in transmissions:
            route = self._route(sent)
            ends = route.nodes[0], route.nodes[-1]
            tuned = [
                (tuning := tunings.get(node)) is not None
                and tuning.signal.session == sent.session
                and (
                    any(tuning.signal.path == other.signal.path for other in transmissions)
                    if node in ends
                    else tuning.signal.path == sent.path and node not in relaying
                )
                for node in route.nodes
            ]
            relaying.update(node for node, serves in zip(route.nodes, tuned) if serves)
            ready = max(start, *(tunings[node].time for node in route.nodes)) if all(tuned) else start
            flows.append(_Flow(sent, route, start, ready, tuned))
        return flows

    def _route(self, sent: Transmit) -> Route:
        first = self._world.routes[sent.session]
        if not (nodes := tuple(sent.detour)):
            return first[sent.path]
        known = next((route for route in first if route.nodes == nodes), None)
        return known or self._world.regions.route_through(nodes)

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
