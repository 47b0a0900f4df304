"""Collects the agents' records and writes each GOP to the run folder as soon as it is over."""

import hashlib
import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...agents import records
from ...agents.protocol import Protocol
from ...agents.settings import Settings
from ...controlchannel.accounts import IN_SPAN, SENT
from ...controlchannel.codec import kind_of, restorer
from ...controlchannel.health import Health, faults_by_agent
from ...controlchannel.plan import AgentFault
from ...controlchannel.records import TRACE_RECORD_TYPES, Delivery, HostDelay, Record
from ...model.air.outcomes import Truth
from ...model.world import MulticastWorld, MultihopWorld, World
from ..reasons import groups, sessions
from ..reasons.stops import Stops
from ..tables import Table, share
from ..tracing.trace import Trace
from .lateness import Lateness
from .multicast import MulticastTally
from .multihop import MultihopTally
from .service import Notices, Service
from .tally import SlotRecords, Tally

_KEPT_FOR_THE_REPORT = (Delivery, records.History, records.Belief)
_RESTORERS = {
    kind_of(named): restorer(named)
    for named in (*records.RECORD_TYPES, Truth, *TRACE_RECORD_TYPES, Delivery, HostDelay)
}
_FATES = ("offered", "delivered", "late", "dropped", "transport_lost")
_CAUSES = ("duplicated", "corrupt", "oversized", "overflowed", "collided")


