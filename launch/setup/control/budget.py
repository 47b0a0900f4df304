"""Where a slot's time is expected to go, and warnings for control traffic that cannot fit."""

from collections.abc import Iterator

from ....configs.schema import Scenario
from ....configs.units import show_time
from ....model.budget import Budget
from ....model.timing import Timing
from ....model.world import MulticastWorld, MultihopWorld
from .channel import Control, Sizes
from .timers import Traffic

_LEAST_DATA_SHARE = 0.25


def multihop_budget(timing: Timing, traffic: Traffic, sessions: int) -> Budget:
    """With no loss, and with rounds that go on until the deadline."""
    informed = traffic.informed
    rounds = 0 if timing.leases or sessions == 1 else max(timing.deadline - informed, 0)
    claims = traffic.choices if timing.leases else traffic.claims
    return Budget.of(
        timing,
        traffic.sensing,
        traffic.sensing + traffic.reports,
        informed,
        informed + rounds,
        informed + rounds + claims,
    )


def multicast_budget(timing: Timing) -> Budget:
    """The station waits for acknowledgements and quality reports, and then decides alone."""
    return Budget.of(timing, timing.sensing, *[timing.deadline] * 4)


def _milliseconds(time: float) -> str:
    return f"{time / 1e6:.3g} ms"


def multihop_warnings(scenario: Scenario, control: Control, world: MultihopWorld, traffic: Traffic) -> Iterator[str]:
    timing, sessions = world.timing, len(world.routes)
    latency = scenario.control.latency
    if 4 * latency >= timing.slot:
        yield f"at a latency of {show_time(latency)}, reports and claims take up all or most of a slot."
    if scenario.slot.report_wait != "auto" and timing.report_wait < timing.sensing + latency:
        yield (
            f"no sensing report can arrive by slot.report_wait, since sensing and control.latency take "
            f'{show_time(timing.sensing + latency)}. Raise it, or set it to "auto".'
        )
    if not (control.radio or control.bitrate or timing.leases or timing.sensing or scenario.control.reach == "hops"):
        return
    informed = traffic.informed
    before_data = informed + (traffic.choices if timing.leases else traffic.claims)
    if before_data > timing.data_end - _LEAST_DATA_SHARE * timing.slot:
        effect = "cannot fit" if before_data >= timing.data_end else "leaves little time for data"
        yield (
            f"control traffic {effect}: it needs {_milliseconds(before_data)} of each {_milliseconds(timing.slot)} "
            f"slot, {_milliseconds(traffic.reports)} of that for reports. {_remedies(scenario, control, world)}"
        )
    elif sessions > 1 and timing.leases:
        leases, free = timing.leases, timing.leases.slots * (timing.slot - timing.deadline)
        if (
            traffic.round > leases.deadline_share * free
            or traffic.claims > (1 - leases.deadline_share + 1 / leases.slots) * free
        ):
            yield (
                f"negotiation cannot fit in a lease: a round needs {_milliseconds(traffic.round)} and the claims "
                f"{_milliseconds(traffic.claims)}, of the {_milliseconds(free)} that slots leave free. Raise "
                "algorithm.lease or control.bitrate, or move algorithm.lease_deadline."
            )
    elif sessions > 1 and informed + traffic.round > timing.deadline:
        yield (
            f"no negotiation round can fit: the first would end {_milliseconds(informed + traffic.round)} into the "
            f"slot and the deadline is at {_milliseconds(timing.deadline)}, so sources only race for relays. Raise "
            'slot.deadline or set it to "auto", or set algorithm.protocol = "leased".'
        )


def _remedies(scenario: Scenario, control: Control, world: MultihopWorld) -> str:
    remedies = ["raise slot.duration"]
    if control.bitrate if not control.radio else control.radio.bitrate < control.radio.standard.rates[-1]:
        remedies.append("raise control.bitrate")
    if not (control.radio or control.bitrate):
        remedies.append("lower control.latency")
    if world.timing.sensing:
        remedies.append("lower sensing.time")
    if max(world.reporters) > 1:
        remedies.append("lower sensing.reporters")
    if not control.scheduled:
        remedies.append('set control.mac = "tdma"' + ("" if control.radio else ' with control.radio = "802.11a"'))
    if scenario.algorithm.protocol != "leased":
        remedies.append('set algorithm.protocol = "leased"')
    return f"To make room, {', or '.join(remedies)}."


def multicast_warnings(control: Control, world: MulticastWorld) -> Iterator[str]:
    timing, sizes = world.timing, Sizes.of(0, 0, 0, bool(control.radio))
    acks = timing.slots_per_gop * len(world.videos) * control.unicast(sizes.ack)
    needed = acks + 2 * len(world.subscribers) * control.unicast(sizes.answer)
    if needed > timing.window:
        yield (
            f"control traffic cannot fit: acknowledgements and quality reports need {_milliseconds(needed)} of each "
            f"{_milliseconds(timing.window)} GOP. Raise slot.duration or control.bitrate, or change control.radio."
        )
    elif control.radio and timing.acknowledgement_slots > 1:
        yield (
            "acknowledgements cannot be back by the next slot's deadline, so the station repeats tiles later and "
            'learns nothing about the channels from them. Raise slot.deadline or set it to "auto".'
        )
