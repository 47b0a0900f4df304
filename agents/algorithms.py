"""The algorithms that a scenario names, as its agents use them."""

from collections.abc import Mapping
from typing import Any

from ..controlchannel.port import Port
from ..model.world import World
from ..solvers.context import Context
from ..solvers.plugins import find_algorithm
from . import records
from .radio import Radio


class AlgorithmTypes:
    """Each is looked up once in a process, when the first agent there needs it."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, type], Any] = {}

    def find(self, name: str, ours: Mapping[str, Any], base: type) -> Any:
        if (name, base) not in self._found:
            self._found[name, base] = find_algorithm(name, ours, base)
        return self._found[name, base]


def context_of(port: Port, radio: Radio, world: World) -> Context:
    """A new one for each life of an agent, so that a crash takes its memory."""
    return Context(
        world.parameters,
        world.seed,
        f"{port.agent}/{radio.first_slot}",
        on_measure=lambda name, value: port.record(radio.slot(), records.Measurement(name, value)),
        on_read=lambda name: port.record(0, records.ParameterRead(name)),
    )
