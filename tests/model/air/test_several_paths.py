"""One session on two paths of a diamond whose links lose nothing and whose channels are always idle."""

import json

import pytest

from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.model.air.multihop import MultihopAir
from crvideo.model.air.outcomes import PACKET_FATES, Emission
from crvideo.model.air.signals import Transmit, Tune

UPPER, LOWER = (0, 1, 3), (0, 2, 3)
TUNNEL_BITS = 19_600  # at 1 Mb/s, in the 98% of a 20 ms slot that carries data


def settle(transmissions, tunings, late=(), **settings):
    links = [{"source": a, "target": b, "loss": 0} for a, b in ((0, 1), (1, 3), (0, 2), (2, 3))]
    graph = json.dumps({"nodes": [{"id": node} for node in range(4)], "links": links})
    scenario = {
        "extends": "multihop",
        "topology": {"graph": graph},
        "spectrum": {"networks": 1, "channels": 4, "utilization": 0, "rate": "1 Mb/s"},
        "sessions": [{"source": 0, "destination": 3}],
    }
    emissions = [Emission(9_600_000 * (node in late), Tune(0, node, 0, path)) for node, path in tunings.items()]
    emissions += [Emission(0, Transmit(0, 0, *own, [(0, 10**6)], nodes)) for *own, nodes in transmissions]
    truth, arrivals = MultihopAir(prepare(load(scenario, settings)).world, ()).settle(0, emissions)
    [carriage] = truth.carried
    fates = {fate: count for fate, count in zip(PACKET_FATES, carriage.fates) if count}
    return fates, [(sum(end - start for start, end in data.spans), data.working) for _, data in arrivals]


@pytest.mark.parametrize("repair", ["instant", "next-slot"])
@pytest.mark.parametrize("lower", [7, 8])
def test_two_paths_carry_one_stream_whether_or_not_they_have_one_number(repair, lower):
    sent = [(7, [(0, 1), (2, 3)], UPPER), (lower, [(1, 0)], LOWER)]
    found = settle(sent, {0: 7, 1: 7, 2: lower, 3: lower}, **{"algorithm.repair": repair})
    assert found == ({"arrived": 3}, [(3 * TUNNEL_BITS, [0, 1, 2])])


def test_a_path_that_opens_late_takes_nothing_from_the_other():
    sent, settings = [(7, [(0, 1)], UPPER), (7, [(1, 0)], LOWER)], {"algorithm.repair": "next-slot"}
    _, arrivals = settle(sent, dict.fromkeys(range(4), 7), late=[2], **settings, **{"spectrum.mean_idle": "1 s"})
    assert arrivals == [(TUNNEL_BITS + 10_000, [0, 1])]


@pytest.mark.parametrize("clashing", [(0, 2), (2, 1)])
def test_a_channel_that_two_paths_use_at_an_end_is_lost_to_both(clashing):
    found = settle([(7, [(0, 1)], UPPER), (7, [clashing, (3, 0)], LOWER)], dict.fromkeys(range(4), 7))
    assert found == ({"arrived": 1, "lost_interference": 2}, [(TUNNEL_BITS, [2])])


@pytest.mark.parametrize(("second", "tuned"), [(UPPER, range(4)), (LOWER, UPPER)])
def test_a_relay_serves_one_path_and_only_if_it_is_tuned(second, tuned):
    found = settle([(7, [(0, 1)], UPPER), (7, [(2, 3)], second)], dict.fromkeys(tuned, 7))
    assert found == ({"arrived": 1, "lost_relay": 1}, [(TUNNEL_BITS, [0])])
