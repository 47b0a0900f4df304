"""One process's end of the control channel: its ports, and delivery to them."""

from collections.abc import Iterable
from heapq import heappush
from typing import Any

from msgpack import Packer, unpackb

from ..model.randomness import RANK_MASK, TieBreak
from .accounts import Accounts
from .bundling import Bundler
from .codec import (
    HEADER_BYTES,
    MAX_MESSAGE_BYTES,
    Frame,
    Message,
    has_only_integers,
    kind_of,
    message_restorer,
    plain,
    seal,
    unseal,
)
from .health import Health, health_by_agent
from .medium.ideal import Medium
from .medium.impairments import CORRUPT, DROP_CAUSES, Impairer
from .medium.mac import DOWN
from .plan import DIRECT, NEVER, ByTopic, ChannelPlan
from .port import FaultyPort, Port
from .records import Delivery, Reception, Record
from .timers import Timers

_new_tuple = tuple.__new__


class Hub(Timers):
    """The virtual clock's hub. Frames for other processes, or for the shared medium, wait in `outbox`."""

    _bundling = True

    def __init__(self, plan: ChannelPlan, agents: Iterable[int], message_types: Iterable[type]) -> None:
        super().__init__()
        self.plan = plan
        self.outbox: list[Frame] = []
        self.accounts = Accounts(plan)
        self._latency = plan.latency
        self._drawn_from, self._drawn_to = plan.traced
        self._queued = plan.shared_medium
        self._tone_topics = set(plan.schedule.tone_topics if plan.schedule else ())
        self.ties = TieBreak(plan.seed)
        self._impairer = Impairer(plan)
        self._full_trace = plan.full_trace
        self._calm = self._impairer.calm and not plan.agent_faults and not plan.full_trace
        self._pack = Packer(default=plain).pack
        self._kinds = {named: kind_of(named) for named in message_types}
        self._restorers: dict[str, Any] = {kind: message_restorer(named) for named, kind in self._kinds.items()}
        self._numeric = {kind for named, kind in self._kinds.items() if has_only_integers(named)}
        health = health_by_agent(plan.agent_faults)
        self.ports = {agent: self._open(agent, health.get(agent)) for agent in agents}
        self._topics = ByTopic(self._readers)
        crowded = plan.crowded_topics if self._bundling and self._calm and not self._queued else ()
        self._bundler = Bundler(plan, crowded, self.ports, self.accounts, self._post)

    def _readers(self, topic: str) -> tuple[list[Port], bool, bool]:
        """Its subscribers here, whether it has any elsewhere, and whether it is direct."""
        subscribers = self.plan.subscribers(topic)
        local = [self.ports[agent] for agent in subscribers if agent in self.ports]
        return local, len(local) < len(subscribers), topic.startswith(DIRECT)

    def _open(self, agent: int, health: Health | None) -> Port:
        return FaultyPort(self, agent, health) if health else Port(self, agent)

    def send(self, topic: str, sender: int, sequence: int, sent: int, due: int, expires: int, body: Any) -> None:
        kind = self._kinds[type(body)]
        if topic in self._bundler.local_topics and kind in self._numeric and len(body) > 1:
            self._bundler.held[topic].append((topic, kind, sender, sequence, sent, due, body))
            return
        # Encoded even for a receiver in this process, so that it sees what it would over the wire.
        envelope = self._pack((topic, kind, sender, sequence, sent, due, body if len(body) > 1 else body[0]))
        local, remote, direct = self._topics[topic]
        size, accounts = 0, self.accounts
        if not direct:
            if (size := HEADER_BYTES + self.payload(body)) > MAX_MESSAGE_BYTES:
                accounts.count_dropped("oversized", sent, sum(one != sender for one in self.plan.subscribers(topic)))
                if self._full_trace:
                    accounts.trace_sending(topic, sender, sent, envelope, None)
                return
            if self._queued:
                remote, local = True, None
                if self.plan.radio:
                    size = 0 if topic in self._tone_topics else self.payload(body)
            accounts.sent[kind] += 1
            accounts.sent_bytes += size
            if self._full_trace:
                accounts.trace_sending(topic, sender, sent, envelope, size)
        if remote:
            self.outbox.append(Frame(sent, sender, sequence, topic, seal(envelope), size, expires))
        if local:
            # Decoding would give back the same whole numbers.
            same = (topic, kind, sender, sequence, sent, due, body) if kind in self._numeric else None
            self._deliver(sent, local, direct, envelope, same)

    def payload(self, body: Any) -> int:
        """The bytes that a radio carries: one for the kind, and the body."""
        return 1 + len(self._pack(body))

    def accept(self, frames: Iterable[Frame]) -> None:
        """Deliver frames that came back from the medium or from other processes."""
        accepted = 0
        for frame in frames:
            local, _, direct = self._topics[frame.topic]
            envelope = unseal(frame.data)
            if envelope and not frame.lost:
                self._deliver(frame.time, local, direct, envelope)
            else:
                receivers = [port.agent for port in local if port.agent != frame.sender]
                self.accounts.count_dropped(frame.lost or "corrupt", frame.time, len(receivers))
                if envelope:
                    self.accounts.trace_loss(frame.time, receivers, envelope, frame.lost)
            if not direct:
                accepted += len(local) - (self.ports.get(frame.sender) in local)
        if accepted:
            self.accounts.counts["accepted"] += accepted

    def loop_back(self, medium: Medium, until: int = NEVER) -> None:
        """The in-memory transport: with every agent in this process, only the medium lies outside.

        The medium runs up to `until`, or up to the next moment at which an agent could send.
        """
        if self.outbox:
            self.accept(medium.offer(self.take_outbox()))
        while (when := medium.next_time()) < until and when < min(self.next_time(), self.plan.end):
            self.accept(medium.step())

    async def run_until(self, limit: int) -> None:
        """Run window after window up to `limit`, stopping early once a frame has to leave."""
        await self._between_tasks(lambda: self._run_windows(limit))

    async def run_alone(self, medium: Medium, limit: int) -> None:
        """Run the virtual clock up to `limit`, with every agent in this process."""

        def run() -> None:
            self.loop_back(medium)
            while self.next_time() < limit:
                self._run_windows(min(limit, medium.next_time() + self._latency))
                self.loop_back(medium)

        await self._between_tasks(run)

    def _run_windows(self, limit: int) -> None:
        lookahead = self.plan.lookahead
        while not self.outbox and (start := self.next_time()) < limit:
            self._wake_before(min(start + lookahead, limit))

    def _deliver(self, left: int, ports: list[Port], direct: bool, envelope: bytes, decoded: Any = None) -> None:
        if decoded:
            topic, kind, sender, sequence, sent, due, body = decoded
        else:
            topic, kind, sender, sequence, sent, due, body = unpackb(envelope, use_list=False, strict_map_key=False)
            body = self._restorers[kind](body)
        arrival = left + (self.plan.direct_delay if direct else self._latency)
        if direct:
            message = _new_tuple(Message, (arrival, 0, sender, sequence, body))
            for port in ports:
                if not (port.health and port.health.is_down(arrival)):
                    self._post(port, message)
        elif topic in self._bundler.readers:
            self._bundler.deliver([(topic, kind, sender, sequence, sent, due, body)], arrival, self.horizon)
        elif self._calm and not self._drawn_from <= sent < self._drawn_to:
            receivers, draw = 0, self.ties.draw(sender, arrival)
            for port in ports:
                if port.agent != sender:
                    receivers += 1
                    rank = port.tie_multiplier * draw & RANK_MASK
                    heappush(port.inbox, _new_tuple(Message, (arrival, rank, sender, sequence, body)))
                    if arrival < port.listens_until:
                        port.listens_until = arrival
                        self._wake_at(port, arrival)
            if arrival > due:
                self.accounts.count("late", sent, receivers)
            else:
                self.accounts.delivered += receivers
        else:
            message = Message(arrival, 0, sender, sequence, body)
            for port in ports:
                if port.agent != sender:
                    self._deliver_impaired(port, message, kind, sent, due, envelope)

    def _end_window(self) -> None:
        if self._bundler.held:
            self._bundler.send_held(self.horizon)

    def _deliver_impaired(self, port: Port, message: Message, kind: str, sent: int, due: int, envelope: bytes) -> None:
        earliest, _, sender, sequence, body = message
        accounts, health = self.accounts, port.health
        for copy, delay in enumerate(self._impairer.delays(sent, sender, sequence, port.agent, kind, envelope)):
            arrival = earliest + max(delay, 0)
            if delay < 0 or (health and health.is_down(arrival)):
                fate = "dropped"
            else:
                rank = port.tie_multiplier * self.ties.draw(sender, arrival) & RANK_MASK
                self._post(port, Message(arrival, rank, sender, sequence, body))
                arrival = health.resumes(arrival) if health else arrival
                fate = "late" if arrival > due else "delivered"
            accounts.count(fate, sent)
            if copy:
                accounts.counts["duplicated"] += 1
            elif delay == CORRUPT:
                accounts.counts["corrupt"] += 1
            if sent in accounts.drawn:
                accounts.record(0, sent, Delivery(sent, arrival, sender, port.agent, kind, fate))
            if self._full_trace:
                cause = DROP_CAUSES.get(delay, DOWN) if fate == "dropped" else ""
                accounts.record(0, sent, Reception(envelope, port.agent, arrival, fate, cause, copy > 0))

    def _post(self, port: Port, message: Message) -> None:
        heappush(port.inbox, message)
        if message.arrival < port.listens_until:
            port.listens_until = message.arrival
            self._wake_at(port, message.arrival)

    def take_outbox(self) -> list[Frame]:
        frames, self.outbox = self.outbox, []
        return frames

    def take_records(self) -> list[Record]:
        return self.accounts.take_records()

    def take_counts(self) -> dict[str, int]:
        """Message counts since the last call."""
        return self.accounts.take_counts()
