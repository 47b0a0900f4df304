"""What a video source has under any multi-hop protocol."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from itertools import accumulate, pairwise, zip_longest

from ...controlchannel.codec import Message
from ...solvers.channels.methods import SCHEDULERS, Scheduler
from ...solvers.context import Feedback
from ...solvers.fusion.rules import TRUST
from ...solvers.fusion.testimony import Testimony, Transmission, testimony_of
from ...solvers.fusion.verdict import Verdict
from ...solvers.selection.base import Selector
from ...solvers.selection.methods import SELECTORS
from .. import records
from ..agent import Agent
from ..claims.choices import AvoidingChoices, Choices
from ..claims.claimant import Claimant
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..listener import Listener
from ..negotiation.rounds import Negotiation, Round
from ..routing.candidates import Candidates
from ..routing.healing import HealingCandidates
from ..routing.path_sets import separated
from ..sensing.verdicts import HeadVerdicts, LocalVerdicts, UsersVerdicts, Verdicts
from .sender import Sender, Stream
from .valuation import SetSchedule, Taken, Valuation


class Source(Agent):
    """Streams one video. `session` is its number among the run's sessions."""

    message_types = (Round,)

    def __init__(self, shared: SharedKnowledge, session: SessionKnowledge) -> None:
        self.session = session.number
        self._shared, self._timers, self._first_paths = shared, shared.timers, len(session.routes)
        listener, settings, context = self._listener, shared.settings, self.context
        context.slot = self._radio.first_slot
        self._candidates = (HealingCandidates if settings.recovery else Candidates)(listener, shared, session)
        self._verdicts = self._make_verdicts()
        self._scheduler = context.create(shared.algorithms.find(settings.scheduling, SCHEDULERS, Scheduler))
        self._valuation = Valuation(shared, self._candidates, self._scheduler, self._may_prune_paths())
        self._selector_type = shared.algorithms.find(settings.selection, SELECTORS, Selector)
        self._negotiating = self._negotiation_listener()
        self._claimant = Claimant(self._negotiating, shared, self._candidates)
        choices_type = AvoidingChoices if settings.avoid_interference else Choices
        self._choices = choices_type(listener, self._radio, shared, self._candidates)
        stream = Stream(session.number, session.video, shared.channel_rate, settings.base_first)
        self._sender = Sender(listener, self._radio, shared.timers, stream)
        self._last_sent: Feedback | None = None  # the last slot and its tunnels, until their receipt is due
        self._transmissions: list[Transmission] = []  # likewise on each path, if it had anything to send
        self._testimonies: list[Testimony] = []  # not yet passed on
        self._negotiations: dict[int, Negotiation] = {}  # by the slot that each is about
        listener.handlers[Round] = self._hear_round

    @property
    def paths(self) -> list[tuple[str, ...]]:
        """The candidate paths, each as its nodes' ids from this source's to the destination's.

        With `algorithm.paths_at_once` a candidate may be several paths, and then lists them one after another.
        """
        ids = self._equipment.roster.node_ids
        return [tuple(ids[node] for node in nodes) for nodes in self._candidates.nodes]

    async def find_verdicts(self, slot: int) -> Collection[Verdict]:
        """Define this to replace sensing and fusion. A primary network that it gives no verdict on counts as busy."""
        raise NotImplementedError

    @classmethod
    def finds_own_verdicts(cls) -> bool:
        return cls.find_verdicts is not Source.find_verdicts

    def fuse(self, slot: int, readings: Mapping[str, bool], unheard_is_busy: bool = False) -> list[Verdict]:
        """Return verdicts by the scenario's rule, from nodes' ids and whether each read its own channel busy.

        Each source then keeps the collision limit. With `unheard_is_busy` all sources keep it together, even if they
        have heard different nodes.
        """
        if not isinstance(self._verdicts, UsersVerdicts):
            raise ValueError("fuse() is for use in find_verdicts(); define that method")
        numbers = self._equipment.roster.node_numbers
        return self._verdicts.fuse(slot, {numbers[node]: busy for node, busy in readings.items()}, unheard_is_busy)

    def _make_verdicts(self) -> Verdicts:
        arguments = self._listener, self._shared, self.session, self.context
        if self.finds_own_verdicts():
            return UsersVerdicts(*arguments, self.find_verdicts)
        return HeadVerdicts(*arguments) if self._shared.addresses.heads else LocalVerdicts(*arguments)

    def _may_prune_paths(self) -> bool:
        """Return whether nothing reads the value of a path that no optimum holds."""
        return False

    def _negotiation_listener(self) -> Listener:
        """Return what rounds and claims wait with."""
        return self._listener

    def _deadline(self, slot: int) -> int:
        """Return when the negotiation about a slot must stop."""
        raise NotImplementedError

    def _negotiators(self, slot: int) -> Sequence[int]:
        """Return the sessions that take part in the negotiation about a slot."""
        return self._shared.timetable.present(slot)

    def _new_selector(self, slot: int, utilities: Sequence[float]) -> Selector:
        # A view of its own, since under leases other slots are served while it negotiates.
        context = copy(self.context)
        context.slot = slot
        scores = self._valuation.scores(utilities)
        return context.create(self._selector_type, self._candidates.contest, self.session, scores)

    def _hear_round(self, message: Message) -> None:
        self._negotiation(message.body.slot).hear(message.body)

    def _negotiation(self, slot: int) -> Negotiation:
        if slot not in self._negotiations:
            arguments = self._shared, slot, self._deadline(slot), self._candidates, self._negotiators(slot)
            self._negotiations[slot] = Negotiation(self._negotiating, *arguments)
        return self._negotiations[slot]

    def _forget_negotiations_before(self, slot: int) -> None:
        self._negotiations = {about: kept for about, kept in self._negotiations.items() if about >= slot}

    def _apply_feedback(self, slot: int) -> int:
        """Begin a slot by telling the scheduler and any fusion rules what the last one earned. Return those bits."""
        bits, last = self._sender.take_earned(), self._last_sent
        if last:
            self._scheduler.on_feedback(last._replace(bits=bits))
            self._verdicts.note_earnings(last.slot, last.granted, bits)
        self.context.slot, self._last_sent = slot, Feedback(slot, [], False, 0)
        if sent := self._transmissions:
            receipt, self._transmissions = self._sender.receipt, []
            working = receipt.working if receipt.slot == sent[0].slot else ()
            ends = pairwise(accumulate([len(one.tunnels) for one in sent], initial=0))
            self._note_outcome(sent, [[at - first for at in working if first <= at < end] for first, end in ends])
        if self._candidates.update():
            self._adopt_new_paths()
        return bits

    def _note_outcome(self, sent: Sequence[Transmission], working: Sequence[Sequence[int]]) -> None:
        """Note which tunnels delivered on each path."""
        sensing = self._shared.sensing
        if any(working) and sensing.fusion_rule == TRUST:
            self._testimonies = [
                testimony_of(sensing.spectrum, self.session, one, own) for one, own in zip(sent, working) if own
            ]

    def _adopt_new_paths(self) -> None:
        self._valuation.renew()
        self._choices.renew()

    async def _schedule(self, path: int | None, taken: Taken = ()) -> SetSchedule:
        """Choose a candidate's tunnels among the channels that are not `taken`, which takes computing time."""
        schedule = self._valuation.schedule(path, taken)
        await self._listener.compute(self._valuation.take_computing_time())
        return schedule

    def _send_data(self, slot: int, path: int, schedule: SetSchedule) -> None:
        for route, (tunnels, _) in zip(self._candidates.routes(path), schedule.by_path):
            if tunnels and self._sender.transmit(slot, path, tunnels, route.nodes if path >= self._first_paths else ()):
                self._transmissions.append(Transmission(slot, route, tunnels, self._valuation.beliefs))
        self._last_sent = Feedback(slot, schedule.tunnels, True, 0)

    def _record_attempt(self, slot: int, nodes: Sequence[int], schedule: SetSchedule, claim: str) -> None:
        finished = self._sender.progress == 1
        for path, tunnels in zip_longest(separated(nodes), [one.tunnels for one in schedule.by_path], fillvalue=()):
            self._port.record(slot, records.Attempt(self.session, path, tunnels, claim, finished))

    def _record_slot(
        self,
        slot: int,
        informed: bool,
        path: int | None,
        packets: float,
        gain: Callable[[float], float],
        times: tuple[int, int],
    ) -> None:
        """Record what the source knew and did. `times` says when it had its verdicts, and when it knew its path."""
        valuation = self._valuation
        seen = valuation.available, informed, path, gain(packets), list(map(gain, valuation.ceilings()))
        self._port.record(slot, records.SourceSlot(self.session, *seen, *times, self._candidates.detours))

    async def _send_upkeep(self, slot: int) -> None:
        """Send what can wait until the slot's data is flowing."""
        testimonies, self._testimonies, timers = self._testimonies, [], self._timers
        if timers.contended and (testimonies or self._candidates.has_pending_messages):
            # Sources get here together, and broadcasts that left together would collide in every slot.
            left = (slot + 1) * timers.slot - self._port.true_now
            wait = min(timers.claims_airtime, left // 2) * self._shared.upkeep_draws.uniform(slot, self.session)
            await self._listener.listen(self.now + round(wait))
        for testimony in testimonies:
            if testimony.worked or testimony.failed:
                self._verdicts.testify(slot, testimony)
        self._candidates.maintain(slot)
