"""What every process of a run is told."""

from dataclasses import dataclass

from ...controlchannel.codec import DataclassCodec
from ...controlchannel.medium.radios import ControlRadio
from ...controlchannel.plan import AgentFault, ChannelPlan, Impairments, LinkFault, Schedule
from ...controlchannel.wall import WallClock
from ...model.faults import Jam, Lie
from ...model.primary import Markov, Spectrum
from ...model.quality import Curve
from ...model.sensing.beliefs import Detector
from ...model.spells import Sojourns
from ...model.timing import Leases, Timing
from ...model.world import Link, MulticastWorld, MultihopWorld, Recovery, Route, Subscriber, Video, World
from ...solvers.user_code import UserCode

# On the wall clock, results are handed over this far into a slot, when no agent is in a hurry.
_QUIET_PART_OF_SLOT = 0.6
_NOT_STARTED = 2**62


@dataclass(frozen=True)
class RunPlan:
    """All that a process needs to run its share of the agents. `slowdown` is None on the virtual clock."""

    world: World
    channel: ChannelPlan
    slowdown: float | None
    code: UserCode | None = None

    @property
    def window(self) -> int:
        return self.world.timing.window

    def clock(self, epoch: int | None) -> WallClock:
        return WallClock(_NOT_STARTED if epoch is None else epoch, self.slowdown or 1, self.world.timing.slot)

    def next_handover(self, now: int) -> int:
        slot = self.world.timing.slot
        quiet = int(slot * _QUIET_PART_OF_SLOT)
        return min(((now - quiet) // slot + 1) * slot + quiet, self.channel.end)


RUN_PLAN_CODEC = DataclassCodec(
    (RunPlan, MultihopWorld, MulticastWorld, Timing, Spectrum, Markov, Detector, Video, Curve, Route, Subscriber,
     ChannelPlan, Impairments, LinkFault, AgentFault, UserCode, Sojourns, Leases, ControlRadio, Schedule,
     Lie, Jam, Link, Recovery)
)  # fmt: skip
