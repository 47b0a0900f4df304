"""Compares ways of getting one message from each of some nodes to all of them, on 802.11a in a field.

python benchmarks/forwarding.py [SEEDS]

A run's control channel uses the last design. All of them know the links, and put waiting messages into one frame.
"""

import math
import random
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

from crvideo.controlchannel.medium.forwarding import NETWORK_HEADER_BYTES, Forwarder
from crvideo.controlchannel.medium.link_map import LinkMap
from crvideo.controlchannel.medium.mac import Datagram
from crvideo.controlchannel.medium.radios import ControlRadio
from crvideo.controlchannel.medium.receptions import Outcome, Reception
from crvideo.controlchannel.medium.spatial_dcf import SpatialDcf
from crvideo.controlchannel.plan import NEVER
from crvideo.model.compiled import fastest
from crvideo.model.field import Field, FixedPositions, Propagation, Shadowing
from crvideo.model.field.motion import scatter

RADIO, PAYLOAD, MS = ControlRadio.checked("802.11a", None), 60, 1_000_000
AREA_PER_NODE = math.pi * 51.4**2 / 10
SIZES = [(173, 10), (173, 20), (692, 40)]  # nodes and senders


class Trial:
    """One field, in which each member sends at a random time in the first millisecond."""

    def __init__(self, nodes: int, senders: int, seed: int) -> None:
        positions = scatter(seed, nodes, (math.sqrt(nodes * AREA_PER_NODE),) * 2)
        field = Field(FixedPositions(positions), Propagation(3, Shadowing(seed, 4)))
        self.seed, self.field, self.nodes = seed, field, nodes
        self.map = LinkMap(RADIO, field, lambda time: frozenset())
        self.map.advance(0)
        hub = max(range(nodes), key=lambda node: len(self.map.links(node)))
        connected = sorted(self.map.way(hub, tuple(range(nodes))).root.nodes())
        self.members = random.Random(seed).sample(connected, senders)

    def start(self) -> list[tuple[int, int]]:
        self.random = random.Random(self.seed)
        self.mac = fastest(SpatialDcf)(RADIO, self.field, self.nodes, self.seed)
        self.arrivals: dict[tuple[int, int], int] = {}  # by origin and node
        return [(self.random.randrange(MS), member) for member in self.members]

    def fates(self) -> Iterator[Reception | Outcome]:
        while self.mac.next_time() < NEVER:
            yield from self.mac.step(NEVER - 1)

    def route(self, origin: int, destination: int) -> list[int]:
        return self.map.way(origin, (destination,)).root.nodes()

    def score(self) -> tuple[float, float, int]:
        """Return the share of copies that arrived, the milliseconds until the last of them, and the frames."""
        times = [time for (origin, node), time in self.arrivals.items() if node != origin and node in self.members]
        return len(times) / len(self.members) / (len(self.members) - 1), max(times) / MS, self.mac.frames_sent()


def flood(trial: Trial, jitter: int, repeats: Callable[[int, int, int], bool]) -> None:
    """Broadcast. `repeats(origin, sender, node)` says whether a node passes on what it has heard from a sender."""
    waiting: dict[int, Datagram] = {}
    passed_on = set()

    def queue(time: int, node: int, origin: int, leaves: int) -> None:
        passed_on.add((origin, node))
        datagram = waiting.get(node)
        if datagram and datagram.time > time and datagram.payload + PAYLOAD < RADIO.standard.most_payload:
            datagram.tag.append(origin)
            datagram.payload += PAYLOAD + NETWORK_HEADER_BYTES
        else:
            waiting[node] = Datagram(leaves, node, None, PAYLOAD + NETWORK_HEADER_BYTES, [origin])
            trial.mac.offer(waiting[node])

    for time, member in trial.start():
        queue(0, member, member, time)
    for fate in trial.fates():
        for node in fate.receivers if isinstance(fate, Reception) else ():
            for origin in fate.tag:
                trial.arrivals.setdefault((origin, node), fate.time)
                if (origin, node) not in passed_on and repeats(origin, fate.sender, node):
                    queue(fate.time, node, origin, fate.time + trial.random.randrange(jitter))


def every_node(trial: Trial, jitter: int) -> None:
    flood(trial, jitter, lambda origin, sender, node: True)


def multipoint_relays(trial: Trial, jitter: int) -> None:
    """Each node greedily picks neighbours that together reach all nodes two hops away."""
    links, chosen = trial.map.links, defaultdict(set)
    for node in range(trial.nodes):
        uncovered = {far for near in links(node) for far in links(near)} - {node, *links(node)}
        while uncovered:
            best = max(links(node), key=lambda near, left=uncovered: len(left.intersection(links(near))))
            chosen[node].add(best)
            uncovered -= set(links(best))
    flood(trial, jitter, lambda origin, sender, node: node in chosen[sender])


def pruned_backbone(trial: Trial, jitter: int) -> None:
    """Only the nodes on a shortest route between two members repeat messages."""
    backbone = {node for ends in combinations(trial.members, 2) for node in trial.route(*ends)[1:-1]}
    flood(trial, jitter, lambda origin, sender, node: node in backbone)


def broadcast_tree(trial: Trial, jitter: int) -> None:
    """The nodes of the members' shared tree repeat messages."""
    backbone = set(trial.map.way(trial.members[0], tuple(trial.members)).root.nodes())
    flood(trial, jitter, lambda origin, sender, node: node in backbone)


def acknowledged_tree(trial: Trial, jitter: int) -> None:
    starts = trial.start()
    forwarder = Forwarder(RADIO, NEVER // 2, trial.mac.offer, lambda time, packet, cause: None)
    for time, member in starts:
        forwarder.enqueue(time, trial.map.way(member, tuple(trial.members)).root, PAYLOAD, NEVER, member)
        forwarder.send_next(time, member)
    for fate in trial.fates():
        if isinstance(fate, Reception):
            for packet in fate.tag.unseen():
                trial.arrivals[packet.message, packet.branch.node] = fate.time
                forwarder.enqueue(fate.time, packet.branch, PAYLOAD, NEVER, packet.message)
            forwarder.send_next(fate.time, fate.receivers[0])
        else:
            forwarder.finished(fate)


def main() -> None:
    seeds = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 5))
    floods = every_node, multipoint_relays, pruned_backbone, broadcast_tree
    designs = [(design, jitter) for design in floods for jitter in (1, 3, 10)] + [(acknowledged_tree, 0)]
    print("nodes,senders,design,jitter_ms,delivered_share,last_arrival_ms,frames")
    for nodes, senders in SIZES:
        trials = [Trial(nodes, senders, seed) for seed in seeds]
        for design, jitter in designs:
            scores = [design(trial, jitter * MS) or trial.score() for trial in trials]
            share, last, frames = map(statistics.fmean, zip(*scores))
            print(f"{nodes},{senders},{design.__name__},{jitter},{share:.3f},{last:.1f},{frames:.0f}", flush=True)


if __name__ == "__main__":
    main()
