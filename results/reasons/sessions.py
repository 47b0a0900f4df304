"""sessions.csv: what each multi-hop session did in each slot, and why."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import and_
from typing import Any, NamedTuple

from ...agents import records
from ...agents.routing.path_sets import joined, separated
from ...agents.settings import MultihopSettings
from ...model.air.outcomes import PACKET_FATES, Carriage
from ...model.faults import Jam
from ...model.regions import networks_crossed
from ...model.timing import SECOND
from ..counting.multihop import MultihopTally
from ..counting.tally import SlotRecords
from ..session_cells import names_cell, paths_cell, tunnels_cell
from ..tables import Table
from .room import Room
from .stops import Stops

COLUMNS = (
    *("slot", "time_s", "gop", "video", "path", "channels", "claim", "unsent", "packets", *PACKET_FATES),
    *("carried_bits", "delivered_bits", "base_bits", "informed", "verdicts_s", "data_s"),
    *("tunnels_possible", "tunnels_idle", "tunnels_unjammed", "tunnels_allowed", "avoiding", "down"),
)
_NOTHING = Carriage(-1, (0,) * len(PACKET_FATES), 0, 0)
_PATHS_REMEMBERED = 1024

_Nodes = tuple[int, ...]


class _Turn(NamedTuple):
    """What is known of one session in one slot."""

    slot: int
    attempt: records.Attempt
    informed: bool
    idle: int  # tunnels that the truly idle channels had room for
    unjammed: int  # those of them that no jammer occupied
    allowed: int  # those of the idle ones that the source was allowed to use
    rivals: bool  # another session held a path
    avoiding: bool
    down: Sequence[str]


def _as_one(attempts: Sequence[records.Attempt]) -> records.Attempt:
    """Join a session's attempts on each of its paths."""
    if len(attempts) == 1:
        return attempts[0]
    tunnels = [tunnel for attempt in attempts for tunnel in attempt.tunnels]
    return attempts[0]._replace(nodes=joined(attempt.nodes for attempt in attempts), tunnels=tunnels)


