"""Why a run delivered no bits: the first step at which its video was held up, and what to change."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..agents.hop_by_hop.protocol import HopByHop
from ..agents.settings import MultihopSettings
from ..agents.timers import MultihopTimers
from ..configs.units import show_time
from ..model.subscribers import Subscriber
from ..model.timing import SECOND
from ..model.world import MulticastWorld, MultihopWorld
from .setup.preparation import Setup

_MOST_PACKETS = 0.5


class _Cause(NamedTuple):
    what: str
    fix: str


def no_delivery_warning(setup: Setup, results: Mapping[str, Any]) -> str:
    cause, faults = _cause(setup, results), setup.loaded.scenario.fault
    kinds = ", ".join(dict.fromkeys(fault.kind for fault in faults))
    advice = f"Unless the scenario's faults ({kinds}) explain that" if faults else "To change that"
    return f"no bits were delivered, because {cause.what}. {advice}, {cause.fix}."


def _cause(setup: Setup, results: Mapping[str, Any]) -> _Cause:
    world, primary, scenario = setup.world, results["primary"], setup.loaded.scenario
    collided = primary["collided_packet_share"]  # None if no packet was sent
    if primary["busy_share"] == 1 and not world.coverage:
        fix = "use another spectrum.trace" if scenario.spectrum.trace else "lower spectrum.utilization"
        return _Cause("primary users kept every channel busy", fix)
    if isinstance(world, MulticastWorld) and world.field and not any(map(_ever_decodes, world.subscribers)):
        return _Cause("no subscriber came within the base station's reach", "raise field.power or lower field.size")
    if collided is None and not primary["limit"]:
        return _Cause("no channel was used at a spectrum.collision_limit of 0", "raise the limit")
    if collided is None:
        return _no_packets(setup, world, results) if isinstance(world, MultihopWorld) else _no_tiles(results)
    if (jammed := results.get("air", {}).get("jammed_share") or 0) > _MOST_PACKETS:
        fix = "lower sessions.count" if world.field else "lower topology.interference"
        fix += ", or set algorithm.avoid_interference = true" * (not scenario.algorithm.avoid_interference)
        return _Cause(f"{jammed:.0%} of packets were jammed", fix)
    if collided > _MOST_PACKETS:
        fix = "raise spectrum.mean_idle" if world.spectrum.sojourns else "lower sensing.miss"
        return _Cause(f"{collided:.0%} of packets collided with primary users", f"{fix} or lower spectrum.utilization")
    if not isinstance(world, MultihopWorld):
        fix = "raise field.power" if world.field else "check the schemes in multicast.changes"
        return _Cause("no subscriber received the first tile of a GOP", fix)
    if world.channel_rate * world.timing.slot < SECOND:
        return _Cause("a channel carries less than one bit in a slot", "raise spectrum.rate")
    return _Cause("every packet was lost on its path", "raise field.power" if world.field else "lower the links' loss")


def _ever_decodes(subscriber: Subscriber) -> bool:
    return any(schemes for _, schemes in subscriber.changes)


def _no_tiles(results: Mapping[str, Any]) -> _Cause:
    if not results["primary"]["exposure"] and results["messages"]["sent_by_kind"].get("confirm"):
        return _Cause("the base station found no channel to use", "lower sensing.false_alarm or spectrum.utilization")
    return _Cause(
        "the base station did not hear its sources and subscribers in time", "lower control.loss or control.latency"
    )


def _no_packets(setup: Setup, world: MultihopWorld, results: Mapping[str, Any]) -> _Cause:
    if ":" in (name := setup.loaded.scenario.algorithm.protocol):
        return _Cause(f"no source of {name} sent a packet", "check its verdicts and its choice of paths with --trace")
    timing, settings, selection = setup.protocol.timers, setup.agents.settings, results.get("selection", {})
    assert isinstance(settings, MultihopSettings)
    control_fix = "lower control.loss or control.latency, or raise slot.duration"
    if setup.loaded.scenario.slot.retry != "auto":
        control_fix = f'raise slot.retry from {show_time(timing.retry)} or set it to "auto", or else {control_fix}'
    if not setup.protocol.budget().data:
        return _Cause("control traffic takes the whole slot", "raise slot.duration")
    if isinstance(setup.protocol, HopByHop) and not selection.get("participation"):
        return _Cause("no source found a path whose nodes answered in time", control_fix)
    if isinstance(setup.protocol, HopByHop):
        return _Cause("the sensors near the paths never freed a channel on every hop", "lower sensing.miss")
    assert isinstance(timing, MultihopTimers)
    if settings.head_fusion and selection.get("participation") == 0:
        return _Cause("no source had its heads' verdicts in time", control_fix)
    if selection.get("unanswered_claims") and not selection["granted_claims"]:
        return _Cause("the sources gave up every claim before all of its nodes had answered", control_fix)
    if timing.scheduling * max(map(len, world.routes)) > timing.data_end:
        return _Cause("scheduling a source's paths can take longer than a slot", "lower algorithm.step_cost")
    if world.spectrum.channels < (needed := 3 if settings.avoid_interference else 2):
        return _Cause(f"a path through relays needs up to {needed} channels", "raise spectrum.channels")
    least_chance = "algorithm.least_chance, " if settings.least_chance else ""
    mean_idle = "spectrum.mean_idle or " if world.spectrum.sojourns else ""
    return _Cause(
        "no source chose a path with a usable channel on every hop",
        f"lower {least_chance}spectrum.utilization, sensing.false_alarm or the links' loss, or raise "
        f"{mean_idle}spectrum.collision_limit",
    )
