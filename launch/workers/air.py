"""The task that stands for the data channels. It alone knows the truth, and so what arrives and what collides."""

from collections.abc import Sequence

from ...controlchannel.codec import Message
from ...controlchannel.port import Port
from ...controlchannel.topics import direct_to
from ...model.air.multicast import MulticastAir
from ...model.air.multihop import MultihopAir
from ...model.air.outcomes import Air, Emission
from ...model.air.signals import Off
from ...model.faults import Jam
from ...model.world import MulticastWorld, MultihopWorld, World


def _air_of(world: World, jams: Sequence[Jam]) -> Air:
    if isinstance(world, MultihopWorld):
        return MultihopAir(world, jams)
    assert isinstance(world, MulticastWorld)
    return MulticastAir(world)


async def run_air(port: Port, world: World, jams: Sequence[Jam]) -> None:
    """At the end of each slot's data phase, settle what radios did in that slot."""
    air, timing = _air_of(world, jams), world.timing
    downstream = [direct_to(world.receivers(video)) for video in range(len(world.videos))]
    radio_delay = timing.radio_delay
    early: list[Message] = []
    for slot in range(timing.slots):
        end = slot * timing.slot + timing.data_end + radio_delay
        await port.sleep_until(end)
        signals = early
        while message := await port.receive(end):
            signals.append(message)
        # On the wall clock the air can be so late that the next slot has begun.
        early = [signal for signal in signals if signal.arrival > end]
        signals = [signal for signal in signals if signal.arrival <= end]
        off = {signal.sender: signal.arrival for signal in signals if isinstance(signal.body, Off)}
        # A radio that lost power after tuning or starting to send carries nothing.
        live = [one for one in signals if one.body.slot == slot and one.arrival > off.get(one.sender, -1)]
        emissions = [Emission(one.arrival - radio_delay, one.body) for one in live]
        truth, arrivals = air.settle(slot, emissions)
        for video, signal in arrivals:
            port.publish(downstream[video], signal)
        for node, signal in air.answer_scans(slot, emissions):
            port.publish(direct_to([node]), signal)
        port.record(slot, truth)
    await port.sleep_until(2 * timing.slots * timing.slot)
