"""A node's part in sensing: it reads its channel once a slot, and reports in its turn."""

from ..knowledge import SharedKnowledge
from ..listener import Listener
from ..radio import Radio


async def report_every_slot(listener: Listener, radio: Radio, shared: SharedKnowledge) -> None:
    port, timers, plan = listener.port, shared.timers, shared.sensing
    band = plan.sensed_band[port.agent]
    topic = shared.addresses.reports(band // plan.spectrum.channels)
    due, slot = min(timers.report_wait, timers.deadline), radio.first_slot
    wake = slot * timers.slot + timers.sensing
    while True:
        await listener.listen(wake)
        report = radio.read(band)
        if report.slot < slot or port.true_now % timers.slot < timers.sensing:
            # A clock that runs ahead must not pass off the last slot's state as this one's, or sense for less time.
            wake = radio.start_of(max(report.slot, slot)) + timers.sensing
            continue
        start, turn = report.slot * timers.slot, plan.report_schedule.turn(port.agent, report.slot)
        if turn is not None and not (plan.silent_if_busy and report.busy):
            # A tone has only its own mini-slot. A frame is of use for as long as reports are waited for.
            latest = timers.sensing + turn * timers.report_turn
            if timers.contended:
                await listener.listen(radio.start_of(report.slot) + latest)
            if timers.contended or timers.forwarded:
                latest = timers.report_wait
            port.publish(topic, report, start + due, start + latest)
        slot = report.slot + 1
        wake = start + timers.slot + timers.sensing
