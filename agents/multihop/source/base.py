"""What a source has under any protocol."""

from collections.abc import Sequence
from copy import copy

from ....controlchannel.codec import Bundle, Message
from ....controlchannel.port import Port
from ....model.randomness import RandomStream
from ....model.world import MultihopWorld
from ....solvers.channels.greedy import Tunnel
from ....solvers.channels.methods import SCHEDULERS, Scheduler
from ....solvers.channels.path_values import Schedule
from ....solvers.context import Feedback
from ....solvers.fusion.by_rule import fusion_of
from ....solvers.fusion.rules import FUSION_RULES, TRUST, FusionRule
from ....solvers.fusion.testimony import Testimony, Transmission, testimony_of
from ....solvers.selection.base import Contest, Selector
from ....solvers.selection.methods import SELECTORS
from ...algorithms import AlgorithmTypes, context_of
from ...radio import Radio
from ..messages import HEADS, Round
from .choices import Choices
from .claims import Claimant
from .listener import Listener
from .negotiation import Negotiation
from .routing.candidates import Candidates
from .routing.healing import HealingCandidates
from .sender import Sender
from .valuation import Valuation
from .verdicts import HeadVerdicts, OwnVerdicts


class Source:
    def __init__(
        self, port: Port, radio: Radio, world: MultihopWorld, contest: Contest, session: int, types: AlgorithmTypes
    ) -> None:
        self._port, self._radio, self._world, self._timing = port, radio, world, world.timing
        self._session, self._random = session, RandomStream(world.seed, "upkeep")
        self._listener = listener = Listener(port)
        self._candidates = candidates = (
            HealingCandidates(listener, world, world.recovery, contest, session)
            if world.recovery
            else Candidates(world, contest, session)
        )
        self._context = context = context_of(port, radio, world)
        context.slot = radio.first_slot
        self._fusions = [
            fusion_of(world, network, types.find(world.fusion_rule, FUSION_RULES, FusionRule), context)
            for network in range(0 if world.head_fusion else world.spectrum.networks)
        ]
        self._verdicts = (
            OwnVerdicts(listener, world, session, self._fusions) if self._fusions else HeadVerdicts(listener, world)
        )
        self._scheduler = context.create(types.find(world.scheduling, SCHEDULERS, Scheduler))
        self._valuation = Valuation(world, candidates, self._scheduler)
        self._selector_type = types.find(world.selection, SELECTORS, Selector)
        self._last_sent: Feedback | None = None  # the last slot and its tunnels, until their receipt is due
        self._transmission: Transmission | None = None  # likewise, if it had anything to send
        self._testimony: Testimony | None = None  # not yet passed on
        self._negotiating = self._negotiation_listener()
        self._claimant = Claimant(self._negotiating, world, candidates)
        self._choices = Choices(listener, radio, world, candidates)
        self._sender = Sender(listener, radio, world, session)
        self._negotiations: dict[int, Negotiation] = {}  # by the slot that each is about
        listener.handlers[Round] = self._hear_round
        listener.handlers[Bundle] = self._hear_bundle

    def _negotiation_listener(self) -> Listener:
        """What rounds and claims wait with."""
        return self._listener

    def _deadline(self, slot: int) -> int:
        """When the negotiation about a slot must stop."""
        raise NotImplementedError

    def _new_selector(self, slot: int, utilities: Sequence[float]) -> Selector:
        # A view of its own, since under leases other slots are served while it negotiates.
        context = copy(self._context)
        context.slot = slot
        scores = self._valuation.scores(utilities)
        return context.create(self._selector_type, self._candidates.contest, self._session, scores)

    def _begin(self, slot: int) -> int:
        """Tell the scheduler and any fusion rules what the last slot earned, and return those bits."""
        bits, last = self._sender.take_earned(), self._last_sent
        if last:
            self._scheduler.on_feedback(last._replace(bits=bits))
            for fusion in self._fusions:
                fusion.tell(last.slot, last.granted, bits)
        self._context.slot, self._last_sent = slot, Feedback(slot, [], False, 0)
        if sent := self._transmission:
            receipt, self._transmission = self._sender.receipt, None
            self._note_outcome(sent, receipt.working if receipt.slot == sent.slot else ())
        if self._candidates.update():
            self._renew()
        return bits

    def _note_outcome(self, sent: Transmission, working: Sequence[int]) -> None:
        if working and self._world.fusion_rule == TRUST:
            self._testimony = testimony_of(self._world, self._session, sent, working)

    def _renew(self) -> None:
        """Somebody has discovered paths."""
        self._valuation.renew()
        self._choices.renew()

    async def _finish(self, slot: int) -> None:
        """Send what can wait until the slot's data is flowing."""
        testimony, self._testimony = self._testimony, None
        if self._timing.contended and (testimony or self._candidates.has_business):
            # Sources get here together, and broadcasts that left together would collide in every slot.
            left = (slot + 1) * self._timing.slot - self._port.true_now
            wait = min(self._timing.claims_airtime, left // 2) * self._random.uniform(slot, self._session)
            await self._listener.listen(self._port.now + round(wait))
        if testimony and (testimony.worked or testimony.failed):
            for fusion in self._fusions:
                fusion.witness(testimony)
            if not self._fusions:
                end = (slot + 1) * self._timing.slot
                self._port.publish(HEADS, testimony, end, end)
        self._candidates.maintain(slot)

    def _transmit(self, slot: int, path: int, tunnels: Sequence[Tunnel]) -> None:
        route = self._candidates.own[path]
        detour = route.nodes if path >= len(self._world.routes[self._session]) else ()
        if self._sender.transmit(slot, path, tunnels, detour):
            self._transmission = Transmission(slot, route, tunnels, self._valuation.beliefs)
        self._last_sent = Feedback(slot, list(tunnels), True, 0)

    async def _choose_channels(self, slot: int, path: int | None, first_turn: int) -> Schedule:
        """Wait for this source's turn, schedule what its neighbours have left, and say so."""
        taken = await self._choices.await_turn(slot, first_turn, path)
        schedule = self._valuation.schedule(path, taken)
        await self._listener.compute(self._valuation.take_computing_time())
        self._choices.announce(slot, path, schedule.tunnels)
        return schedule

    def _hear_round(self, message: Message) -> None:
        self._negotiation(message.body.slot).hear(message.body)

    def _hear_bundle(self, bundle: Message) -> None:
        if not any(negotiation.hear_all(bundle) for negotiation in self._negotiations.values()):
            self._port.open(bundle)

    def _negotiation(self, slot: int) -> Negotiation:
        if slot not in self._negotiations:
            deadline = self._deadline(slot)
            self._negotiations[slot] = Negotiation(self._negotiating, self._timing, slot, deadline, self._candidates)
        return self._negotiations[slot]

    def _forget_negotiations_before(self, slot: int) -> None:
        self._negotiations = {about: kept for about, kept in self._negotiations.items() if about >= slot}
