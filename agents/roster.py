"""Who the agents of a world are, what they subscribe to, and how each is started.

An agent's number is its place in `roles`. Nodes and subscribers come first, so theirs is their own index.
"""

from collections.abc import Coroutine, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from ..controlchannel.health import Crashed
from ..controlchannel.plan import Schedule
from ..controlchannel.port import FaultyPort, Port
from ..model.sensing.beliefs import Detector
from ..model.world import World
from .algorithms import AlgorithmTypes
from .radio import Off, Radio, Readings

AgentCoroutine = Coroutine[Any, Any, None]


class Role(NamedTuple):
    kind: str
    number: int


class Roster:
    control_messages: tuple[type, ...]
    signals: tuple[type, ...]  # what radios and the air exchange

    def __init__(self, world: World, counts: dict[str, int], detectors: Sequence[Detector]) -> None:
        self.roles = [Role(kind, number) for kind, count in counts.items() for number in range(count)]
        self.agent = {role: agent for agent, role in enumerate(self.roles)}
        self.message_types = (*self.control_messages, *self.signals, Off)
        self._readings = Readings(world, detectors)
        self._types = AlgorithmTypes()
        self._slot_length = world.timing.slot

    def all(self, kind: str) -> tuple[int, ...]:
        return tuple(agent for agent, role in enumerate(self.roles) if role.kind == kind)

    def topics(self) -> dict[str, tuple[int, ...]]:
        raise NotImplementedError

    def unicast_topics(self) -> list[str]:
        """Those on which a radio addresses the one subscriber, and gets an acknowledgement."""
        raise NotImplementedError

    def crowded_topics(self) -> list[str]:
        """Those on which so many speak at once that their messages are better delivered in bundles."""
        return []

    def schedule(self) -> Schedule:
        raise NotImplementedError

    def _start(self, role: Role, port: Port, radio: Radio) -> AgentCoroutine:
        raise NotImplementedError

    async def run_agent(self, port: Port, guard: AbstractContextManager[None]) -> None:
        """Run an agent for ever, inside `guard`. After each crash a new one takes its place, with no memory."""
        with guard:
            while True:
                radio = Radio(port, self._readings, self._slot_length)
                try:
                    # A fault that starts at time 0 must strike before the agent does anything.
                    if port.health:
                        await port.sleep_until(port.now)
                    await self._start(self.roles[port.agent], port, radio)
                except Crashed:
                    assert isinstance(port, FaultyPort)
                    radio.emit(Off(radio.slot()))
                    await port.recover()
