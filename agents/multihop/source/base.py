"""What a source has under any protocol."""

from collections.abc import Sequence
from copy import copy

from ....controlchannel.codec import Message
from ....controlchannel.port import Port
from ....model.world import MultihopWorld
from ....solvers.channels.greedy import Tunnel
from ....solvers.channels.methods import SCHEDULERS, Scheduler
from ....solvers.channels.path_values import Schedule
from ....solvers.context import Feedback
from ....solvers.fusion.by_rule import fusion_of
from ....solvers.fusion.rules import FUSION_RULES, FusionRule
from ....solvers.selection.base import Contest, Selector
from ....solvers.selection.methods import SELECTORS
from ...algorithms import AlgorithmTypes, context_of
from ...radio import Radio
from ..messages import Round
from .choices import Choices
from .claims import Claimant
from .listener import Listener
from .negotiation import Negotiation
from .sender import Sender
from .valuation import Valuation
from .verdicts import HeadVerdicts, OwnVerdicts


class Source:
    def __init__(
        self, port: Port, radio: Radio, world: MultihopWorld, contest: Contest, session: int, types: AlgorithmTypes
    ) -> None:
        self._port, self._radio, self._world, self._timing = port, radio, world, world.timing
        self._contest, self._session = contest, session
        self._listener = listener = Listener(port)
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
        self._valuation = Valuation(world, contest, session, self._scheduler)
        self._selector_type = types.find(world.selection, SELECTORS, Selector)
        self._last_sent: Feedback | None = None  # the last slot and its tunnels, until their receipt is due
        self._negotiating = self._negotiation_listener()
        self._claimant = Claimant(self._negotiating, world, session)
        self._choices = Choices(listener, radio, world, session)
        self._sender = Sender(listener, radio, world, session)
        self._negotiations: dict[int, Negotiation] = {}  # by the slot that each is about
        listener.handlers[Round] = self._hear_round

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
        return context.create(self._selector_type, self._contest, self._session, self._valuation.scores(utilities))

    def _begin(self, slot: int) -> int:
        """Tell the scheduler and any fusion rules what the last slot earned, and return those bits."""
        bits, last = self._sender.take_earned(), self._last_sent
        if last:
            self._scheduler.on_feedback(last._replace(bits=bits))
            for fusion in self._fusions:
                fusion.tell(last.slot, last.granted, bits)
        self._context.slot, self._last_sent = slot, Feedback(slot, [], False, 0)
        return bits

    def _transmit(self, slot: int, path: int, tunnels: Sequence[Tunnel]) -> None:
        self._sender.transmit(slot, path, tunnels)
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

    def _negotiation(self, slot: int) -> Negotiation:
        if slot not in self._negotiations:
            sessions, deadline = self._contest.sessions, self._deadline(slot)
            self._negotiations[slot] = Negotiation(
                self._negotiating, self._timing, slot, deadline, self._session, sessions
            )
        return self._negotiations[slot]

    def _forget_negotiations_before(self, slot: int) -> None:
        self._negotiations = {about: kept for about, kept in self._negotiations.items() if about >= slot}
