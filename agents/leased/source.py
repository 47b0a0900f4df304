"""A source that sends on the path that it holds, while it negotiates the next lease."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce

from ...controlchannel.plan import NEVER
from ...model.regions import networks_crossed
from ...solvers.context import Feedback
from ...solvers.fusion.testimony import Transmission
from ...solvers.fusion.verdict import Verdict
from ...solvers.selection.base import Selector
from ...solvers.selection.methods import checked_choice
from ...solvers.selection.subgradient import Subgradient
from .. import records
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..listener import Listener
from ..multihop.source import Source
from .background import Background
from .forecast import Forecast
from .foresight import ForeseenChoices, Foresight
from .holdings import Holdings
from .leases import Leases, lease_gain

# Nothing flows until the first lease is settled, so that negotiation is cut short.
_FIRST_DEADLINE_SHARE = 0.25
_VALUED_SLOTS_A_LEASE = 3


class LeasedSource(Source):
    def __init__(
        self,
        shared: SharedKnowledge,
        session: SessionKnowledge,
        leases: Leases,
        imagine: Callable[[], Sequence[Mapping[int, Verdict]]],
        foresight: Callable[[], Foresight] | None = None,
    ) -> None:
        super().__init__(shared, session)
        if foresight:
            self._choices = ForeseenChoices(self._listener, self._radio, shared, self._candidates, leases, foresight())
        self._leases = leases
        self._forecast = Forecast(self._valuation, self._candidates, imagine())
        self._valuation.take_computing_time()  # imagining was done before the network started
        self._holdings = Holdings(self._claimant, self._candidates, leases, self._radio)
        self._unreported: list[tuple[Selector, Feedback]] = []  # the leases that are not over yet
        self._bits = 0  # acknowledged during the current lease
        self._failure_chance = 0.0  # that a path of the last transmission would deliver nothing
        self._leases_lost = 0  # in a row
        # When it looks for free nodes without waiting for the next lease. Datagrams cannot wait after a crash either.
        joins_at = self._radio.first_slot if session.video.datagrams else shared.timetable.slots[self.session].start
        self._joins_at = joins_at or None
        self._last_selector: Selector | None = None

    def _negotiation_listener(self) -> Listener:
        self._background = Background(self._listener, self._radio, self._timers, self._serve_slot)
        return self._background

    async def run(self) -> None:
        leases, first = self._leases, self._radio.first_slot
        lease = leases.after(leases.holding(first)) if first else 0
        while True:
            negotiates = self.session in self._negotiators(lease)
            # A session that came too late for a lease's negotiation lets the others claim first.
            begins = max(leases.before(lease) if negotiates else lease - 1, first)
            await self._negotiating.listen(self._radio.start_of(begins), self._holdings.need_repair)
            if self._holdings.need_repair() and self._radio.slot() < begins:
                await self._holdings.repair(self._forecast.packets, (begins + 1) * self._timers.slot)
                continue
            if negotiates:
                await self._negotiate_and_claim(lease)
            elif self._shared.timetable.is_present(self.session, lease):
                self._holdings.seek_free_path(lease)
            self._forget_negotiations_before(lease)
            lease = max(leases.after(lease), leases.after(leases.holding(self._radio.slot())))

    def _negotiators(self, slot: int) -> Sequence[int]:
        return self._shared.timetable.throughout(self._leases.before(slot), slot)

    def _deadline(self, slot: int) -> int:
        timers, leases = self._timers, self._leases
        if slot == 0:
            return max(
                round(_FIRST_DEADLINE_SHARE * leases.first_slots * timers.slot), (timers.deadline + timers.slot) // 2
            )
        before = leases.before(slot)
        return round((before + leases.deadline_share * (slot - before)) * timers.slot)

    async def _negotiate_and_claim(self, lease: int) -> None:
        timers, leases, recording = self._timers, self._leases, self._shared.settings.recording
        utilities, detours = self._utilities(lease), self._candidates.detours
        selector, last = self._new_selector(lease, utilities), self._last_selector
        if isinstance(selector, Subgradient) and isinstance(last, Subgradient) and last.contest is selector.contest:
            selector.start_from(last)
        self._last_selector = selector
        watched = recording.keeps_rounds(lease - leases.holding(recording.traced_slot), self.session)
        outcome = await self._negotiation(lease).run(selector, watched)
        stopped_at = self._port.true_now
        path, end = checked_choice(selector), lease + 1 if lease else min(leases.first_slots, timers.slots_per_gop)
        # The next negotiation begins with the lease. A source that went on retrying would miss it, be refused again,
        # and so stay locked out.
        last_retry = self._radio.start_of(lease) if lease else NEVER
        claim = await self._holdings.claim(lease, path, end * timers.slot, last_retry)
        self._choices.note_holding(lease, self._holdings.path(lease))
        self._leases_lost = 0 if claim == "granted" else self._leases_lost + 1
        self._unreported.append((selector, Feedback(lease, path, claim == "granted", 0)))
        self._port.record(lease, records.Decision(self.session, utilities, *outcome, path, claim, detours, stopped_at))

    def _utilities(self, lease: int) -> list[float]:
        """Return each path's expected rise in log PSNR over the GOPs that a lease covers.

        It is multiplied up for each lease lost in a row, so that even the least rewarding session gets its turn.
        """
        leases, length, packets = self._leases, self._timers.slots_per_gop, self._forecast.packets
        now, end = self._radio.slot(), min(leases.after(lease), self._shared.timetable.slots[self.session].stop)
        held = self._holdings.path(now)
        gain = lease_gain(self._sender.gain, range(lease, end), length, now, 0.0 if held is None else packets[held])
        closed = self._candidates.closed
        return [0.0 if path in closed else (1 + self._leases_lost) * gain(mean) for path, mean in enumerate(packets)]

    def _note_outcome(self, sent: Sequence[Transmission], working: Sequence[Sequence[int]]) -> None:
        super()._note_outcome(sent, working)
        if self._shared.settings.recovery:
            self._holdings.note_outcome(sent[0].slot, all(working), self._failure_chance)

    def _adopt_new_paths(self) -> None:
        super()._adopt_new_paths()
        self._forecast.renew()

    async def _serve_slot(self, slot: int) -> None:
        self._bits += self._apply_feedback(slot)
        while self._unreported and self._unreported[0][1].slot < self._leases.holding(slot):
            selector, feedback = self._unreported.pop(0)
            selector.on_feedback(feedback._replace(bits=self._bits))
            self._bits = 0
        self._holdings.review()
        if slot == self._joins_at or any(slot == other.stop for other in self._shared.timetable.slots):
            self._holdings.seek_free_path(self._leases.holding(slot))
        verdicts = await self._use_held_path(slot, self._holdings.path(slot))
        # By now the verdicts that it did not wait for have come too.
        await self._listener.listen(slot * self._timers.slot + self._timers.deadline)
        await self._send_upkeep(slot)
        self._forecast.hear(verdicts)
        if slot % max(self._leases.slots // _VALUED_SLOTS_A_LEASE, 1) == 0:
            self._forecast.sample(slot)
            await self._listener.compute(self._valuation.take_computing_time())

    async def _use_held_path(self, slot: int, path: int | None) -> Mapping[int, Verdict]:
        """Choose the path's channels, tell its relays and send. Return the slot's verdicts."""
        port, timers, candidates, choices = self._port, self._timers, self._candidates, self._choices
        needed = candidates.networks if path is None else networks_crossed(*candidates.routes(path))
        verdicts = await self._verdicts.gather(slot, needed, asking=path is not None)
        informed, verdicts_at = self._verdicts.has_news(slot, needed), port.true_now
        self._valuation.see(verdicts)
        choices.see(verdicts)
        gain, first_turn = self._sender.start_slot(slot), slot * timers.slot + timers.verdicts_end + timers.retry
        schedule = await self._schedule(path, await choices.await_turn(slot, first_turn, path))
        routes = () if path is None else candidates.routes(path)
        relays = dict.fromkeys(
            node for route, own in zip(routes, schedule.by_path) if own.tunnels for node in route.nodes
        )
        announce = partial(choices.announce, slot, path, schedule.listed, [*relays])
        announce()
        sending = path if relays and self._radio.slot() == slot else None
        self._record_slot(slot, informed, sending, schedule.packets, gain, (verdicts_at, verdicts_at))
        nodes, claim = self._holdings.standing(slot, path)
        self._record_attempt(slot, nodes, schedule, claim)
        if sending is not None:
            self._send_data(slot, sending, schedule)
            failures = [
                (1 - packets / len(tunnels)) ** len(tunnels) for tunnels, packets in schedule.by_path if tunnels
            ]
            self._failure_chance = reduce(lambda one, other: one + other - one * other, failures)
            for time in choices.repeat_times(slot):
                self._background.call_at(time, announce)
        return verdicts
