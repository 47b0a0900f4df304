"""From a checked scenario to a world. Everything that can be refused is refused here, before any process."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...agents.networks import roster_of
from ...agents.roster import Roster
from ...configs.loading import Loaded
from ...configs.schema import MULTICAST, Group, Session
from ...configs.units import parse_time
from ...controlchannel.plan import ChannelPlan, Impairments
from ...model.budget import Budget
from ...model.world import World
from ...results.detail import span_slots, traced_slots
from ...solvers.user_code import UserCode
from .algorithms import check_algorithms, unread_parameters
from .control.budget import multicast_budget
from .control.channel import Control
from .control.hops import Distances, distances
from .faults import Faults, resolve_faults
from .network import Network
from .unused_settings import unused_settings
from .videos import Content, contents, videos_of
from .world import WARNING, multicast_world, multihop_world

if TYPE_CHECKING:
    from ...video.store import EncodedClip


@dataclass(frozen=True)
class Setup:
    loaded: Loaded
    world: World
    contents: list[Content]
    network: Network | None
    roster: Roster
    names: list[str]  # of the agents
    faults: Faults
    notes: list[str]  # what was read and assumed
    code: UserCode | None
    budget: Budget  # as planned
    distances: Distances | None

    def with_world(self, **changes: Any) -> "Setup":
        world = replace(self.world, **changes)
        return replace(self, world=world, roster=roster_of(world))

    def with_clips(self, clips: Sequence["EncodedClip | None"]) -> "Setup":
        return self.with_world(videos=videos_of(self.contents, clips)) if any(clips) else self

    def channel_plan(self) -> ChannelPlan:
        timing, control = self.world.timing, self.loaded.scenario.control
        traced, radio = traced_slots(self.loaded.scenario, self.world, len(self.names)), Control.of(self.loaded).radio
        return ChannelPlan(
            seed=self.world.seed,
            topics=self.roster.topics(),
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
            radio=radio,
            unicast_topics=tuple(self.roster.unicast_topics()) if radio else (),
            schedule=self.roster.schedule() if radio and radio.mac == "tdma" else None,
            crowded_topics=tuple(self.roster.crowded_topics()),
            hops=self.distances.by_agent if self.distances else {},
        )


def prepare(loaded: Loaded) -> Setup:
    """Clips are checked but not coded, so their videos have no curves yet."""
    scenario, notes = loaded.scenario, list(loaded.layers.notes)
    code, hops = check_algorithms(loaded), None
    if scenario.network == MULTICAST:
        entries: Sequence[Session | Group] = scenario.multicast.groups
        network, found = None, contents(loaded, entries, "multicast.groups", notes)
        world: World = multicast_world(loaded, found, notes)
        budget = multicast_budget(world.timing)
    else:
        entries = sessions = scenario.sessions.list or [Session.model_validate({})] * scenario.sessions.count
        found = contents(loaded, sessions, "sessions.list", notes)
        network = Network(loaded, sessions, notes)
        if scenario.control.reach == "hops":
            heads_each = (scenario.sensing.fusion == "head") * (1 + scenario.algorithm.recovery)
            hops = distances(network, scenario.spectrum.networks, heads_each)
        world, budget = multihop_world(loaded, network, hops, found, notes)
    roster = roster_of(world)
    nodes = list(network.graph) if network else []
    names = [
        kind if kind in ("air", "station") else f"{kind}:{nodes[number] if kind == 'node' else number}"
        for kind, number in roster.roles
    ]
    notes += [WARNING + text for text in unused_settings(loaded, entries, network)]
    # What a user's algorithm reads is known only once it has run.
    notes += [] if code else [WARNING + text for text in unread_parameters(loaded)]
    faults = resolve_faults(loaded, world, roster, network, notes)
    setup = Setup(loaded, world, found, network, roster, names, faults, notes, code, budget, hops)
    return setup.with_world(lies=faults.lies, jams=faults.jams) if faults.lies or faults.jams else setup
