"""A node's part in each slot: it senses, tells a path's source what it has heard, and tunes as the source chooses."""

from ..agent import Message
from .base import PathNode
from .market import Market
from .messages import Choice, NodeView, Path, Report, View
from .sensing import vetoed_channels

# A channel is quiet if other senders together are no louder than this multiple of the noise.
_QUIET = 1.0


class Relaying:
    def __init__(self, node: PathNode, market: Market) -> None:
        self._node, self._common, self._leases, self._market = node, node.common, node.timers.leases, market
        self._reports: dict[int, Report] = {}  # the latest of each neighbour, and its own
        node.handle(Report, self._hear_report)
        node.handle_once(View, self._hear_view)
        node.handle_once(Choice, self._hear_choice)

    async def serve_slot(self, slot: int) -> None:
        node, paths = self._node, self._market.paths(self._leases.holding(slot))
        # A node scans a slot before it serves a new path, so that it has something to tell the source.
        scanned = paths or self._market.paths(self._leases.holding(slot + 1))
        if scanned and self._common.settings.avoid_interference:
            node.scan([self._common.node_ids[sender] for path in scanned if (sender := node.before(path)) is not None])
        await self._exchange_reports(slot)
        if ending_here := [path for path in paths if path[-1] == node.number]:
            await node.attend(node.now)
            session = self._market.holder(self._leases.holding(slot))
            for path in ending_here:
                if session is not None:
                    self._hear_view(View(slot, session, path, (), (), ()))

    async def _exchange_reports(self, slot: int) -> None:
        """Sense and tell the neighbours. Their reports queue until they are needed, which spares a wake-up for each."""
        node, plan = self._node, self._common.sensing
        is_busy = node.sense(plan.sensed_band[node.number] % plan.spectrum.channels)
        await node.sleep_until(node.soon())
        await node.attend(node.now)
        heard = self._reports_of(slot)
        idle = [sensor for sensor, report in heard.items() if not report.is_busy]
        self._reports[node.number] = Report(slot, is_busy, (), ())
        node.broadcast(Report(slot, is_busy, idle, [sensor for sensor in heard if sensor not in idle]))
        await node.sleep_until(node.start_of(slot) + node.timers.report_wait)

    def _hear_report(self, message: Message) -> None:
        sensor = self._common.node_numbers[message.sender]
        self._reports[sensor] = message.body
        self._node.routes.last_heard[sensor] = message.body.slot

    def _reports_of(self, slot: int) -> dict[int, Report]:
        return {sensor: report for sensor, report in self._reports.items() if report.slot == slot}

    def _hear_view(self, view: View) -> None:
        if view.slot != self._node.slot or self._market.is_taken(self._leases.holding(view.slot), view.session):
            return
        reports, idle, busy = self._reports_of(view.slot), set(view.idle), set(view.busy)
        for sensor, report in reports.items():
            (busy if report.is_busy else idle).add(sensor)
            idle.update(report.idle)
            busy.update(report.busy)
        own = self._own_view(view.path, {sensor: report.is_busy for sensor, report in reports.items()})
        self._node.pass_back(view._replace(idle=sorted(idle), busy=sorted(busy), nodes=(own, *view.nodes)))

    def _own_view(self, path: Path, readings: dict[int, bool]) -> NodeView:
        node = self._node
        vetoed = vetoed_channels(self._common.sensing, self._common.network_of(node.number), readings)
        link = None if (sender := node.before(path)) is None else node.routes.link(sender)
        tolerance = max(link.tolerance, 0) if link else _QUIET
        silent = quiet = bearable = 0
        for channel, level in enumerate(node.interference):
            silent |= (level == 0) << channel
            quiet |= (level <= min(tolerance, _QUIET)) << channel
            bearable |= (level <= tolerance) << channel
        losses = bytes([round(100 * loss) for loss in link.losses]) if link else b"\0"
        return NodeView(vetoed, silent, quiet, bearable, losses if len(set(losses)) > 1 else losses[:1])

    def _hear_choice(self, choice: Choice) -> None:
        lease = self._leases.holding(choice.slot)
        if choice.slot == self._node.slot and not self._market.is_taken(lease, choice.session):
            # Only a source that was granted the lease sends a choice, so a free node has lost its promise in a crash.
            self._market.promise(lease, choice.session, 0, choice.path)
            self._node.tune(choice.session, choice.number)
            self._node.pass_on(choice)
