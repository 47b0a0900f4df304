"""Starting the agents of one process, each with what it may know and nothing else."""

import traceback
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from ...agents import records
from ...agents.agent import Equipment, create_agent, stay_silent
from ...agents.child_process import FILES_A_PROGRAM
from ...agents.protocol import Protocol
from ...agents.radio import Radio
from ...controlchannel.health import Crashed
from ...controlchannel.plan import ChannelPlan
from ...controlchannel.port import Port
from ...controlchannel.simulation import Simulation
from ...controlchannel.topics import direct_to
from ...controlchannel.wall import WallSimulation
from ...model.air.signals import Off
from ...model.errors import BadInput, RunFailed
from ...model.sensing.sensors import NodeSensors, sensors_of
from ...plugins.tracebacks import users_traceback
from ...plugins.user_code import CodeDiffers, CodeUse, RunModules
from ...solvers.context import Context
from ..supervision.open_files import make_room
from .air import run_air
from .plan import Amendment, RunPlan


@contextmanager
def users_code(plan: RunPlan) -> Iterator[Callable[[], CodeUse]]:
    """Put the user's modules in place on this thread, and give a function that tells what they have done so far."""
    if plan.code is None:
        yield CodeUse
        return
    modules = RunModules(plan.code)
    with ExitStack() as stack:
        try:
            stack.enter_context(modules.in_place())
        except BadInput as error:
            raise CodeDiffers(str(error)) from None
        yield modules.use


class Host:
    """Runs a plan's agents for a `Simulation`. It holds the truth that their radios ask, and hands them none of it.

    `protocol_type` takes the place of the plan's protocol. Make a host only inside `users_code`.
    """

    def __init__(self, plan: RunPlan, protocol_type: type[Protocol] | None = None) -> None:
        self._plan, self._world = plan, plan.world
        try:
            assembly = plan.agents.assemble(protocol_type)
        except BadInput as error:
            raise CodeDiffers(f"your agents were listed when the run was set up, but here {error}") from None
        self._specs, self._roster, self.message_types = assembly.specs, assembly.roster, assembly.message_types
        self._declared, self._to_air = frozenset(assembly.control_messages), direct_to([assembly.roster.air])
        self._sensors = sensors_of(plan.world)

    def simulation(
        self, agents: Sequence[int] | None = None, epoch: int | None = None, stop: Event | None = None
    ) -> Simulation:
        """Start these agents, or all, on the plan's clock. `epoch` and `stop` are for the wall clock."""
        plan, agents = self._plan, range(self._roster.air + 1) if agents is None else agents
        if programs := sum("program" in self._specs[agent].arguments for agent in agents if agent < self._roster.air):
            make_room(programs, FILES_A_PROGRAM, "agents")
        if plan.slowdown:
            return WallSimulation(plan.channel, self, agents, plan.clock(epoch), stop or Event())
        return Simulation(plan.channel, self, agents)

    def amend(self, new: Amendment) -> ChannelPlan:
        """Take over an amendment's lies and jams, and return the plan that the control channel must now follow."""
        self._sensors.set_faults(new.lies, new.jams)
        channel = self._plan.channel
        return replace(channel, link_faults=new.link_faults, agent_faults=new.agent_faults, traced=new.traced)

    def run_agent(self, port: Port) -> Coroutine[Any, Any, None]:
        return run_air(port, self._world, self._sensors.jams) if port.agent == self._roster.air else self._live(port)

    async def _live(self, port: Port) -> None:
        """Run an agent for ever. After each crash a new one takes its place, with no memory."""
        spec = self._specs[port.agent]
        while True:
            equipment = self._equip(port)
            try:
                # A fault that starts at time 0 must strike before the agent does anything.
                if port.health:
                    await port.sleep_until(port.now)
                agent = create_agent(spec.agent_type, equipment, spec.arguments)
                await agent.run()
                await stay_silent(agent)
            except Crashed:
                equipment.radio.emit(Off(equipment.radio.slot()))
                await port.recover()

    def _equip(self, port: Port) -> Equipment:
        world, node = self._world, self._roster.members[port.agent].node
        radio = Radio(port, NodeSensors(self._sensors, world, node), world.timing.slot, self._to_air)
        make_context = partial(_context, port, radio, self._plan.agents.settings.parameters, world.seed)
        neighbours, channels = world.regions.neighbours[node], world.spectrum.channels
        return Equipment(port, radio, self._roster, neighbours, world.timing, channels, self._declared, make_context)

    def failure(self, port: Port, error: BaseException, frames: traceback.StackSummary) -> Exception:
        if isinstance(error, CodeDiffers):
            return error
        cause = f" {error}" if isinstance(error, RunFailed) else f"\n{users_traceback(error, frames)}"
        return RunFailed(f"{self._roster.names[port.agent]} failed at {port.time / 1e9:g} s:{cause}")


def _context(port: Port, radio: Radio, parameters: dict[str, Any], seed: int) -> Context:
    return Context(
        parameters,
        seed,
        f"{port.agent}/{radio.first_slot}",
        on_measure=lambda name, value: port.record(radio.slot(), records.Measurement(name, value)),
        on_read=lambda name: port.record(0, records.ParameterRead(name)),
    )
