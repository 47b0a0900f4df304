"""What a source has under any protocol."""

from ....controlchannel.codec import Message
from ....controlchannel.port import Port
from ....model.world import MultihopWorld
from ....solvers.channels.path_values import Schedule
from ....solvers.selection.base import Contest
from ....solvers.selection.methods import selector_factory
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
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, contest: Contest, session: int) -> None:
        self._port, self._radio, self._world, self._timing = port, radio, world, world.timing
        self._contest, self._session = contest, session
        self._listener = listener = Listener(port)
        self._verdicts = HeadVerdicts(listener, world) if world.head_fusion else OwnVerdicts(listener, world, session)
        self._valuation = Valuation(world, contest, session)
        self._negotiating = self._negotiation_listener()
        self._claimant = Claimant(self._negotiating, world, session)
        self._choices = Choices(listener, radio, world, session)
        self._sender = Sender(listener, radio, world, session)
        self._new_selector = selector_factory(world.selection, world.parameters)
        self._negotiations: dict[int, Negotiation] = {}  # by the slot that each is about
        listener.handlers[Round] = self._hear_round

    def _negotiation_listener(self) -> Listener:
        """What rounds and claims wait with."""
        return self._listener

    def _deadline(self, slot: int) -> int:
        """When the negotiation about a slot must stop."""
        raise NotImplementedError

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