class Recorder:
    """`on_gop` is given the bits that each receiver had in order, once a GOP."""

    def __init__(
        self,
        world: World,
        protocol: Protocol,
        settings: Settings,
        folder: Path,
        on_gop: Callable[[dict[int, int]], None],
    ) -> None:
        self.kept: dict[type, list[tuple[int, Any]]] = {kind: [] for kind in _KEPT_FOR_THE_REPORT}
        self.parameters_read: set[str] = set()
        self.complaints: set[str] = set()
        self.lateness = Lateness()
        self.seconds = 0.0
        self.slot = -1  # which the run has reached
        self.service: Service | None = None
        self.notices: Notices | None = None
        self.trace: Trace | None = None
        self.watcher: Callable[[Recorder], None] | None = None  # called as the run moves on, at most once a slot
        self.on_record: Callable[[int, int, Any], None] | None = None  # given each one's slot, time and body
        self._timing, self._folder, self._on_gop = world.timing, folder, on_gop
        self._gop_duration = world.timing.gop_duration
        self._channels = world.spectrum.channels
        self._digest = hashlib.sha256()
        self._tables: list[Table] = []
        self._slots: dict[int, SlotRecords] = {}
        self._counts: Counter[str] = Counter()
        self._began: float | None = None
        self._closes = self._gop_duration + world.timing.slot
        if isinstance(world, MultihopWorld):
            self.tally: Tally = MultihopTally(world, protocol, settings, self._open_table)
        else:
            assert isinstance(world, MulticastWorld)
            self.tally = MulticastTally(world, protocol, settings, self._open_table)

    def _open_table(self, name: str, columns: Sequence[str]) -> Table:
        self._tables.append(Table(self._folder / name, columns, self._digest))
        return self._tables[-1]

    def keep_reasons(self, agents: Sequence[str], faults: Sequence[AgentFault]) -> None:
        """Also write the table that says why each video got what it did. It is no part of the digest."""
        tally, stops = self.tally, Stops(agents, faults, self._timing.slot)
        self._stops = stops
        if isinstance(tally, MultihopTally):
            table = Table(self._folder / "sessions.csv", sessions.COLUMNS)
            tally.on_slots = sessions.SessionTable(tally, table, agents, stops).add_gop
        else:
            assert isinstance(tally, MulticastTally)
            table = Table(self._folder / "groups.csv", groups.COLUMNS)
            tally.on_slots = groups.GroupTable(tally, table, stops).add_gop
        self._tables.append(table)

    def set_faults(self, world: World, faults: Sequence[AgentFault], since: int) -> None:
        """Go on with the lies and jams of another world and with these faults, which differ from `since` on."""
        self.tally.world = world
        self._stops.set_faults(faults)
        # A message that waits for a paused agent was noted with the time at which the pause was then to end.
        deliveries, by_agent = self.kept[Delivery], faults_by_agent(faults)
        resumes = {agent: Health(own).resumes(since - 1) for agent, own in by_agent.items()}
        for place, (slot, one) in enumerate(deliveries):
            if one.fate != "dropped" and one.arrival >= since and resumes.get(one.receiver, 0) >= since:
                deliveries[place] = slot, one._replace(arrival=resumes[one.receiver])

    def begin(self) -> None:
        self._began = time.perf_counter()

    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        timing = self._timing
        for kind, slot, when, values in arrived:
            body = _RESTORERS[kind](values)
            gop = slot // timing.slots_per_gop
            if self.on_record:
                self.on_record(slot, when, body)
            if isinstance(body, records.History) and not self._is_reported(slot, body):
                continue
            if type(body) in self.kept:
                self.kept[type(body)].append((slot, body))
            elif isinstance(body, records.Price):
                self.tally.replay.add_price(when, body)
            elif isinstance(body, records.ParameterRead):
                self.parameters_read.add(body.name)
            elif isinstance(body, records.Complaint):
                self.complaints.add(body.text)
            elif isinstance(body, records.Suspicion):
                if self.notices:
                    self.notices.add(body)
            elif isinstance(body, HostDelay):
                self.lateness.add(body)
            elif self.trace and isinstance(body, TRACE_RECORD_TYPES):
                self.trace.ledger.add(body)
            # A paused agent may speak of a GOP long gone; it counts for one slot past its window.
            elif gop >= self.tally.gops and when < (gop + 1) * self._gop_duration + timing.slot:
                self.add(slot, body)
        if counts:
            self._counts.update(counts)

    def add(self, slot: int, body: Any) -> None:
        """Keep a record about a slot whose GOP has yet to be counted."""
        self._slots.setdefault(slot, SlotRecords()).add(body)

    def _is_reported(self, slot: int, history: records.History) -> bool:
        recording = self.tally.settings.recording
        return recording.reports_rounds(slot - self.tally.protocol.decided_in(recording.traced_slot), history.session)

    def advance(self, time: int) -> None:
        if self.trace:
            self.trace.advance(time)
        while time >= self._closes and self.tally.gops < self._timing.gops:
            gop, length = self.tally.gops, self._timing.slots_per_gop
            slots = [self._slots.pop(slot, SlotRecords()) for slot in range(gop * length, (gop + 1) * length)]
            self._on_gop(self.tally.add_gop(gop, slots))
            if self.service:
                self.service.add_gop(slot.all(records.Received) for slot in slots)
            self._closes += self._gop_duration
        if time // self._timing.slot > self.slot:
            self.slot = time // self._timing.slot
            if self.watcher:
                self.watcher(self)

    def finish(self, complete: bool) -> dict[str, Any]:
        """Close the tables and return the results."""
        if complete:
            self.advance(self._gop_duration * (self._timing.gops + 2))
        self.seconds = 0.0 if self._began is None else time.perf_counter() - self._began
        protection = self.tally.protection
        self._open_table("channels.csv", protection.COLUMNS).add(protection.rows(self._channels))
        self.close()
        results = {**self.tally.summary(), "messages": self._messages(complete)}
        if "airtime" in self._counts:
            results["control"] = self._radio_use()
        return results

    def _radio_use(self) -> dict[str, float]:
        counts, duration = self._counts, self._gop_duration * self._timing.gops
        use = {"airtime_share": counts["airtime"] / duration}
        if "frames" in counts:  # each node has a radio of its own, and the airtime is their mean
            use |= {
                "busiest_airtime_share": counts["busiest_airtime"] / duration,
                "sending_share": counts["sending_time"] / duration,
                "frames": counts["frames"],
            }
        return use

    def close(self) -> None:
        for table in self._tables:
            table.close()
        if trace := self.trace:
            self.trace = None
            trace.close()

    def _messages(self, complete: bool) -> dict[str, Any]:
        counts = self._counts.copy()
        if complete:
            # What the launcher handed to workers and no worker accounted for.
            counts["transport_lost"] = counts["routed"] - counts["accepted"]
            counts["offered"] += counts["transport_lost"]
        by_kind = {key.removeprefix(SENT): counts[key] for key in sorted(counts) if key.startswith(SENT)}
        # An unfinished run's counts do not stop where its last whole GOP does, so they give no rates.
        gops = self.tally.gops if complete else 0
        return {
            **{key: counts[key] for key in _FATES + _CAUSES},
            "sent": sum(by_kind.values()),
            "sent_by_kind": by_kind,
            "sent_bytes": counts["sent_bytes"],
            "sent_per_slot": share(sum(by_kind.values()), gops * self._timing.slots_per_gop),
            "bitrate_bps": share(8 * counts["sent_bytes"], gops * self._timing.gop_seconds),
        }

    def by_span(self, fate: str, spans: int) -> list[int]:
        """How many messages were `late` or `dropped` in each of the channel plan's spans."""
        return [self._counts[IN_SPAN.format(fate, span)] for span in range(spans)]

    def digest(self, results: Mapping[str, Any]) -> str:
        """Of every row written and of the results, to the ten digits that the rows have."""
        rounded = json.loads(json.dumps(results), parse_float=lambda text: f"{float(text):.10g}")
        digest = self._digest.copy()
        digest.update(json.dumps(rounded, sort_keys=True).encode())
        return digest.hexdigest()[:32]
