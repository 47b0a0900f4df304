"""What the agents of the hop-by-hop protocol are told at the start. It holds no path and no link."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...solvers.fusion.plan import SensingPlan
from ..algorithms import AlgorithmTypes
from ..settings import MultihopSettings
from .sensing import Admissions
from .timers import HopTimers


@dataclass(frozen=True)
class CommonKnowledge:
    """What every agent is told."""

    settings: MultihopSettings
    timers: HopTimers
    sensing: SensingPlan
    node_ids: Sequence[str]
    copies: int  # of each message to a neighbour, against losses that the radio does not repair
    paths_at_once: int
    algorithms: AlgorithmTypes

    @cached_property
    def node_numbers(self) -> Mapping[str, int]:
        return {node: number for number, node in enumerate(self.node_ids)}

    @cached_property
    def admissions(self) -> Admissions:
        return Admissions(self.sensing)

    def network_of(self, node: int) -> int:
        return self.sensing.sensed_band[node] // self.sensing.spectrum.channels
