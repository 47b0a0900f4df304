"""The control channel on 802.11 radios in a field, each of which reaches only its neighbours."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from ...model.compiled import fastest
from ..codec import Frame
from ..health import Health, faults_by_agent
from ..plan import NEVER, AgentFault, ChannelPlan
from ..topics import DIRECT, LINK, NEARBY, ByTopic, subscribers
from .forwarding import Bundle, Forwarder, Packet
from .ideal import Medium
from .link_map import LinkMap
from .mac import COLLIDED, DOWN, Datagram
from .radios import ControlRadio
from .receptions import OUT_OF_RANGE, Outcome, Reception
from .signals import Propagation
from .spatial_dcf import SpatialDcf
from .trees import Branch


class _Sent(NamedTuple):
    """A frame that has left its node."""

    frame: Frame
    agents: dict[int, str]  # for each other node that has subscribers, their numbers as a topic lists them


class FieldMedium(Medium):
    """Gives each node one radio, which its agents share. It hands a frame back once for each fate that it meets.

    A node is down while its own agent, which has the node's number, has crashed.
    """

    def __init__(self, plan: ChannelPlan, radio: ControlRadio, propagation: Propagation) -> None:
        super().__init__(plan)
        self._hosts, self._end = plan.hosts, plan.end
        self._nodes = max(plan.hosts) + 1
        self.set_faults(plan.agent_faults)
        self._nowhere = self._nodes  # a station that no signal reaches
        self._mac = fastest(SpatialDcf)(radio, propagation, self._nodes + 1, plan.seed, self._is_down)
        self._map = LinkMap(radio, propagation, self._down_at)
        self._forwarder = Forwarder(radio, self._longest_queue, self._mac.offer, self._drop)
        self._agents_by_node = ByTopic(self._group_by_node)
        # Frames wait here until their time, so that their order in a radio's queue never depends on the placement.
        self._offered: list[Frame] = []
        self._settled: list[Frame] = []

    def set_faults(self, faults: Iterable[AgentFault]) -> None:
        crashes = faults_by_agent(fault for fault in faults if fault.kind == "crash")
        self._health = {node: Health(own) for node, own in crashes.items() if node < self._nodes}

    def _is_down(self, node: int, time: int) -> bool:
        return node in self._health and self._health[node].is_down(time)

    def _down_at(self, time: int) -> frozenset[int]:
        return frozenset(node for node, health in self._health.items() if health.is_down(time))

    def _group_by_node(self, topic: str) -> dict[int, str]:
        found: dict[int, str] = {}
        for agent in subscribers(topic):
            node = self._hosts[agent]
            found[node] = f"{found[node]},{agent}" if node in found else str(agent)
        return found

    def offer(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        direct = []
        for frame in frames:
            if frame.topic[0] == DIRECT:
                direct.append(frame)
            else:
                heappush(self._offered, frame)
        return direct

    def next_time(self) -> int:
        event = self._mac.next_time()
        return self._offered[0][0] if self._offered and self._offered[0][0] < event else event

    def step(self, until: int = 0) -> list[Frame]:
        # This loop runs a few times for each frame, and calls to min() and max() would double its cost.
        mac, offered, now = self._mac, self._offered, self.decided_until - 1
        until = until or self.next_time()
        while not self._settled:
            sending, event = offered[0][0] if offered else NEVER, mac.next_time()
            if event < sending and event <= until:
                for fate in mac.step(until if until < sending else sending - 1):
                    if isinstance(fate, Reception):
                        self._receive(fate)
                    else:
                        self._finish(fate)
                now = mac.now()
            elif sending <= until:
                # On the wall clock a frame can reach the medium after the time for which it is stamped.
                now = sending if sending > now else now
                self._send(now, heappop(offered))
            else:
                break
        self.decided_until = now + 1
        settled, self._settled = self._settled, []
        return settled

    def counts(self) -> dict[str, int]:
        mac, nodes = self._mac, range(self._nodes)
        busy = [mac.time_busy(node, min(self._end, mac.next_time())) for node in nodes]
        return {
            "airtime": sum(busy) // len(nodes),
            "busiest_airtime": max(busy),
            "sending_time": sum(map(mac.airtime, nodes)) // len(nodes),
            "frames": mac.frames_sent(),
        }

    def _send(self, time: int, frame: Frame) -> None:
        node, way, agents = self._hosts[frame.sender], frame.topic[0], self._agents_by_node[frame.topic]
        members, stays_here = agents, node in agents
        if stays_here:
            self._settle(_Sent(frame, agents), [node], time)
            agents = {other: listed for other, listed in agents.items() if other != node}
        sent = _Sent(frame, agents)
        if way == NEARBY or (way == LINK and not stays_here):
            receiver = None if way == NEARBY else next(iter(agents), self._nowhere)
            expires = min(frame.expires, time + self._longest_queue)
            self._mac.offer(Datagram(time, node, receiver, frame.size, sent, expires))
        elif self._is_down(node, time):
            self._settle(sent, agents, time, DOWN)
        elif agents:
            self._map.advance(time)
            root, unreachable = self._map.way(node, tuple(members))
            self._lose(sent, unreachable, time, OUT_OF_RANGE)
            self._pass_on(time, root, sent)
            self._forwarder.send_next(time, node)

    def _pass_on(self, time: int, branch: Branch, sent: _Sent) -> None:
        self._forwarder.enqueue(time, branch, sent.frame.size, sent.frame.expires, sent)

    def _receive(self, reception: Reception) -> None:
        tag, time, sender, receivers = reception
        if isinstance(tag, Bundle):
            for packet in tag.unseen():
                self._settle(packet.message, receivers, time)
                self._pass_on(time, packet.branch, packet.message)
            self._forwarder.send_next(time, receivers[0])
        else:
            self._settle(tag, receivers, time)
            if missed := tag.agents.keys() - receivers:
                self._miss(tag, sender, sorted(missed), time)

    def _finish(self, outcome: Outcome) -> None:
        tag, time, sender, lost, received = outcome
        if isinstance(tag, Bundle):
            self._forwarder.finished(outcome)
        elif lost and not received:
            self._settle(tag, tag.agents, time, lost)
        elif not received:
            self._miss(tag, sender, list(tag.agents), time)

    def _drop(self, time: int, packet: Packet, cause: str) -> None:
        self._settle(packet.message, packet.branch.nodes(), time, cause)

    def _miss(self, sent: _Sent, sender: int, nodes: Sequence[int], time: int) -> None:
        """Give the nodes that could not read a one-hop frame each their cause."""
        if nodes:
            self._map.advance(time)
            in_range = self._map.in_range(sender)
            self._lose(sent, [node for node in nodes if node in in_range], time, COLLIDED)
            self._lose(sent, [node for node in nodes if node not in in_range], time, OUT_OF_RANGE)

    def _lose(self, sent: _Sent, nodes: Sequence[int], time: int, cause: str) -> None:
        """Drop the copies for these nodes with a cause, except that a node which is down has that as its cause."""
        if nodes and self._health and (down := [node for node in nodes if self._is_down(node, time)]):
            self._settle(sent, down, time, DOWN)
            nodes = [node for node in nodes if node not in down]
        if nodes:
            self._settle(sent, nodes, time, cause)

    def _settle(self, sent: _Sent, nodes: Iterable[int], time: int, lost: str = "") -> None:
        """Hand a frame back for its subscribers on these nodes, if there are any."""
        frame, agents = sent
        if listed := [agents[node] for node in nodes if node in agents]:
            topic = NEARBY + ",".join(listed)
            self._settled.append(tuple.__new__(Frame, (time, *frame[1:7], topic, frame.size, frame.expires, lost)))