class SessionTable:
    """`agents` names every agent, nodes first."""

    def __init__(self, tally: MultihopTally, table: Table, agents: Sequence[str], stops: Stops) -> None:
        assert isinstance(tally.settings, MultihopSettings)
        world, self._protocol, self._settings = tally.world, tally.protocol, tally.settings
        self._world, self._timing, self._table = world, world.timing, table
        self._agents, self._stops = agents, stops
        self._wanted = [False] * len(world.routes)  # whether any path was worth having, at the last negotiation
        self._tally = tally  # a steered run adds jams to its world
        self._path = lru_cache(_PATHS_REMEMBERED)(self._describe_path)

    def add_gop(self, gop: int, slots: Sequence[SlotRecords]) -> None:
        world, timing, rows = self._world, self._timing, []
        base_bits = [
            video.curve(gop).bits(timing.gop_seconds)[0] if gop in video.gops and not video.datagrams else 0
            for video in world.videos
        ]
        delivered = [0] * len(world.videos)
        for number, slot in enumerate(slots, gop * len(slots)):
            for session, in_order, _ in slot.all(records.Received):
                delivered[session] = max(in_order, delivered[session])
            for decision in slot.all(records.Decision):
                self._wanted[decision.session] = max(decision.utilities, default=0) > 0
            rows += self._slot_rows(number, slot, delivered, base_bits)
        self._table.add(rows)

    def _slot_rows(self, number: int, slot: SlotRecords, delivered: list[int], base_bits: list[int]) -> list[Any]:
        world, rows = self._world, []
        start, gop = number * self._timing.slot, number // self._timing.slots_per_gop
        by_path: dict[int, list[records.Attempt]] = {}
        for attempt in slot.all(records.Attempt):
            by_path.setdefault(attempt.session, []).append(attempt)
        attempts = {session: _as_one(own) for session, own in by_path.items()}
        sources = {source.session: source for source in slot.all(records.SourceSlot)}
        carried = {carriage.session: carriage for carriage in slot.truth.carried}
        idle_channels, stopped = self._idle_channels(slot.busy), self._stops.during(number, number)
        unjammed_channels = self._without_jammed(idle_channels, start)
        for session, video in enumerate(world.videos):
            attempt, source, carriage = attempts.get(session), sources.get(session), carried.get(session, _NOTHING)
            nodes = tuple(attempt.nodes) if attempt else ()
            path, room, possible = self._path(session, nodes, tuple(map(tuple, source.detours)) if source else ())
            idle = room.tunnels(idle_channels)
            unjammed = idle if unjammed_channels is idle_channels else room.tunnels(unjammed_channels)
            allowed = room.tunnels([*map(and_, idle_channels, source.available)]) if source else 0
            avoiding = self._settings.avoid_interference and self._has_neighbour(session, nodes, attempts.values())
            down = self._down(stopped, session, nodes) if stopped else ()
            if gop not in video.gops:
                unsent, down = "absent", ()
            elif carriage is not _NOTHING:
                unsent = ""
            elif attempt and source:
                rivals = any(other.claim == "granted" for other in attempts.values() if other is not attempt)
                turn = _Turn(number, attempt, source.informed, idle, unjammed, allowed, rivals, avoiding, down)
                unsent = self._why_unsent(turn)
            else:
                unsent = "source_down" if f"source:{session}" in down else "source_silent"
            tried = (tunnels_cell(one.tunnels for one in by_path[session]), attempt.claim) if attempt else ("", "")
            heard = (source.informed, (source.verdicts_at - start) / SECOND) if source else (None, None)
            rows.append(
                (
                    *(number, start / SECOND, gop, video.name, path, *tried, unsent),
                    *(sum(carriage.fates), *carriage.fates, max(carriage.bits, 0)),
                    *(delivered[session], base_bits[session], *heard, max(carriage.airtime, 0) / SECOND),
                    *(possible, idle, unjammed, allowed, avoiding, names_cell(down, "|") if down else ""),
                )
            )
        return rows

    def _why_unsent(self, turn: _Turn) -> str:
        attempt = turn.attempt
        stopped = {name.partition(":")[0] for name in turn.down}
        if "source" in stopped:
            return "source_down"
        if attempt.finished:
            return "queue_empty" if self._world.videos[attempt.session].datagrams else "finished"
        if attempt.claim == "refused":
            return "claim_refused"
        if attempt.claim == "unanswered":
            nodes = [self._agents[node] for node in attempt.nodes]
            return "relay_down" if self._down_since_negotiation(turn.slot, nodes) else "claim_unanswered"
        if attempt.tunnels:
            return "too_late"
        if not attempt.claim:
            source = f"source:{attempt.session}"
            return "lease_missed" if self._down_since_negotiation(turn.slot, [source]) else "no_lease"
        if not attempt.nodes and self._wanted[attempt.session]:
            return "contest_lost" if turn.rivals else "no_path_chosen"
        if not turn.informed:
            return "head_down" if "head" in stopped else "no_verdict"
        if not turn.allowed:
            return "channels_withheld" if turn.unjammed else "channels_jammed" if turn.idle else "channels_busy"
        if not attempt.nodes and "node" in stopped:
            return "relay_down"
        if turn.avoiding:
            return "channels_taken"
        return "no_tunnel" if attempt.nodes or not self._protocol.lease_slots else "no_path_chosen"

    def _describe_path(self, session: int, nodes: _Nodes, detours: tuple[_Nodes, ...]) -> tuple[str, Room, int]:
        """Its cell, the room on the paths that the source could use, and that room if no channel were busy."""
        world, channels = self._world, self._world.spectrum.channels
        others = (
            []
            if nodes and self._protocol.lease_slots
            else [*(route.nodes for route in world.routes[session]), *detours]
        )
        usable = [separated(candidate) for candidate in (nodes, *others) if candidate]
        paths = [[world.sensed_band[node] // channels for node in path] for own in usable for path in own]
        room = Room(paths, 3 if self._settings.avoid_interference else 2, at_once=max(map(len, usable)))
        path = paths_cell([self._agents[node].removeprefix("node:") for node in path] for path in separated(nodes))
        return path, room, room.tunnels([(1 << channels) - 1] * world.spectrum.networks)

    def _idle_channels(self, busy: bytes) -> list[int]:
        """Each network's, as bits."""
        channels = self._world.spectrum.channels
        idle = sum([1 << band for band, taken in enumerate(busy) if not taken])
        return [idle >> first & (1 << channels) - 1 for first in range(0, len(busy), channels)]

    def _jammed_channels(self, jam: Jam) -> list[int]:
        """In each network that it reaches, as bits."""
        spectrum, bits = self._world.spectrum, sum(1 << channel for channel in set(jam.channels))
        reached = {self._world.sensed_band[node] // spectrum.channels for node in (*jam.sensors, *jam.receivers)}
        return [bits * (network in reached) for network in range(spectrum.networks)]

    def _without_jammed(self, channels: list[int], start: int) -> list[int]:
        for jam in self._tally.world.jams:
            if jam.start < start + self._timing.slot and start < jam.end:
                channels = [own & ~lost for own, lost in zip(channels, self._jammed_channels(jam))]
        return channels

    def _has_neighbour(self, session: int, nodes: Sequence[int], attempts: Iterable[records.Attempt]) -> bool:
        """Whether another session had chosen channels within reach of these nodes."""
        reach = {other for node in nodes for other in self._world.regions.interferers.get(node, ())}
        return any(other.session != session and other.tunnels and reach.intersection(other.nodes) for other in attempts)

    def _down(self, stopped: set[str], session: int, nodes: Sequence[int]) -> Sequence[str]:
        """Those of a session's source, heads and path that were stopped."""
        heads = [f"head:{network}" for network in networks_crossed(*self._world.routes[session])]
        if not nodes and self._settings.recovery:  # it may know better than to claim any of them
            nodes = sorted({node for route in self._world.routes[session] for node in route.nodes})
        needed = [f"source:{session}", *heads, *(self._agents[node] for node in dict.fromkeys(nodes))]
        return [name for name in needed if name in stopped]

    def _down_since_negotiation(self, slot: int, agents: Sequence[str]) -> bool:
        return not self._stops.during(self._protocol.negotiation_start(slot), slot).isdisjoint(agents)
