"""One process's end of the control channel: its ports, and delivery to them.

Where there is a compiler, this file, accounts.py, port.py and timers.py are also compiled, with the C types in hub.pxd.
Declare each new attribute there.
"""

from asyncio import AbstractEventLoop
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappush
from typing import Any

from msgpack import Packer

from ..model.randomness import TIE_PRIME, TieBreak
from .accounts import Accounts
from .codec import HEADER_BYTES, MAX_MESSAGE_BYTES, Frame, Message, kind_of, plain, restorer, unpack
from .health import Health, faults_by_agent
from .medium.impairments import CORRUPT, DROP_CAUSES, Impairer
from .medium.mac import DOWN
from .plan import NEVER, ChannelPlan
from .port import Batch, Parcel, Port
from .timers import TimerQueue
from .topics import DIRECT, MOST_TOPICS_KEPT, TONE, subscribers

_new_tuple: Any = tuple.__new__  # several times quicker than calling a named tuple's type


def _survives_encoding(body: Any) -> bool:
    for value in body:
        kind = type(value)
        if not (kind is int or kind is bool or kind is float or kind is str or kind is bytes or value is None):
            return False
    return True


def _parcel(arrival: int, sender: int, sequence: int, body: Any, draw: int) -> Parcel:
    parcel = Parcel.__new__(Parcel)  # compiled, this calls nothing
    parcel.message = _new_tuple(Message, (arrival, sender, sequence, body))
    parcel.sender, parcel.sequence, parcel.draw = sender, sequence, draw
    return parcel


class Audience:
    """Where a topic's subscribers are, and how it is sent."""

    def __init__(self, topic: str, ports: Mapping[int, Port]) -> None:
        everyone = subscribers(topic)
        self.local = [ports[agent] for agent in everyone if agent in ports]
        self.ports = {port.agent: port for port in self.local}
        self.any_remote = len(self.local) < len(everyone)
        self.direct = topic[0] == DIRECT
        self.charged = topic[0] not in (DIRECT, TONE)  # its frames take airtime by their size
        self.batch: Batch | None = None  # the latest that was posted to the subscribers
        self.left_out: Port | None = None  # a subscriber that has sent all of that batch, and so has not been given it

    def agents_but(self, sender: int) -> list[int]:
        return [port.agent for port in self.local if port.agent != sender]


