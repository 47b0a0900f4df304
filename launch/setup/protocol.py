"""What a scenario's protocol is given, and what there is to say of the protocol before the run."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from ...agents.airtime import Control
from ...agents.assembly import AgentPlan
from ...agents.multihop.protocol import MultihopProtocol
from ...agents.protocol import Protocol
from ...agents.records import Recording
from ...agents.settings import CellSettings, KnownCell, KnownMesh, MultihopSettings
from ...configs.keys import avoids_interference, has_own_agents
from ...configs.loading import Loaded
from ...configs.rules import deadline_of
from ...configs.units import parse_time, show_time
from ...controlchannel.medium.radios import ControlRadio
from ...model.errors import BadInput
from ...model.sensing.energy_detector import EnergyDetector
from ...model.world import World
from ...solvers.fusion.exposure import least_chance_binds_first
from .centres import central_nodes
from .detectors import channel_detectors, node_detectors
from .network import Network
from .world import WARNING

_WATCHED_SLOTS = 20
_REUSE_DISTANCE_IN_A_FIELD = 5  # about as many links as a signal still disturbs a weak one over
_JITTER_ALLOWANCE = {"uniform": 2, "exponential": 4, "pareto": 4}


def agent_plan(loaded: Loaded, world: World, network: Network | None) -> AgentPlan:
    scenario = loaded.scenario
    detectors = channel_detectors(scenario, EnergyDetector.assumed_rates)
    if network:
        search = scenario.control.reach != "all" or has_own_agents(scenario)
        # With a range, a head is cut off whenever its node is, so that node should be one that stays.
        steady_until = world.timing.slots * world.timing.slot if scenario.control.reach == "range" else 0
        centres = central_nodes(network, world.spectrum.networks, search, steady_until)
        by_node = node_detectors(scenario, network.sensed_band, EnergyDetector.assumed_rates)
        known = _known(KnownMesh, world, detectors=detectors, node_detectors=by_node, central_nodes=centres)
        settings = _multihop_settings(loaded)
    else:
        known, settings = _known(KnownCell, world, detectors=detectors), _cell_settings(loaded)
    return AgentPlan(scenario.algorithm.protocol, known, settings, world.seed)


def _known(known_type: type, world: World, **more: Any) -> Any:
    """Copy from the world only what `known_type` has a field for, and of the spectrum only its statistics."""
    more["spectrum"] = replace(world.spectrum, replay=(), replayed_activity=())
    return known_type(
        **{one.name: getattr(world, one.name) for one in fields(known_type) if one.name not in more}, **more
    )


def _control(loaded: Loaded) -> Control:
    control = loaded.scenario.control
    try:
        radio = None if control.radio == "ideal" else ControlRadio.checked(control.radio, control.bitrate, control.mac)
    except BadInput as error:
        raise loaded.refusal("control.bitrate", error) from None
    return Control(
        radio,
        control.bitrate,
        control.latency,
        one_way=control.latency + _JITTER_ALLOWANCE[control.jitter_shape] * control.jitter,
        loss=1 - (1 - control.loss) * (1 - control.corrupt),
        by_hops=control.reach == "hops",
        has_range=control.reach == "range",
    )


def _time_unless_auto(value: str) -> int | None:
    return None if value == "auto" else parse_time(value)


def _common_settings(loaded: Loaded) -> dict[str, Any]:
    scenario, traced = loaded.scenario, loaded.scenario.report.slot
    return {
        "control": _control(loaded),
        "recording": Recording(traced or 0, _WATCHED_SLOTS if traced is None else 1, scenario.algorithm.bound),
        "parameters": scenario.algorithm.parameters,
        "fusion_rule": scenario.sensing.rule,
        "deadline": deadline_of(scenario.slot),
        "retry": _time_unless_auto(scenario.slot.retry),
    }


def _multihop_settings(loaded: Loaded) -> MultihopSettings:
    scenario, algorithm = loaded.scenario, loaded.scenario.algorithm
    same = ("step_cost", "lease", "lease_deadline", "least_chance", "scheduling", "selection", "weigh_by_belief")
    return MultihopSettings(
        **_common_settings(loaded),
        **{key: getattr(algorithm, key) for key in (*same, "base_first", "recovery")},
        report_wait=_time_unless_auto(scenario.slot.report_wait),
        round_cost=scenario.slot.round_cost,
        reporters=scenario.sensing.reporters,
        head_fusion=scenario.sensing.fusion == "head",
        randomized_access=scenario.spectrum.access == "randomized",
        avoid_interference=avoids_interference(scenario),
        reuse_distance=_REUSE_DISTANCE_IN_A_FIELD if scenario.field else scenario.topology.interference + 2,
        delay_bound=scenario.topology.delay_bound,
        most_detours=scenario.topology.paths,
    )


def _cell_settings(loaded: Loaded) -> CellSettings:
    scenario = loaded.scenario
    return CellSettings(
        **_common_settings(loaded),
        sensing_interval=scenario.sensing.interval,
        forecast_slots=scenario.algorithm.forecast,
        partition=scenario.algorithm.partition,
        paper_tiles=scenario.algorithm.tiles == "paper",
    )


def protocol_notes(loaded: Loaded, protocol: Protocol) -> Iterator[str]:
    if not isinstance(protocol, MultihopProtocol):
        yield from (WARNING + text for text in protocol.warnings())
        return
    reporters = protocol.sensing.reporters
    if 0 < sum(reporters) < len(protocol.nodes):
        yield f"In each slot {sum(reporters)} nodes report, at most {max(reporters)} for each channel."
    yield from (WARNING + text for text in (*_latency_warnings(loaded, protocol), *protocol.warnings()))
    yield from _least_chance_notes(loaded, protocol)


def _latency_warnings(loaded: Loaded, protocol: MultihopProtocol) -> Iterator[str]:
    timers, latency = protocol.timers, loaded.scenario.control.latency
    if 4 * latency >= timers.slot:
        yield f"at a latency of {show_time(latency)}, reports and claims take up all or most of a slot."
    if loaded.scenario.slot.report_wait != "auto" and timers.report_wait < timers.sensing + latency:
        yield (
            f"no sensing report can arrive by slot.report_wait, since sensing and control.latency take "
            f'{show_time(timers.sensing + latency)}. Raise it, or set it to "auto".'
        )


def _least_chance_notes(loaded: Loaded, protocol: MultihopProtocol) -> Iterator[str]:
    """Say when `least_chance` is stricter than the collision limit. It is a warning if the user changed the limit."""
    plan = protocol.sensing
    sensed = [band for band, reporters in enumerate(plan.reporters) if reporters]
    if 2 * (stricter := sum(least_chance_binds_first(plan, band) for band in sensed)) > len(sensed):
        changed = any(map(loaded.changed_by_user, ("spectrum.collision_limit", "spectrum.access")))
        yield (
            f"{WARNING + 'on' if changed else 'On'} {stricter} of {len(sensed)} sensed channels, "
            f"algorithm.least_chance = {plan.least_chance:g} binds before spectrum.collision_limit does, so a higher "
            "limit changes little or nothing. To study the limit, set algorithm.least_chance = 0."
        )
