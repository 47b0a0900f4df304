"""sessions.csv: what each multi-hop session did in each slot, and why."""

from collections.abc import Sequence
from functools import lru_cache
from operator import and_
from typing import Any, NamedTuple

from ...agents import records
from ...controlchannel.plan import AgentFault
from ...model.timing import SECOND
from ...model.world import MultihopWorld, networks_crossed
from ..session_cells import names_cell, tunnels_cell
from ..tables import Table
from .room import Room
from .tally import SlotRecords

COLUMNS = (
    *("slot", "time_s", "gop", "video", "path", "channels", "claim", "unsent", "packets", *records.PACKET_FATES),
    *("carried_bits", "delivered_bits", "base_bits", "informed", "verdicts_s", "data_s"),
    *("tunnels_possible", "tunnels_idle", "tunnels_allowed", "down"),
)
_NOTHING = records.Carriage(-1, (0,) * len(records.PACKET_FATES), 0, 0)
_PATHS_REMEMBERED = 1024


class _Turn(NamedTuple):
    """What is known of one session in one slot."""

    slot: int
    attempt: records.Attempt
    informed: bool
    idle: int  # tunnels that the truly idle channels had room for
    allowed: int  # and those of them that the source was allowed to use
    rivals: bool  # another session held a path
    down: Sequence[str]


class SessionTable:
    """`agents` names every agent, nodes first. `faults` are those that strike agents."""

    def __init__(self, world: MultihopWorld, table: Table, agents: Sequence[str], faults: Sequence[AgentFault]) -> None:
        self._world, self._timing, self._table = world, world.timing, table
        self._agents = agents
        self._stops = [fault for fault in faults if fault.kind != "skew"]
        self._wanted = [False] * len(world.routes)  # whether any path was worth having, at the last negotiation
        self._path = lru_cache(_PATHS_REMEMBERED)(self._describe_path)

    def add_gop(self, gop: int, slots: Sequence[SlotRecords]) -> None:
        world, timing, rows = self._world, self._timing, []
        base_bits = [video.curve(gop).bits(timing.gop_seconds)[0] for video in world.videos]
        delivered = [0] * len(world.videos)
        for number, slot in enumerate(slots, gop * len(slots)):
            for session, in_order, _ in slot.all(records.Received):
                delivered[session] = max(in_order, delivered[session])
            for decision in slot.all(records.Decision):
                self._wanted[decision.session] = max(decision.utilities, default=0) > 0
            rows += self._slot_rows(number, slot, delivered, base_bits)
        self._table.add(rows)

    def _slot_rows(self, number: int, slot: SlotRecords, delivered: list[int], base_bits: list[int]) -> list[Any]:
        start, gop, rows = number * self._timing.slot, number // self._timing.slots_per_gop, []
        attempts = {attempt.session: attempt for attempt in slot.all(records.Attempt)}
        sources = {source.session: source for source in slot.all(records.SourceSlot)}
        carried = {carriage.session: carriage for carriage in slot.truth.carried}
        holders = {session for session, attempt in attempts.items() if attempt.claim == "granted"}
        idle_channels = self._idle_channels(slot.busy)
        for session, video in enumerate(self._world.videos):
            attempt, source, carriage = attempts.get(session), sources.get(session), carried.get(session, _NOTHING)
            nodes = tuple(attempt.nodes) if attempt else ()
            path, room, possible = self._path(session, nodes)
            idle, down = room.tunnels(idle_channels), self._down(number, session, nodes)
            allowed = room.tunnels([*map(and_, idle_channels, source.available)]) if source else 0
            if carriage is not _NOTHING:
                unsent = ""
            elif attempt and source:
                rivals = bool(holders - {session})
                unsent = self._why_unsent(_Turn(number, attempt, source.informed, idle, allowed, rivals, down))
            else:
                unsent = "source_down" if f"source:{session}" in down else "source_silent"
            tried = (tunnels_cell(attempt.tunnels), attempt.claim) if attempt else ("", "")
            heard = (source.informed, (source.verdicts_at - start) / SECOND) if source else (None, None)
            rows.append(
                (
                    *(number, start / SECOND, gop, video.name, path, *tried, unsent),
                    *(sum(carriage.fates), *carriage.fates, max(carriage.bits, 0)),
                    *(delivered[session], base_bits[session], *heard, max(carriage.airtime, 0) / SECOND),
                    *(possible, idle, allowed, names_cell(down, "|") if down else ""),
                )
            )
        return rows

    def _why_unsent(self, turn: _Turn) -> str:
        attempt, leases = turn.attempt, self._timing.leases
        stopped = {name.partition(":")[0] for name in turn.down}
        if "source" in stopped:
            return "source_down"
        if attempt.finished:
            return "finished"
        if attempt.claim == "refused":
            return "claim_refused"
        if attempt.claim == "unanswered":
            # A lease is claimed during the one before it.
            asked = self._down_since_last_lease(turn.slot, attempt.nodes) if leases else "node" in stopped
            return "relay_down" if asked else "claim_unanswered"
        if attempt.tunnels:
            return "too_late"
        if not attempt.claim:
            source = self._agents.index(f"source:{attempt.session}")
            return "lease_missed" if self._down_since_last_lease(turn.slot, [source]) else "no_lease"
        if not attempt.nodes and self._wanted[attempt.session]:
            return "contest_lost" if turn.rivals else "no_path_chosen"
        if not turn.informed:
            return "head_down" if "head" in stopped else "no_verdict"
        if not turn.allowed:
            return "channels_withheld" if turn.idle else "channels_busy"
        return "no_tunnel" if attempt.nodes or not leases else "no_path_chosen"

    def _describe_path(self, session: int, nodes: tuple[int, ...]) -> tuple[str, Room, int]:
        """Its cell, the room on the paths that the source could use, and that room if no channel were busy."""
        world, channels = self._world, self._world.spectrum.channels
        paths = [] if nodes and self._timing.leases else [route.networks for route in world.routes[session]]
        paths += [tuple(world.sensed_band[node] // channels for node in nodes)] if nodes else []
        room = Room(paths, 3 if world.avoid_interference and world.interferers else 2)
        path = names_cell(self._agents[node].removeprefix("node:") for node in nodes)
        return path, room, room.tunnels([(1 << channels) - 1] * world.spectrum.networks)

    def _idle_channels(self, busy: bytes) -> list[int]:
        """Each network's, as bits."""
        channels = self._world.spectrum.channels
        idle = sum([1 << band for band, taken in enumerate(busy) if not taken])
        return [idle >> first & (1 << channels) - 1 for first in range(0, len(busy), channels)]

    def _stopped(self, first_slot: int, last_slot: int) -> set[int]:
        start, end = first_slot * self._timing.slot, (last_slot + 1) * self._timing.slot
        return {agent for fault in self._stops if fault.start < end and start < fault.end for agent in fault.agents}

    def _down(self, slot: int, session: int, nodes: Sequence[int]) -> Sequence[str]:
        """Those of a session's source, heads and path that a fault had stopped for any part of a slot."""
        if not self._stops or not (stopped := {self._agents[agent] for agent in self._stopped(slot, slot)}):
            return ()
        heads = [f"head:{network}" for network in networks_crossed(*self._world.routes[session])]
        needed = [f"source:{session}", *heads, *(self._agents[node] for node in nodes)]
        return [name for name in needed if name in stopped]

    def _down_since_last_lease(self, slot: int, agents: Sequence[int]) -> bool:
        leases = self._timing.leases
        assert leases
        return not self._stopped(leases.holding(max(leases.holding(slot) - 1, 0)), slot).isdisjoint(agents)
