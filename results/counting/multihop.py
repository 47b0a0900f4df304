"""What a multi-hop run counts: how negotiation went, and against which optimum."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import mul, or_
from typing import Any

from ...agents import records
from ...agents.protocol import Protocol
from ...agents.routing.path_sets import offered_nodes, separated
from ...agents.settings import Settings
from ...model.budget import Budget
from ...model.timing import SECOND
from ...model.world import MultihopWorld
from ...solvers.channels.exact import most_tunnels
from ...solvers.selection.base import Contest
from ...solvers.selection.programme import relaxed_value
from ..tables import median_of, share
from .convergence import Convergence, paths_clash
from .datagrams import DATAGRAM_COLUMNS, DatagramFates, DatagramTally
from .scoring import Scoring
from .tally import OpenTable, SlotRecords, Tally


class MultihopTally(Tally):
    world: MultihopWorld  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, world: MultihopWorld, protocol: Protocol, settings: Settings, open_table: OpenTable) -> None:
        super().__init__(world, protocol, settings, [[session] for session in range(len(world.routes))], open_table)
        self._timetable = world.timetable
        first_routes = world.routes if protocol.tells_paths else [()] * len(world.routes)
        first_paths = [[route.nodes for route in routes] for routes in first_routes]
        self._first_contest = self._wider_contest = Contest(first_paths)
        # As sources know it at the start. Their records count a set of paths as a further candidate, like a detour.
        self.contest = Contest([offered_nodes(paths, (), world.paths_at_once) for paths in first_paths])
        self._detours: dict[int, Sequence[Sequence[int]]] = {}
        self.granted = [[0] * len(routes) for routes in first_routes]
        self.watched_endings: dict[int, str] = {}  # by slot, of the negotiations that the report may draw
        self._counts: Counter[str] = Counter()
        self._rounds: Counter[int] = Counter()
        self._phase_ends, self._timed = [0] * 4, 0  # summed over the times that a source got data flowing
        self._scoring = Scoring()
        self._convergence = Convergence(protocol)
        self._gain = self._gain_bound = self._psnr_bound = 0.0
        own = ("sources", "ending", "rounds", "granted", "refused", "unanswered", "value", "optimum")
        self._slots = open_table("slots.csv", self.SLOT_COLUMNS + own + Convergence.COLUMNS)
        carries = any(video.datagrams for video in world.videos)
        self._datagrams = DatagramTally(world, open_table("datagrams.csv", DATAGRAM_COLUMNS)) if carries else None

    def _add_detail(
        self, gop: int, slots: Sequence[SlotRecords], delivered: dict[int, int], psnrs: dict[int, float]
    ) -> None:
        self._slots.add([self._slot_row(number, slot) for number, slot in enumerate(slots, gop * len(slots))])
        if self._datagrams:
            self._datagrams.add_gop(gop, [fates for slot in slots for fates in slot.all(DatagramFates)])

    def _slot_row(self, number: int, slot: SlotRecords) -> list[Any]:
        protocol, recording = self.protocol, self.settings.recording
        decisions = sorted(slot.all(records.Decision), key=lambda decision: decision.session)
        sources = sorted(slot.all(records.SourceSlot), key=lambda source: source.session)
        self._add_source_slots(sources)
        self._add_phases(number, slot, sources)
        exposed = (
            self._held_available(number, sources) if sources and not self.world.coverage else dict(slot.truth.hits)
        )
        truth, row = self._slot_start(number, slot, exposed)
        claims = Counter(decision.claim for decision in decisions)
        contest = self._contest_with(decisions)
        negotiated = [decision for decision in decisions if decision.ending != records.NOT_NEGOTIATED]
        ending = self._ending(number, contest, negotiated)
        rounds = max([decision.rounds for decision in negotiated], default=None)
        if recording.reports_rounds(number - protocol.decided_in(recording.traced_slot), session=0):
            self.watched_endings[number] = ending
        self._counts.update(claims)
        self._counts[ending] += 1
        self._counts["source_slots"] += len(self._timetable.present(number))
        self._counts["double_booked"] += truth.double_booked
        if rounds is not None:
            self._rounds[rounds] += 1
        value, optimum = self._scoring.add_slot(contest, decisions)
        return [
            *row,
            len(sources),
            ending,
            rounds,
            claims["granted"],
            claims["refused"],
            claims["unanswered"],
            value,
            optimum,
            *self._convergence.add_slot(number, contest, negotiated, ending),
        ]

    def _held_available(self, number: int, sources: Sequence[records.SourceSlot]) -> dict[int, float]:
        """Map each band that any source took to be free to the busy time that its use would have met."""
        channels, timing = self.world.spectrum.channels, self.world.timing
        masks = [reduce(or_, network) for network in zip(*[source.available for source in sources])]
        held = [n * channels + c for n, mask in enumerate(masks) for c in range(channels) if mask >> c & 1]
        window = number * timing.slot + self.protocol.access_start, number * timing.slot + timing.data_end
        return {band: self.primary.busy_share(number, band, *window) for band in held}

    def _contest_with(self, sources: Sequence[records.Decision] | Sequence[records.SourceSlot]) -> Contest:
        """Among the first candidates and whatever these sources had discovered."""
        detours = {source.session: source.detours for source in sources if source.detours}
        if detours and detours != self._detours:
            paths = [[*first, *detours.get(session, ())] for session, first in enumerate(self._first_contest.paths)]
            self._detours, self._wider_contest = detours, Contest(paths)
        return self._wider_contest if detours else self._first_contest

    def _ending(self, slot: int, contest: Contest, decisions: Sequence[records.Decision]) -> str:
        """`closed` and `stalled` are the two ways to converge: all stopped in time, together, without a clash."""
        if self.protocol.decided_in(slot) != slot:
            return "leased"
        if not (decisions or self._timetable.throughout(self.protocol.negotiation_start(slot), slot)):
            return "absent"
        endings = {decision.ending for decision in decisions}
        if not endings or "deadline" in endings:
            return "deadline" if endings else "silent"
        wishes = [(decision.session, decision.path) for decision in decisions if decision.path is not None]
        if paths_clash(contest, wishes) or any(decision.heard < len(decisions) for decision in decisions):
            return "split"
        return "stalled" if "stalled" in endings else "closed"

    def _add_source_slots(self, sources: Sequence[records.SourceSlot]) -> None:
        ceilings: list[Sequence[float]] = [()] * self.contest.sessions
        for source in sources:
            ceilings[source.session] = source.ceilings
            self._counts["informed"] += source.informed
            if source.path is not None:
                self._gain += source.gain
                first = self._first_contest.paths[source.session]
                for path in separated([*first, *source.detours][source.path]):
                    if path in first:
                        self.granted[source.session][first.index(path)] += 1
        if self.settings.recording.bounds:
            self._gain_bound += relaxed_value(self._contest_with(sources), ceilings)

    def _add_phases(self, number: int, slot: SlotRecords, sources: Sequence[records.SourceSlot]) -> None:
        fused = min((head.time for head in slot.all(records.Fused)), default=math.inf)
        starts, zero = dict(slot.truth.starts), number * self.world.timing.slot
        for source in sources:
            if source.session in starts:
                ends = min(fused, source.verdicts_at), source.verdicts_at, source.agreed_at, starts[source.session]
                self._phase_ends = [total + end - zero for total, end in zip(self._phase_ends, ends)]
                self._timed += 1

    def _utility_bound(self, gop: int, slots: Sequence[SlotRecords]) -> float:
        """Each session alone, knowing the truth, losing no packet and spending no time on control."""
        world, timing = self.world, self.world.timing
        states = [self._primary_for_bound.busy_shares(gop * len(slots) + slot) for slot in range(len(slots))]
        packet_rate = world.channel_rate * timing.data_end / SECOND / timing.gop_seconds
        psnrs, sources = [], [source for slot in slots for source in slot.all(records.SourceSlot)]
        for session, video in enumerate(world.videos):
            if video.datagrams or gop not in video.gops:
                continue
            further = {tuple(nodes) for source in sources if source.session == session for nodes in source.detours}
            paths = {route.nodes for route in world.routes[session]}.union(*map(separated, further))
            networks = [[world.regions.networks[node] for node in path] for path in paths]
            packets = sum(self._tunnels(networks, busy) for busy in states)
            psnrs.append(max(video.curve(gop).psnr(packet_rate * packets), self._outage_ceiling(session, gop)))
        self._psnr_bound += math.fsum(psnrs)
        self._counts["bounded_gops"] += len(psnrs)
        return math.fsum(math.log(max(psnr, 1.0)) for psnr in psnrs)

    def _tunnels(self, paths: Sequence[Sequence[int]], busy: Sequence[float]) -> int:
        """Bound the tunnels on a session's paths, each given as its nodes' networks. A partly idle channel counts."""
        channels = self.world.spectrum.channels
        idle = {n: sum((busy[n * channels + c] < 1) << c for c in range(channels)) for n in set().union(*paths)}
        alone = sorted(most_tunnels([idle[near] & idle[far] for near, far in pairwise(path)]) for path in paths)
        return min(sum(alone[-self.world.paths_at_once :]), *(idle[paths[0][end]].bit_count() for end in (0, -1)))

    def so_far(self) -> dict[str, Any]:
        summary, counts = super().so_far(), self._counts
        negotiated = self._rounds.total()
        summary["selection"] = {
            "converged_share": share(counts["closed"] + counts["stalled"], negotiated),
            "stalled_share": share(counts["stalled"], negotiated),
            "rounds_median": median_of(self._rounds),
            "rounds_mean": share(sum(rounds * slots for rounds, slots in self._rounds.items()), negotiated),
            **self._scoring.summary(),
            "participation": share(counts["informed"], counts["source_slots"]),
            "granted_claims": counts["granted"],
            "refused_claims": counts["refused"],
            "unanswered_claims": counts["unanswered"],
            "double_booked_nodes": counts["double_booked"],
        }
        if self._datagrams:
            self._datagrams.add_to(summary)
        return summary

    def summary(self) -> dict[str, Any]:
        world, summary = self.world, super().summary()
        honest, busy = not (world.lies or world.jams or world.coverage), self.protection.busy
        expected = [self.protocol.expected_exposure(band) if honest else None for band in range(world.spectrum.bands)]
        summary["selection"] |= self._convergence.summary()
        summary["air"] = {"jammed_share": share(self.air["jammed"], self.air["packets"])}
        known = [exposure for exposure in expected if exposure is not None]
        summary["primary"]["expected_exposure"] = (
            share(math.fsum(map(mul, known, busy)), sum(busy)) if len(known) == len(expected) else None
        )
        if self._timed:
            summary["budget"] = Budget.of(
                world.timing, world.timing.sensing, *(end / self._timed for end in self._phase_ends)
            ).keyed()
        if self.settings.recording.bounds:
            summary["bound"]["mean_psnr_db"] = share(self._psnr_bound, self._counts["bounded_gops"])
            summary["bound"]["relaxation_share"] = share(self._gain, self._gain_bound)
        return summary
