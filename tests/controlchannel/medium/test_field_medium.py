"""Radios with a range, and forwarding, by themselves. A link reaches 51 m, and times are nanoseconds."""

import math
import random
from collections import Counter
from typing import NamedTuple

import networkx as nx
import pytest

from crvideo.controlchannel.codec import Frame
from crvideo.controlchannel.medium.radio_medium import medium_of
from crvideo.controlchannel.medium.radios import ControlRadio
from crvideo.controlchannel.medium.trees import Group
from crvideo.controlchannel.plan import NEVER, AgentFault, ChannelPlan, Impairments
from crvideo.controlchannel.topics import broadcast_to, link_to, nearby, subscribers, unicast_to
from crvideo.model.field import Field, FixedPositions, Propagation, Trace
from crvideo.model.field.motion import scatter
from crvideo.model.field.traces import Track, Waypoint

US, MS, END = 1000, 1_000_000, 1_000_000_000
DIFS, SIFS, ACK = 34 * US, 16 * US, 44 * US
NETWORK_HEADER = 8


def airtime(payload):
    """That of a frame at 6 Mb/s, by the standard's formula."""
    return 20 * US + 4 * US * math.ceil((22 + 8 * (36 + payload)) / 24)


def line(count, spacing=45):
    return FixedPositions(tuple((spacing * node, 0) for node in range(count)))


class Fate(NamedTuple):
    time: int
    lost: str


class Carried(NamedTuple):
    fates: dict  # by the message's number and its receiver
    counts: dict


def plan_of(motion, guests=(), faults=(), bitrate=None, seed=1, has_range=True, longest_queue=NEVER):
    """`guests` are the nodes of the agents after the nodes' own."""
    return ChannelPlan(
        seed,
        Impairments(latency=1, longest_queue=longest_queue),
        END,
        agent_faults=tuple(faults),
        radio=ControlRadio.checked("802.11a", bitrate),
        hosts=(*range(motion.node_count), *guests),
        field=Field(motion, Propagation()) if has_range else None,
    )


def carry(motion, messages, expires=NEVER, **settings):
    """A message is (time, sender, topic, bytes)."""
    medium, fates = medium_of(plan_of(motion, **settings)), {}
    medium.offer(
        Frame(time, sender, number, 0, time, NEVER, b"", topic, size, expires, "")
        for number, (time, sender, topic, size) in enumerate(messages)
    )
    while medium.next_time() < END:
        for frame in medium.step(END - 1):
            for receiver in set(subscribers(frame.topic)) - {frame.sender}:
                assert (frame.sequence, receiver) not in fates
                fates[frame.sequence, receiver] = Fate(frame.time, frame.lost)
    wanted = {
        (number, to) for number, (_, by, topic, _) in enumerate(messages) for to in subscribers(topic) if to != by
    }
    assert fates.keys() == wanted
    return Carried(fates, medium.counts())


def causes(carried):
    return {key: fate.lost for key, fate in carried.fates.items()}


def test_a_one_hop_broadcast_gives_each_receiver_its_own_fate():
    down = AgentFault("crash", 0, END, (0,))
    carried = carry(line(4), [(0, 1, nearby([0, 2, 3]), 40)], faults=[down])
    assert causes(carried) == {(0, 0): "down", (0, 2): "", (0, 3): "unreachable"}
    assert carried.fates[0, 2].time == DIFS + airtime(40)


