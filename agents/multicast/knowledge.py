"""What the agents of a multicast cell are told at the start."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...controlchannel.topics import broadcast_to, unicast_to
from ...model.primary import Spectrum
from ...model.randomness import RandomStream
from ...model.sensing.access import AccessWindow
from ...model.sensing.beliefs import Detector
from ..algorithms import AlgorithmTypes
from ..settings import CellSettings
from ..timers import Timers


@dataclass(frozen=True, kw_only=True)
class CellTimers(Timers):
    @property
    def acknowledgement_slots(self) -> int:
        """The slots from sending a tile until the first deadline by which its answer should be back."""
        way_back = self.data_end + 2 * self.radio_delay + self.retry // 2
        return max(1, -((self.deadline - way_back) // self.slot))


@dataclass(frozen=True)
class CellKnowledge:
    """What every agent of a cell is told. Agents are numbered subscribers first, then sources, then the station."""

    settings: CellSettings
    timers: CellTimers
    spectrum: Spectrum  # its statistics, without any trace
    windows: Sequence[AccessWindow]  # for each channel
    detectors: Sequence[Detector]
    tile_bits: Sequence[int]  # for each modulation-coding scheme
    subscribers: int
    groups: int
    coins: RandomStream  # that the station tosses for access
    algorithms: AlgorithmTypes

    @property
    def station(self) -> str:
        return unicast_to(self.subscribers + self.groups)

    @property
    def all_but_station(self) -> str:
        return broadcast_to(range(self.subscribers + self.groups))
