"""From a checked scenario to a world and its agents. All that can be refused is refused here, before any process."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...agents.assembly import AgentPlan, Assembly
from ...agents.multihop.protocol import MultihopProtocol
from ...agents.protocol import Protocol
from ...agents.roster import Roster
from ...configs.loading import Loaded
from ...configs.schema import MULTICAST, Fault, Group, Session
from ...configs.units import parse_time
from ...controlchannel.plan import NEVER, AgentFault, ChannelPlan, Impairments
from ...model.world import World
from ...plugins.user_code import UserCode
from ...results.detail import span_slots, traced_slots
from ..workers.plan import RunPlan
from .algorithms import assemble, check_algorithms, unread_parameters
from .faults import Faults, resolve_faults
from .field import absences
from .network import Network
from .own_agents import added_agents
from .protocol import agent_plan, protocol_notes
from .radio_range import check_radio_range
from .targets import Targets
from .unused_settings import unused_settings
from .videos import Content, contents, source_absences, videos_of
from .world import WARNING, multicast_world, multihop_world

if TYPE_CHECKING:
    from ...video.store import EncodedClip

_NO_FAULTS_TO_COST = f"{WARNING}report.fault_costs has no effect"


@dataclass(frozen=True)
class Setup:
    loaded: Loaded
    world: World
    contents: list[Content]
    network: Network | None
    agents: AgentPlan
    assembly: Assembly  # the launcher's own, whose agents are never started
    faults: Faults
    notes: list[str]  # what was read and assumed
    code: UserCode | None

    def __post_init__(self) -> None:
        if isinstance(self.protocol, MultihopProtocol):
            self.protocol.true_detectors = self.world.sensor_detectors

    @property
    def protocol(self) -> Protocol:
        return self.assembly.protocol

    @property
    def roster(self) -> Roster:
        return self.assembly.roster

    @property
    def absences(self) -> tuple[AgentFault, ...]:
        """When the agents of an absent node are off. Heads and deputies need no place, and stay on."""
        hosted: dict[int, list[int]] = {}
        for agent, member in enumerate(self.roster.members[: self.roster.air]):
            if member.role not in ("head", "deputy"):
                hosted.setdefault(member.node, []).append(agent)
        spans = absences(self.world.field, NEVER) if self.world.field else ()
        return tuple(AgentFault("crash", start, end, tuple(hosted[node])) for node, start, end in spans)

    def with_world(self, **changes: Any) -> "Setup":
        return replace(self, world=replace(self.world, **changes))

    def with_settings(self, **changes: Any) -> "Setup":
        agents = replace(self.agents, settings=replace(self.agents.settings, **changes))
        return replace(self, agents=agents, assembly=assemble(self.loaded, agents, self.code))

    def with_faults(self, listed: Sequence[Fault]) -> "Setup":
        """Return the set-up of the same scenario with these faults, of which there is at least one."""
        loaded = replace(self.loaded, scenario=self.loaded.scenario.model_copy(update={"fault": list(listed)}))
        faults = resolve_faults(loaded, self.world, self.assembly, self.network)
        outdated = {*self.faults.notes, *(note for note in self.notes if note.startswith(_NO_FAULTS_TO_COST))}
        notes = [*(note for note in self.notes if note not in outdated), *faults.notes]
        return replace(self.with_world(lies=faults.lies, jams=faults.jams), loaded=loaded, faults=faults, notes=notes)

    def with_clips(self, clips: Sequence["EncodedClip | None"]) -> "Setup":
        if not any(clips):
            return self
        videos = videos_of(self.contents, clips)
        agents = replace(self.agents, network=replace(self.agents.network, videos=videos))
        return replace(self.with_world(videos=videos), agents=agents)

    def run_plan(self, **changes: Any) -> RunPlan:
        """Return what each process needs, with any `changes` to the channel's plan."""
        timing, control, roster = self.world.timing, self.loaded.scenario.control, self.roster
        traced = traced_slots(self.loaded.scenario, self.world, self.protocol, len(roster.names))
        known = self.agents.settings.control
        channel = ChannelPlan(
            seed=self.world.seed,
            impairments=Impairments(
                **{key: value for key, value in control if key not in ("burst", "radio", "mac", "reach")},
                burst_messages=0.0 if isinstance(control.burst, str) else control.burst,
                burst_time=parse_time(control.burst) if isinstance(control.burst, str) else 0,
                longest_queue=timing.slot,
            ),
            end=timing.slots * timing.slot,
            direct_delay=timing.radio_delay,
            link_faults=self.faults.links,
            agent_faults=self.faults.agents,
            traced=(traced.start * timing.slot, traced.stop * timing.slot),
            span=span_slots(timing) * timing.slot,
            radio=known.radio,
            schedule=self.protocol.schedule(roster) if known.scheduled else None,
            regions=self.world.regions if known.by_hops else None,
            hosts=tuple(member.node for member in roster.members) if known.by_hops or known.has_range else (),
            field=self.world.field if known.has_range else None,
        )
        channel = replace(channel, **changes)
        # Absences are part of the world, so a run without faults has them too.
        absent = self.absences + source_absences(self.world, roster)
        channel = replace(channel, agent_faults=channel.agent_faults + absent)
        return RunPlan(self.world, self.agents, channel, self.code)


def prepare(loaded: Loaded) -> Setup:
    """Set a scenario up. Clips are checked but not coded, so their videos have no curves yet."""
    scenario, notes = loaded.scenario, list(loaded.layers.notes)
    check_radio_range(loaded)
    code = check_algorithms(loaded)
    if scenario.network == MULTICAST:
        entries: Sequence[Session | Group] = scenario.multicast.groups
        network, found = None, contents(loaded, entries, "multicast.groups", notes)
        world: World = multicast_world(loaded, found, notes)
    else:
        entries = sessions = scenario.sessions.list or [Session.model_validate({})] * scenario.sessions.count
        found = contents(loaded, sessions, "sessions.list", notes)
        network = Network(loaded, sessions, notes)
        world = multihop_world(loaded, network, found, notes)
    agents, assembly = _agents(loaded, world, network, code)
    notes += protocol_notes(loaded, assembly.protocol)
    if network and network.field and network.field.motion.movers and assembly.protocol.tells_paths:
        notes.append("Sources know the links of the run's start, and go on using those that motion has broken.")
    notes += [WARNING + text for text in unused_settings(loaded, entries, network, assembly.protocol)]
    # What a user's code reads is known only once it has run.
    notes += [] if code else [WARNING + text for text in unread_parameters(loaded)]
    faults = resolve_faults(loaded, world, assembly, network)
    notes += faults.notes
    world = replace(world, lies=faults.lies, jams=faults.jams)
    return Setup(loaded, world, found, network, agents, assembly, faults, notes, code)


def _agents(loaded: Loaded, world: World, network: Network | None, code: UserCode | None) -> tuple[AgentPlan, Assembly]:
    plan = agent_plan(loaded, world, network)
    assembly = assemble(loaded, plan, code)
    if loaded.scenario.agents:
        # Their nodes are named by the protocol's agents, so those had to be listed first.
        targets = Targets(loaded, world, assembly.roster, network)
        plan = replace(plan, added=added_agents(loaded, assembly.roster, targets))
        assembly = assemble(loaded, plan, code)
    control = plan.settings.control
    if control.scheduled and (others := len(assembly.protocol.other_stations(assembly.roster))):
        # Their turns lengthen every wait for an answer, which the timers must allow for.
        plan = replace(plan, settings=replace(plan.settings, control=replace(control, other_stations=others)))
        assembly = assemble(loaded, plan, code)
    return plan, assembly