def test_airtime_is_counted_at_each_node():
    counts = carry(line(5), [(0, 0, link_to([1]), 40)]).counts
    exchange = airtime(40) + ACK
    assert (counts["frames"], counts["sending_time"]) == (1, exchange // 5)
    # Both ends are busy for both frames, and node 2 for the acknowledgement. Each takes 4 us to notice a frame.
    assert counts["busiest_airtime"] == exchange - 4 * US
    assert counts["airtime"] == (2 * exchange + ACK - 3 * 4 * US) // 5


def test_agents_of_one_node_share_its_radio_and_need_none_between_them():
    messages = [(0, 2, unicast_to(3), 40), (0, 0, nearby([1]), 40), (0, 2, nearby([1]), 40)]
    carried = carry(line(2), messages, guests=[0, 0])
    assert carried.fates[0, 3] == Fate(0, "")
    assert carried.counts["frames"] == 2
    assert carried.fates[2, 1].time - carried.fates[1, 1].time >= DIFS + airtime(40)
    assert set(causes(carried).values()) == {""}


@pytest.mark.parametrize("has_range", [True, False])
def test_a_unicast_to_nobody_is_repeated_in_vain(has_range):
    counts = carry(line(2), [(0, 0, link_to([]), 40)], has_range=has_range).counts
    assert (counts["sending_time"] * 2 if has_range else counts["airtime"]) == 7 * airtime(40)
    assert counts.get("frames", 7) == 7


def test_a_one_hop_unicast_is_not_forwarded():
    assert causes(carry(line(3), [(0, 0, link_to([2]), 40)])) == {(0, 2): "unreachable"}


def test_a_forwarded_message_takes_one_exchange_for_each_hop():
    positions = scatter(4, 80, (260, 260))
    graph = nx.Graph((a, b) for a in range(80) for b in range(a) if math.dist(positions[a], positions[b]) < 51.3)
    hops, frame = nx.single_source_shortest_path_length(graph, 0), airtime(40 + NETWORK_HEADER)
    assert max(hops.values()) >= 6
    messages = [(node * 10 * MS, 0, unicast_to(node), 40) for node in range(1, 80)]
    carried = carry(FixedPositions(positions), messages)
    for (number, node), (time, lost) in carried.fates.items():
        assert lost == ("" if node in hops else "unreachable")
        if not lost:
            assert time - messages[number][0] == hops[node] * (DIFS + frame) + (hops[node] - 1) * (SIFS + ACK)
    assert carried.counts["frames"] == sum(hops.values())
    assert carried.counts["sending_time"] == sum(hops.values()) * (frame + ACK) // 80


def test_a_message_for_many_crosses_each_link_of_its_tree_once():
    carried = carry(line(9), [(0, 3, broadcast_to([1, 5, 6]), 40)])
    assert set(causes(carried).values()) == {""}
    assert carried.counts["frames"] == 5


def test_messages_that_wait_together_share_a_frame():
    carried = carry(line(2), [(0, 0, unicast_to(1), 10)] * 21)
    assert carried.counts["frames"] == 2
    assert carried.counts["sending_time"] * 2 == airtime(18) + airtime(20 * 18) + 2 * ACK


def test_a_trees_links_are_within_twice_the_fewest_and_it_finds_members_in_every_part():
    graph = nx.disjoint_union(nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9)), nx.path_graph(4))
    members = [0, 8, 40, 72, 80, 82, 84]
    group = Group(members, lambda node: list(graph[node]))
    on_grid = group.way_from(0).nodes()
    assert len(on_grid) == len(set(on_grid)) and set(members[:5]) <= set(on_grid)
    assert 24 <= len(on_grid) - 1 <= 28  # an H joins the corners and the centre with 24
    assert group.way_from(81).nodes() == [81, 82, 83, 84]


def test_routes_avoid_a_crashed_node_once_the_map_has_learnt_of_it():
    detour = FixedPositions(((0, 0), (45, 0), (90, 0), (22, 45), (68, 45)))
    crash = AgentFault("crash", 20 * MS, 230 * MS, (1,))
    carried = carry(detour, [(ms * MS, 0, unicast_to(2), 40) for ms in (10, 21, 150, 310)], faults=[crash])
    assert [fate.lost for _, fate in sorted(carried.fates.items())] == ["", "down", "", ""]
    assert carried.counts["frames"] == 2 + 3 * 7 + 3 + 2


def test_a_node_that_is_down_sends_nothing_for_its_guests():
    messages = [(0, 2, topic, 40) for topic in (unicast_to(1), nearby([1]), link_to([1]))]
    carried = carry(line(2), messages, guests=[0], faults=[AgentFault("crash", 0, END, (0,))])
    assert (set(causes(carried).values()), carried.counts["frames"]) == ({"down"}, 0)


def test_routes_follow_motion():
    ends = [Track.through([Waypoint(0, (x, 0))]) for x in (0, 90)]
    passer_by = Track.through([Waypoint(0, (45, -100)), Waypoint(END, (45, 100))])
    carried = carry(Trace((*ends, passer_by)), [(ms * MS, 0, unicast_to(1), 40) for ms in (100, 500, 900)])
    assert [fate.lost for _, fate in sorted(carried.fates.items())] == ["unreachable", "", "unreachable"]


def test_a_faster_rate_is_routed_over_shorter_links():
    slow, fast = (carry(line(5, 20), [(0, 0, unicast_to(4), 40)], bitrate=rate) for rate in (6e6, 54e6))
    assert (slow.counts["frames"], fast.counts["frames"], fast.fates[0, 4].lost) == (2, 4, "")


@pytest.mark.parametrize("seed", [1, 2])
def test_every_copy_meets_one_fate_under_overload_and_crashes(seed):
    draw, motion = random.Random(seed), FixedPositions(scatter(seed, 50, (220, 220)))
    crashes = [AgentFault("crash", at * MS, (at + 30) * MS, (draw.randrange(50),)) for at in range(0, 60, 6)]
    messages = []
    for _ in range(400):
        way = draw.choice([nearby, broadcast_to, link_to])
        topic = way(draw.sample(range(53), 1 if way is link_to else draw.randint(1, 8)))
        messages.append((draw.randrange(50 * MS), draw.randrange(53), topic, draw.choice([10, 300, 3000])))
    fates = Counter(causes(carry(motion, messages, 80 * MS, guests=[0, 0, 7], faults=crashes, seed=seed)).values())
    assert fates.keys() == {"", "collided", "down", "overflowed", "unreachable"}


def test_an_urgent_message_overtakes_those_that_can_wait():
    medium = medium_of(plan_of(line(2), longest_queue=5 * MS))
    expiries = [END] * 10 + [4 * MS]
    medium.offer(Frame(0, 0, n, 0, 0, NEVER, b"", unicast_to(1), 2000, until, "") for n, until in enumerate(expiries))
    frames = []
    while medium.next_time() < END:
        frames += medium.step(END - 1)
    assert [(frame.sequence, frame.lost) for frame in frames] == [(n, "") for n in (0, 10, *range(1, 10))]
