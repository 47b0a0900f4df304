"""The agents of one process, each an asyncio task."""

import asyncio
import traceback
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from ...agents.networks import roster_of
from ...agents.roster import Roster
from ...controlchannel.codec import DataclassCodec
from ...controlchannel.hub import Hub
from ...controlchannel.plan import AgentFault, ChannelPlan, Impairments, LinkFault
from ...controlchannel.port import Port
from ...controlchannel.wall import WallClock, WallHub
from ...model.errors import RunFailed
from ...model.primary import Markov, Spectrum
from ...model.quality import Curve
from ...model.sensing import Detector
from ...model.timing import Timing
from ...model.world import MulticastWorld, MultihopWorld, Route, Subscriber, Video, World
from ...solvers.plugins import look_first_in

# On the wall clock, results are handed over this far into a slot, when no agent is in a hurry.
_QUIET_PART_OF_SLOT = 0.6
_NOT_STARTED = 2**62


@dataclass(frozen=True)
class RunPlan:
    """All that a process needs to run its share of the agents. `slowdown` is None on the virtual clock."""

    world: World
    channel: ChannelPlan
    slowdown: float | None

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
     ChannelPlan, Impairments, LinkFault, AgentFault)
)  # fmt: skip


@asynccontextmanager
async def hosting(plan: RunPlan, agents: Sequence[int], epoch: int | None = None) -> AsyncIterator[Hub]:
    """A hub whose agents have all started and are waiting for their first event."""
    look_first_in(plan.world.module_folders)
    roster = roster_of(plan.world)
    shared = plan.channel, agents, roster.message_types
    hub = WallHub(*shared, plan.clock(epoch)) if plan.slowdown else Hub(*shared)
    hub.running = len(hub.ports)
    tasks = [asyncio.create_task(_guarded(roster, hub, port)) for port in hub.ports.values()]
    try:
        await hub.run_window(0)
        yield hub
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def _guarded(roster: Roster, hub: Hub, port: Port) -> None:
    try:
        await roster.run_agent(port)
    except (Exception, SystemExit) as error:
        kind, number = roster.roles[port.agent]
        failure = RunFailed(f"{kind}:{number} failed at {port.time / 1e9:g} s:\n{_traceback(error)}")
        hub.failure = hub.failure or failure


def _traceback(error: BaseException) -> str:
    """From the first frame outside crvideo, where there is one: a user's class."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = tuple(str(Path(__file__).parents[2] / folder) for folder in ("agents", "launch", "solvers"))
    first = next((at for at, frame in enumerate(frames) if not frame.filename.startswith(ours)), 0)
    lines = traceback.format_list(frames[first:]) + traceback.format_exception_only(error)
    return "Traceback (most recent call last):\n" + "".join(lines).rstrip()
