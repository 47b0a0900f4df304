"""What every process of a run is told."""

from dataclasses import dataclass

from ...agents.airtime import Control
from ...agents.assembly import AddedAgents, AgentPlan
from ...agents.child_process import Program
from ...agents.records import Recording
from ...agents.settings import CellSettings, KnownCell, KnownMesh, MultihopSettings
from ...controlchannel.codec import DataclassCodec
from ...controlchannel.medium.radios import ControlRadio
from ...controlchannel.plan import AgentFault, ChannelPlan, Impairments, LinkFault, Schedule
from ...controlchannel.wall import WallClock
from ...model.coverage import Coverage
from ...model.faults import Jam, Lie
from ...model.field import FIELD_CLASSES
from ...model.primary import Activity, Markov, Spectrum
from ...model.quality import Curve, Video
from ...model.regions import Link, Regions, Route
from ...model.sensing.beliefs import Detector
from ...model.sensing.detection import DetectionCurve
from ...model.spells import Sojourns
from ...model.subscribers import Subscriber
from ...model.timing import Timing
from ...model.world import MulticastWorld, MultihopWorld, World
from ...plugins.user_code import UserCode

# On the wall clock, results are handed over this far into a slot, when no agent is in a hurry.
_QUIET_PART_OF_SLOT = 0.6
_NOT_STARTED = 2**62


@dataclass(frozen=True)
class RunPlan:
    """All that a process needs to run its share of the agents."""

    world: World
    agents: AgentPlan
    channel: ChannelPlan
    code: UserCode | None

    @property
    def slowdown(self) -> float | None:
        """The wall clock's slowdown, or None on the virtual clock."""
        return self.agents.settings.slowdown

    @property
    def gop_duration(self) -> int:
        return self.world.timing.gop_duration

    def clock(self, epoch: int | None) -> WallClock:
        return WallClock(_NOT_STARTED if epoch is None else epoch, self.slowdown or 1, self.world.timing.slot)

    def next_handover(self, now: int) -> int:
        """Return when results are next handed over: in each slot, or if nothing needs that, once a GOP has closed."""
        slot = self.world.timing.slot
        period = slot if self.slowdown or self.channel.full_trace else self.gop_duration
        offset = slot + int(slot * _QUIET_PART_OF_SLOT)
        return min(((now - offset) // period + 1) * period + offset, self.channel.end)


@dataclass(frozen=True)
class Amendment:
    """The parts of a plan that depend on the faults, and so may change while a paced run goes on."""

    link_faults: tuple[LinkFault, ...]
    agent_faults: tuple[AgentFault, ...]
    traced: tuple[int, int]
    lies: tuple[Lie, ...]
    jams: tuple[Jam, ...]

    @staticmethod
    def of(plan: RunPlan) -> "Amendment":
        channel = plan.channel
        return Amendment(channel.link_faults, channel.agent_faults, channel.traced, plan.world.lies, plan.world.jams)


RUN_PLAN_CODEC = DataclassCodec(
    (RunPlan, Amendment, UserCode,
     MultihopWorld, MulticastWorld, Timing, Spectrum, Markov, Sojourns, Activity, Detector, Video, Curve, Regions,
     Route, Link, Subscriber, Lie, Jam, Coverage, DetectionCurve, *FIELD_CLASSES,
     AgentPlan, AddedAgents, Program, KnownMesh, KnownCell, MultihopSettings, CellSettings, Control, Recording,
     ChannelPlan, Impairments, LinkFault, AgentFault, ControlRadio, Schedule)
)  # fmt: skip