class Hub(TimerQueue):
    """Delivers messages on the virtual clock. Frames for other processes, or for a shared medium, wait in `outbox`."""

    _port_type = Port

    def __init__(
        self, plan: ChannelPlan, agents: Sequence[int], message_types: Sequence[type], loop: AbstractEventLoop
    ) -> None:
        super().__init__(len(agents), loop)
        self.plan = plan
        self.outbox: list[Frame] = []
        self.ties = TieBreak(plan.seed)
        self.ports = {agent: self._port_type(self, agent) for agent in agents}
        self._kinds = {named: kind for kind, named in enumerate(message_types)}
        self._kind_names = [kind_of(named) for named in message_types]
        self._restorers = [restorer(named) for named in message_types]
        self.accounts = Accounts(plan, self._kind_names)
        self._latency, self._queued, self._full_trace = plan.latency, plan.shared_medium, plan.full_trace
        self._overhead = 1 + (0 if plan.radio else HEADER_BYTES)  # a byte for the kind; a radio adds its own header
        self._direct_delay = plan.direct_delay
        self._impairer = Impairer(plan)
        self._pack = Packer(default=plain).pack
        self._last_decoded: Any = None  # the body that was sent last, if it was decoded for receivers here
        self._audiences: dict[str, Audience] = {}
        self.amend(plan, 0)

    def _audience(self, topic: str) -> Audience:
        if len(self._audiences) >= MOST_TOPICS_KEPT:
            self._audiences.clear()
        audience = self._audiences[topic] = Audience(topic, self.ports)
        return audience

    def amend(self, plan: ChannelPlan, now: int) -> None:
        """Take over a plan's faults and traced interval, which must not differ from ours before `decided_until`."""
        self.plan = plan
        self._drawn_from, self._drawn_until = plan.traced
        self.accounts.drawn = range(*plan.traced)
        self._impairer.set_faults(plan.link_faults)
        self._no_impairments = self._impairer.is_idle and not (plan.full_trace or plan.link_faults or plan.agent_faults)
        for agent, faults in faults_by_agent(plan.agent_faults).items():
            if (port := self.ports.get(agent)) is not None:
                port.health, port.undisturbed = port.health or Health(), False
                port.health.set_faults(faults)
                if port.wakes > now:  # it must work out anew how long to wait
                    port.listens_until = min(port.listens_until, now)
                    self.wake_at(port, now)

    def decided_until(self, agents: Iterable[int]) -> int:
        """Return the time from which nothing has yet been settled about these agents, such as that one arrives."""
        ports = self._ports_of(agents)
        by_faults = [port.health.decided_until for port in ports if port.health]
        return max([self.horizon, *by_faults] + [port.last_arrival() + 1 for port in ports])

    def _ports_of(self, agents: Iterable[int]) -> list[Port]:
        return [self.ports[agent] for agent in agents if agent in self.ports]

    def payload(self, body: Any) -> int:
        """Return the bytes of a message without any header: one for its kind, and its body."""
        return 1 + len(self._pack(body))

    def send(self, topic: str, sender: int, sequence: int, sent: int, due: int, expires: int, body: Any) -> None:
        kind, data = self._kinds[type(body)], self._pack(body)
        audience = self._audiences.get(topic) or self._audience(topic)
        size = self._overhead + len(data) if audience.charged else 0
        queued = self._queued and not audience.direct
        self._last_decoded = None
        if audience.local and not queued and not _survives_encoding(body):
            # A receiver in this process must see just what it would over the wire.
            body = self._last_decoded = self._decode(kind, data)
        if not audience.direct and size <= MAX_MESSAGE_BYTES:
            self.accounts.note_sent(kind, size)
            if not (audience.any_remote or queued) and self._is_routine(sent, sent, due):
                self.accounts.delivered += self._post_to_all(audience, sent, sender, sequence, body)
                return
        frame = _new_tuple(Frame, (sent, sender, sequence, kind, sent, due, data, topic, size, expires, ""))
        if size > MAX_MESSAGE_BYTES:
            self.accounts.note_oversized(frame)
            return
        if self._full_trace and not audience.direct:
            self.accounts.trace_sending(frame, size)
        if queued or audience.any_remote:
            self.outbox.append(frame)
        if not queued:
            self._deliver(frame, audience, body)

    def as_received(self, body: Any) -> Any:
        """Return the body that has just been sent, as its receivers will see it."""
        return self._last_decoded or self._decode(self._kinds[type(body)], self._pack(body))

    def accept(self, frames: Iterable[Frame]) -> None:
        """Deliver frames that came back from the medium or from other processes."""
        for frame in frames:
            _, sender, _, kind, _, _, data, topic, _, _, lost = frame
            audience = self._audiences.get(topic) or self._audience(topic)
            if lost:
                self.accounts.note_lost(frame, audience.agents_but(sender))
            else:
                self._deliver(frame, audience, self._decode(kind, data))
            if not audience.direct:
                self.accounts.accepted += len(audience.local) - (sender in audience.ports)

    def _decode(self, kind: int, data: bytes) -> Any:
        return self._restorers[kind](unpack(data))

    def run_until(self, limit: int) -> None:
        """Run window after window up to `limit`, stopping early once a frame has to leave."""
        lookahead = self.plan.lookahead
        while not self.outbox and (start := self.next_time()) < limit:
            self.run_window(min(start + lookahead, limit))

    def take_outbox(self) -> list[Frame]:
        frames, self.outbox = self.outbox, []
        return frames

    def _deliver(self, frame: Frame, audience: Audience, body: Any) -> None:
        time, sender, sequence, _, sent, due, _, _, _, _, _ = frame
        if audience.direct:
            arrival = time + self._direct_delay
            batch = Batch(arrival, _parcel(arrival, sender, sequence, body, 0))
            for port in audience.local:
                if not (port.health and port.health.is_down(arrival)):
                    self._post(port, batch)
        elif self._is_routine(time, sent, due):
            self.accounts.delivered += self._post_to_all(audience, time, sender, sequence, body)
        elif self._no_impairments:
            if self._post_to_all(audience, time, sender, sequence, body):
                arrival = time + self._latency
                fate = "late" if arrival > due else "delivered"
                self.accounts.note_fate(frame, audience.agents_but(sender), arrival, fate)
        else:
            for port in audience.local:
                if port.agent != sender:
                    self._deliver_impaired(frame, port, body)

    def _is_routine(self, time: int, sent: int, due: int) -> bool:
        """Return whether a message that leaves at `time` reaches everyone in time, and need only be counted."""
        return self._no_impairments and time + self._latency <= due and not self._drawn_from <= sent < self._drawn_until

    def _post_to_all(self, audience: Audience, time: int, sender: int, sequence: int, body: Any) -> int:
        """Post a message that leaves at `time` to the subscribers here but its sender, and return how many they are."""
        arrival = time + self._latency
        parcel = _parcel(arrival, sender, sequence, body, self._draw(sender, arrival))
        batch, own_port = audience.batch, audience.ports.get(sender)
        if batch is None or batch.arrival != arrival or batch.is_opened:
            batch = audience.batch = Batch(arrival, parcel)
            audience.left_out = own_port
            for port in audience.local:
                if port is not own_port:
                    self._post(port, batch)
        else:
            batch.parcels.append(parcel)
            if audience.left_out is not None and audience.left_out is not own_port:
                self._post(audience.left_out, batch)
                audience.left_out = None
        return len(audience.local) - (own_port is not None)

    def _deliver_impaired(self, frame: Frame, port: Port, body: Any) -> None:
        accounts, health, sender = self.accounts, port.health, frame.sender
        for copy, delay in enumerate(self._impairer.delays(frame, port.agent, self._kind_names[frame.kind])):
            arrival = min(frame.time + self._latency + max(delay, 0), NEVER)
            if delay < 0 or (health and health.is_down(arrival)):
                fate, cause = "dropped", DROP_CAUSES.get(delay, DOWN)
            else:
                parcel = _parcel(arrival, sender, frame.sequence, body, self._draw(sender, arrival))
                self._post(port, Batch(arrival, parcel))
                arrival = health.reads(arrival, frame.due) if health else arrival
                fate, cause = "late" if arrival > frame.due else "delivered", ""
            accounts.note_fate(frame, [port.agent], arrival, fate, cause, duplicate=copy > 0)
            if delay == CORRUPT:
                accounts.counts["corrupt"] += 1

    def _draw(self, sender: int, time: int) -> int:
        """Return the same as `ties.draw`, by arithmetic that can be compiled if the sender is in this process."""
        port = self.ports.get(sender)
        return self.ties.draw(sender, time) if port is None else (port.tie_offset + port.tie_slope * time) % TIE_PRIME

    def _post(self, port: Port, batch: Batch) -> None:
        heappush(port.inbox, batch)
        if batch.arrival < port.listens_until:
            port.listens_until = batch.arrival
            self.wake_at(port, batch.arrival)
