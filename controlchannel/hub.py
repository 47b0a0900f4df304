"""One process's end of the control channel: its ports, and delivery to them."""

from asyncio import AbstractEventLoop
from collections.abc import Iterable, Sequence
from heapq import heappush
from types import NoneType
from typing import Any, NamedTuple

from msgpack import Packer

from ..model.randomness import RANK_MASK, TieBreak
from .accounts import Accounts
from .codec import HEADER_BYTES, MAX_MESSAGE_BYTES, Frame, Message, kind_of, plain, restorer, unpack
from .health import Health
from .medium.impairments import CORRUPT, DROP_CAUSES, Impairer
from .medium.mac import DOWN
from .plan import AgentFault, ChannelPlan, LinkFault
from .port import Port
from .timers import TimerQueue
from .topics import DIRECT, TONE, ByTopic, subscribers

_new_tuple: Any = tuple.__new__  # several times quicker than calling a named tuple's type
_survive_encoding = frozenset((int, bool, float, str, bytes, NoneType)).issuperset


class _Audience(NamedTuple):
    """Where a topic's subscribers are."""

    local: list[Port]
    any_remote: bool
    direct: bool
    charged: bool  # its frames take airtime by their size


class Hub(TimerQueue):
    """Delivers messages on the virtual clock. Frames for other processes, or for a shared medium, wait in `outbox`."""

    _port_type = Port

    def __init__(
        self, plan: ChannelPlan, agents: Sequence[int], message_types: Sequence[type], loop: AbstractEventLoop
    ) -> None:
        super().__init__(len(agents))
        self.plan = plan
        self.outbox: list[Frame] = []
        self.ties = TieBreak(plan.seed)
        self.ports = {agent: self._port_type(self, agent, loop) for agent in agents}
        self._kinds = {named: kind for kind, named in enumerate(message_types)}
        self._kind_names = [kind_of(named) for named in message_types]
        self._restorers = [restorer(named) for named in message_types]
        self.accounts = Accounts(plan, self._kind_names)
        self._latency, self._queued, self._full_trace = plan.latency, plan.shared_medium, plan.full_trace
        self._overhead = 1 + (0 if plan.radio else HEADER_BYTES)  # a byte for the kind; a radio adds its own header
        self._drawn_until = plan.traced[1]
        self._impairer = Impairer(plan)
        self._no_impairments = self._impairer.is_idle and not plan.full_trace
        self._pack = Packer(default=plain).pack
        self._audiences = ByTopic(self._audience)
        for fault in (*plan.link_faults, *plan.agent_faults):
            self.add_fault(fault)

    def _audience(self, topic: str) -> _Audience:
        everyone = subscribers(topic)
        local = [self.ports[agent] for agent in everyone if agent in self.ports]
        return _Audience(local, len(local) < len(everyone), topic[0] == DIRECT, topic[0] not in (DIRECT, TONE))

    def add_fault(self, fault: LinkFault | AgentFault) -> None:
        """Take on a fault that starts no sooner than `decided_until` says."""
        self._no_impairments = False
        if isinstance(fault, LinkFault):
            self._impairer.add_fault(fault)
            return
        for port in self._ports_of(fault.agents):
            port.health, port.undisturbed = port.health or Health(), False
            port.health.add(fault)
            if port.wakes > fault.start:
                port.listens_until = min(port.listens_until, fault.start)
                self.wake_at(port, fault.start)

    def decided_until(self, agents: Iterable[int]) -> int:
        """Return the time from which nothing has yet been settled about these agents, such as that one arrives."""
        arrivals = (message.arrival + 1 for port in self._ports_of(agents) for message in port.inbox)
        return max([self.horizon, *arrivals])

    def _ports_of(self, agents: Iterable[int]) -> list[Port]:
        return [self.ports[agent] for agent in agents if agent in self.ports]

    def payload(self, body: Any) -> int:
        """Return the bytes of a message without any header: one for its kind, and its body."""
        return 1 + len(self._pack(body))

    def send(self, topic: str, sender: int, sequence: int, sent: int, due: int, expires: int, body: Any) -> None:
        kind, data, accounts = self._kinds[type(body)], self._pack(body), self.accounts
        local, any_remote, direct, charged = self._audiences[topic]
        size = self._overhead + len(data) if charged else 0
        frame = _new_tuple(Frame, (sent, sender, sequence, kind, sent, due, data, topic, size, expires, ""))
        if not direct:
            if size > MAX_MESSAGE_BYTES:
                accounts.note_oversized(frame)
                return
            accounts.sent[kind] += 1
            accounts.sent_bytes += size
            if self._full_trace:
                accounts.trace_sending(frame, size)
            if self._queued:
                self.outbox.append(frame)
                return
        if any_remote:
            self.outbox.append(frame)
        if local:
            # A receiver in this process must see just what it would over the wire.
            self._deliver(frame, local, direct, body if _survive_encoding(map(type, body)) else self._decode(frame))

    def accept(self, frames: Iterable[Frame]) -> None:
        """Deliver frames that came back from the medium or from other processes."""
        for frame in frames:
            local, _, direct, _ = self._audiences[frame.topic]
            if frame.lost:
                self.accounts.note_lost(frame, [port.agent for port in local if port.agent != frame.sender])
            else:
                self._deliver(frame, local, direct, self._decode(frame))
            if not direct:
                self.accounts.accepted += len(local) - (self.ports.get(frame.sender) in local)

    def _decode(self, frame: Frame) -> Any:
        return self._restorers[frame.kind](unpack(frame.data))

    def run_until(self, limit: int) -> None:
        """Run window after window up to `limit`, stopping early once a frame has to leave."""
        lookahead = self.plan.lookahead
        while not self.outbox and (start := self.next_time()) < limit:
            self.run_window(min(start + lookahead, limit))

    def take_outbox(self) -> list[Frame]:
        frames, self.outbox = self.outbox, []
        return frames

    def _deliver(self, frame: Frame, ports: list[Port], direct: bool, body: Any) -> None:
        time, sender, sequence, _, sent, due, _, _, _, _, _ = frame
        if direct:
            arrival = time + self.plan.direct_delay
            message = _new_tuple(Message, (arrival, 0, sender, sequence, body))
            for port in ports:
                if not (port.health and port.health.is_down(arrival)):
                    self._post(port, message)
        elif self._no_impairments:
            arrival = time + self._latency
            receivers, draw, accounts = 0, self.ties.draw(sender, arrival), self.accounts
            for port in ports:
                if port.agent != sender:
                    receivers += 1
                    rank = port.tie_multiplier * draw & RANK_MASK
                    heappush(port.inbox, _new_tuple(Message, (arrival, rank, sender, sequence, body)))
                    if arrival < port.listens_until:
                        port.listens_until = arrival
                        self.wake_at(port, arrival)
            if arrival <= due and (sent >= self._drawn_until or sent not in accounts.drawn):
                accounts.delivered += receivers
            else:
                fate = "late" if arrival > due else "delivered"
                accounts.note_fate(frame, [port.agent for port in ports if port.agent != sender], arrival, fate)
        else:
            for port in ports:
                if port.agent != sender:
                    self._deliver_impaired(frame, port, body)

    def _deliver_impaired(self, frame: Frame, port: Port, body: Any) -> None:
        accounts, health, sender = self.accounts, port.health, frame.sender
        for copy, delay in enumerate(self._impairer.delays(frame, port.agent, self._kind_names[frame.kind])):
            arrival = frame.time + self._latency + max(delay, 0)
            if delay < 0 or (health and health.is_down(arrival)):
                fate, cause = "dropped", DROP_CAUSES.get(delay, DOWN)
            else:
                rank = port.tie_multiplier * self.ties.draw(sender, arrival) & RANK_MASK
                self._post(port, _new_tuple(Message, (arrival, rank, sender, frame.sequence, body)))
                arrival = health.resumes(arrival) if health else arrival
                fate, cause = "late" if arrival > frame.due else "delivered", ""
            accounts.note_fate(frame, [port.agent], arrival, fate, cause, duplicate=copy > 0)
            if delay == CORRUPT:
                accounts.counts["corrupt"] += 1

    def _post(self, port: Port, message: Message) -> None:
        heappush(port.inbox, message)
        if message.arrival < port.listens_until:
            port.listens_until = message.arrival
            self.wake_at(port, message.arrival)
