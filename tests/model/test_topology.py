from itertools import islice

import networkx as nx
import pytest

from crvideo.model import topology


@pytest.mark.parametrize("delays", [(100_000, 300_000), (1, 3), (5, 5), (0, 0)], ids=str)
@pytest.mark.parametrize("degree", [4, 10])
def test_candidate_paths_are_yens_even_where_delays_tie(delays, degree):
    graph = topology.generate([80], degree, seed=1)
    topology.draw_delays(graph, *delays, seed=1)
    sessions = topology.place_sessions(graph, 8, (1, 6), 10**9, set(), seed=1)
    assert len(sessions) == 8
    for count, ends in enumerate(sessions, 1):
        expected = list(islice(nx.shortest_simple_paths(graph, *ends, weight="delay"), count))
        assert topology.candidate_paths(graph, *ends, count, 10**9) == expected
