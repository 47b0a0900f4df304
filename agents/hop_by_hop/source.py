"""A source of the hop-by-hop protocol, which knows only the paths that its own scouts have found."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...model.air.signals import Tunnel
from .. import records
from ..agent import Message
from ..data_plane import DataSource
from ..leased.leases import lease_gain
from ..protocol import Session
from ..routing.path_sets import joined, path_sets
from .base import HopAgent
from .bidding import Bidding, Option, Stop
from .candidates import Candidates
from .knowledge import CommonKnowledge
from .messages import PARTS, TAKEN, Choice, Found, Path, Quote, Scout, View
from .scheduling import PathScheduling

# A price that the source has not heard for a lease may have fallen, so it is worth another try in the end.
_PRICE_MEMORY = 0.8
_SILENT_SLOTS = 3  # without a view, after which a held path counts as broken
_TUNNEL_MEMORY = 30  # in slots
_FEWEST_TUNNELS = 0.1  # that a path is expected to have, or a busy spell would leave it unclaimed for ever


class BiddingSource(HopAgent, DataSource):
    """In each slot it streams on the paths that it holds. While the data flows, it bids for the next lease.

    `sessions` is how many the run has.
    """

    def __init__(self, common: CommonKnowledge, session: Session, sessions: int) -> None:
        HopAgent.__init__(self, common)
        DataSource.__init__(self, session)
        self._sessions, self._slots = sessions, session.slots
        self._candidates = Candidates(common.settings.most_detours * common.paths_at_once)
        self._scheduling = PathScheduling(common, self.context)
        self._prices: dict[int, int] = {}
        self._worth: dict[Bidding, Callable[[float], float]] = {}  # from packets a slot to a lease's utility
        self._leases_lost = 0  # in a row
        self._capacity = 1.0  # a running mean of a path's tunnels, times their share of the spectrum
        self._views: dict[Path, View] = {}
        self._silences: dict[Path, int] = {}
        lease = self.timers.leases.holding(self.first_slot)
        self._current = self._new_bidding(lease, range(0))
        self._next = self._new_bidding(self.timers.leases.after(lease))
        self.handle(Found, self._hear_found)
        self.handle(Quote, self._hear_quote)
        self.handle(View, self._hear_view)

    async def run(self) -> None:
        timers, slot = self.timers, self.first_slot
        while True:
            await self.listen(self.start_of(slot))
            slot = max(slot, self.slot)
            while self._next.lease <= slot:
                self._begin_lease()
            await self._serve_slot(slot)
            if slot == self._slots.stop - 1:
                self._send(self._current.give_up(timers.first_round(slot + 1)))
                return
            for number in timers.rounds_in(slot):
                start = self.time_of(timers.start_of_round(number))
                if self._has_something_to_say and self.now <= start + timers.pass_time // 2:
                    # Sources that all began at the very same moment would collide.
                    await self.listen(start + round(self.random.random() * timers.bid_spread))
                    self._take_round(number)
            slot += 1

    def _send(self, bodies: Iterable[Any]) -> None:
        """Hand messages to the node that hosts this source, which is the first of each path."""
        for body in bodies:
            self.hand_to(self.number, body)

    # Negotiating.

    @property
    def _has_something_to_say(self) -> bool:
        return self._candidates.needs_scout or not (self._current.held and self._next.held)

    def _take_round(self, number: int) -> None:
        for bidding in (one for one in (self._current, self._next) if one.lease < self._slots.stop):
            self._value_options(bidding)
            self._send(bidding.next_round(number))
            while bidding.broken:
                self._candidates.note_chance(bidding.broken.pop(), 0.0)
        if self._next.has_met_rival:
            self._next.has_met_rival = False
            self._candidates.want_scouts(1)
        if self._candidates.take_scout():
            avoid = self._candidates.nodes_to_avoid(self._prices, self._next.taken, self.random)
            self._send([Scout(number, self.session, (self.number,), PARTS, avoid)])

    def _hear_found(self, message: Message) -> None:
        in_use = [path for bidding in (self._current, self._next) for path in bidding.choice or ()]
        self._candidates.note_found(message.body.path, message.body.chance / PARTS, in_use)

    def _hear_quote(self, message: Message) -> None:
        quote: Quote = message.body
        if quote.lease == self._next.lease:
            self._prices.update((tag.node, tag.price) for tag in quote.tags)
        if quote.path in self._candidates.chances and quote.standing != TAKEN:  # which may have turned back early
            self._candidates.note_chance(quote.path, quote.chance / PARTS)
        for bidding in self._current, self._next:
            if bidding.lease == quote.lease:
                bidding.hear(quote)

    def _begin_lease(self) -> None:
        self._record_decision(self._next)
        del self._worth[self._current]
        self._leases_lost = 0 if self._next.held else self._leases_lost + 1
        own = set(joined(self._next.held or ()))
        for node, price in self._prices.items():
            self._prices[node] = price if node in own else int(_PRICE_MEMORY * price)
        self._current, self._silences = self._next, {}
        self._next = self._new_bidding(self.timers.leases.after(self._current.lease))
        self._candidates.begin_lease()

    def _new_bidding(self, lease: int, rounds: range | None = None) -> Bidding:
        bidding = Bidding(
            lease, self.session, self.timers.bidding_rounds(lease) if rounds is None else rounds, self._prices
        )
        self._worth[bidding] = self._lease_worth(lease, self._current.held if rounds is None else None)
        return bidding

    def _lease_worth(self, lease: int, held: Option | None) -> Callable[[float], float]:
        """Return the rise in log PSNR over a lease's GOPs, as a function of the packets in each of its slots.

        It is multiplied up for each lease lost in a row, so that even the least rewarding session gets its turn.
        """
        slots, weight = range(lease, min(self.timers.leases.after(lease), self._slots.stop)), 1 + self._leases_lost
        gain = lease_gain(self.gain, slots, self.timers.slots_per_gop, self.slot, self._packets(held or ()))
        return lambda packets: weight * gain(packets)

    def _packets(self, option: Option) -> float:
        """Return how many packets an option can be expected to deliver in a slot."""
        chances, capacity = self._candidates.chances, max(self._capacity, _FEWEST_TUNNELS)
        return math.fsum([capacity * chances.get(path, 0) / self._scheduling.spectrum_cost(path) for path in option])

    def _value_options(self, bidding: Bidding) -> None:
        if not bidding.held:
            paths, worth = list(self._candidates.chances), self._worth[bidding]
            options = [
                tuple(sorted(paths[at] for at in places)) for places in path_sets(paths, self.common.paths_at_once)
            ]
            lost = dict.fromkeys(bidding.utilities, 0.0)
            bidding.utilities = lost | {option: worth(self._packets(option)) for option in options}

    def _record_decision(self, bidding: Bidding) -> None:
        options, stop = (
            list(bidding.utilities),
            bidding.outcome or Stop("deadline", self.timers.first_round(bidding.lease)),
        )
        slot, offset = self.timers.start_of_round(stop.round)
        wish = bidding.choice if stop.ending == "deadline" else bidding.held
        decision = records.Decision(
            self.session,
            list(bidding.utilities.values()),
            stop.ending,
            bidding.bids,
            heard=self._sessions,  # since the prices speak for all of them
            path=options.index(wish) if wish else None,
            claim=bidding.claim,
            detours=list(map(joined, options)),
            stopped_at=slot * self.timers.slot + offset,
        )
        self.record(bidding.lease, decision)

    # Serving a slot.

    def _hear_view(self, message: Message) -> None:
        if message.body.slot == self.slot:
            self._views[message.body.path] = message.body

    async def _serve_slot(self, slot: int) -> None:
        """Wait for the views of the held paths, choose their channels, tell their nodes, and send."""
        bidding, views = self._current, self._views
        views.clear()
        held = bidding.held or ()
        await self.listen(self.start_of(slot) + self.timers.view_wait, lambda: all(path in views for path in held))
        informed_at, seen = (
            slot * self.timers.slot + self.now - self.start_of(slot),
            [views[p] for p in held if p in views],
        )
        schedules = self._scheduling.schedule(slot, seen)
        if computing := self._scheduling.take_computing_time():
            await self.sleep_until(self.now + computing)
        sending = [(view.path, schedule) for view, schedule in zip(seen, schedules) if schedule.tunnels]
        for number, (path, schedule) in enumerate(sending if self.slot == slot else ()):
            self._send([Choice(slot, self.session, path, number, schedule.tunnels)])
            self.stream([self.common.node_ids[node] for node in path], schedule.tunnels, number)
        for view, schedule in zip(seen, schedules):
            tunnels = len(schedule.tunnels) * self._scheduling.spectrum_cost(view.path)
            self._capacity += (tunnels - self._capacity) / _TUNNEL_MEMORY
        packets = math.fsum([schedule.packets for schedule in schedules])
        self._record_slot(slot, bool(seen), informed_at, packets, [(path, one.tunnels) for path, one in sending])
        self._check_paths(slot, held)

    def _check_paths(self, slot: int, held: Option) -> None:
        """Give up the held paths if one has fallen silent, or has a link that motion has all but broken."""
        for path in held:
            view = self._views.get(path)
            self._silences[path] = 0 if view else self._silences.get(path, 0) + 1
            if self._silences[path] == _SILENT_SLOTS or (view and self._scheduling.is_broken(view)):
                self._candidates.note_chance(path, 0.0)
                self._silences = {}
                for bidding in self._current, self._next:
                    if path in (bidding.held or ()):
                        self._send(bidding.give_up(self.timers.first_round(slot) - 1))
                return

    def _record_slot(
        self, slot: int, informed: bool, informed_at: int, packets: float, sent: Sequence[tuple[Path, Sequence[Tunnel]]]
    ) -> None:
        bidding = self._current
        used = sent or [(path, ()) for path in bidding.choice or [()]]
        nodes = joined(path for path, _ in used)
        seen = self._scheduling.available, informed, 0 if sent else None, self.gain()(packets), ()
        self.record(slot, records.SourceSlot(self.session, *seen, informed_at, informed_at, [nodes] if nodes else ()))
        self.record(slot, records.Fused(slot * self.timers.slot + self.timers.report_wait))
        for path, tunnels in used:
            self.record(slot, records.Attempt(self.session, path, tunnels, bidding.claim, self.is_finished))
