import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crvideo.model import topology
from crvideo.model.primary import Markov, PrimaryUsers, Spectrum
from crvideo.model.quality import Curve
from crvideo.model.stream import Reassembly, first_bits


def test_primary_users_follow_their_chain_and_a_fit_recovers_it():
    primary = PrimaryUsers(Spectrum(2, (Markov.of(0.6, 0.5),) * 2, (0.2,)), seed=3)
    busy = np.array([list(primary.busy(slot)) for slot in range(20_000)], dtype=bool)
    fitted = Markov.fitted(busy[:, 0].tolist())
    assert (fitted.stay_idle, fitted.become_idle, fitted.utilization) == pytest.approx((0.7, 0.2, 0.6), abs=0.02)
    assert abs(np.corrcoef(busy.T)[0, 1]) < 0.03
    assert list(primary.busy(5)) == busy[5].tolist()


@pytest.mark.parametrize("busy", [False, True])
def test_a_channel_that_never_changes_is_fitted_as_such(busy):
    assert Markov.fitted([busy] * 500).utilization == pytest.approx(float(busy), abs=0.002)


def test_curves():
    line = Curve.linear(100, 30, 0.01, 400, 12)
    assert [line.psnr(rate) for rate in (99, 100, 300, 900)] == [12, 30, 32, 34]
    steps = Curve((100, 200, 300, 400), (30, 31, 34, 35), 12, layered=True)
    assert [steps.psnr(rate) for rate in (199, 200, 399)] == [30, 31, 34]
    assert steps.envelope().rates == (100, 300, 400)


@given(st.integers(1, 10**8), st.sampled_from([0.1, 0.2, 0.3, 0.7, 3.0]))
def test_a_base_layer_needs_exactly_its_bits(bits, seconds):
    curve = Curve((bits / seconds,), (30,), 12)
    assert curve.bits(seconds) == (bits, bits)
    assert (curve.psnr(bits / seconds), curve.psnr((bits - 1) / seconds)) == (30, 12)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 10))), st.integers(0, 30))
def test_reassembly_is_a_set_of_bits(spans, wanted):
    stream, have = Reassembly(), set()
    for start, length in spans:
        stream.add(start, start + length)
        have |= set(range(start, start + length))
    missing = [bit for bit in range(70) if bit not in have]
    assert (stream.prefix, stream.total) == (missing[0], len(have))
    taken = [bit for start, end in first_bits(stream.missing(70), wanted) for bit in range(start, end)]
    assert taken == missing[:wanted]


def test_candidate_paths_are_the_quickest_within_the_bound():
    for seed in range(10):
        graph = topology.generate([5, 5], 8, seed)
        topology.draw_delays(graph, 100, 300, seed)
        ends = random.Random(seed).sample(list(graph), 2)
        delays = sorted(topology.path_delay(graph, path) for path in nx.all_simple_paths(graph, *ends))
        found = topology.candidate_paths(graph, *ends, 6, 700)
        assert [topology.path_delay(graph, path) for path in found] == [delay for delay in delays[:6] if delay <= 700]


def test_link_delays_are_drawn_from_their_range_and_rank_paths():
    graph = topology.generate([60], 25, seed=1)
    topology.draw_delays(graph, 1000, 900_000, seed=1)
    delays = [delay for _, _, delay in graph.edges(data="delay")]
    assert 1000 <= min(delays) < 50_000 < 850_000 < max(delays) <= 900_000
    paths = topology.candidate_paths(graph, "30", "35", 8, 10**9)
    assert len(paths) == 8
    assert paths == sorted(paths, key=lambda path: topology.path_delay(graph, path))
