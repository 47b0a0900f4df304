"""The medium in space against ns-3 3.37, whose ad hoc 802.11a at 6 Mb/s gave every figure in these tables."""

import random
from statistics import fmean

import numpy
import pytest

from crvideo.controlchannel import carry_in_field
from crvideo.model import BadInput

US = 1000

# Two senders on opposite sides of a receiver. Acknowledged?, their distance from it in m, bytes, the spread of their
# starts in us, the delivered share, and the mean and last arrival in us.
HIDDEN = [
    (False, 40, 200, 0, 0.0, None, None),
    (False, 40, 200, 500, 0.4447, 556.3, 582.5),
    (False, 40, 200, 2000, 0.8025, 1347.2, 1675.1),
    (True, 40, 200, 0, 1.0, 1576.3, 2019.4),
    (True, 40, 1000, 2000, 0.9869, 7381.8, 8760.5),
    (False, 20, 200, 500, 0.983, 755.7, 971.3),
]
# Two broadcasts of 200 bytes. The near and the far sender's distance in m, how much later the far one starts in us,
# and the share of the near one's frames that arrive. The far one's never do.
CAPTURE = [
    (10, 45, 50, 1.0),
    (10, 45, -50, 0.0),
    (10, 45, 0, 1.0),
    (39, 40, 50, 0.8665),
    (42, 40, 50, 0.1775),
]
# Two saturated links of 30 m on a line. The second sender's place, the first receiver's, and each link's Mb/s.
REUSE = [
    (300, -30, (5.09, 5.09)),
    (40, -30, (2.78, 2.76)),
    (60, -30, (5.09, 5.09)),
    (70, 30, (1.09, 4.9)),
]
# Floods of 40 bytes on a grid. Columns, rows, spacing in m, origins, jitter in us, the share reached, and the mean and
# last arrival in us.
FLOODS = [
    (10, 1, 40, 1, 1000, 1.0, 2759.2, 5417.8),
    (21, 1, 20, 5, 500, 0.8429, 1968.5, 5506.6),
    (5, 5, 30, 1, 0, 0.125, 162.1, 162.1),
    (5, 5, 30, 1, 100, 0.9948, 684.7, 1297.7),
    (7, 7, 40, 1, 100, 0.9857, 1324.6, 2692.9),
    (7, 7, 40, 5, 1000, 0.9646, 3874.1, 9946.1),
    (13, 13, 40, 1, 100, 0.9869, 2634.3, 5249.0),
    (13, 13, 30, 5, 1000, 0.9997, 5385.9, 12223.1),
    (13, 13, 40, 5, 10000, 0.9999, 35725.2, 83835.8),
    (15, 1, 25, 5, 0, 0.3581, 718.4, 1554.0),
]
EFFORTS = [1, pytest.param(5, marks=pytest.mark.slow)]


def assert_times(runs, mean_us, last_us, tolerance):
    """Compare the runs in which something arrived. Each run is a list of arrival times."""
    if runs := [times for times in runs if times]:
        assert fmean(map(fmean, runs)) / US == pytest.approx(mean_us, rel=tolerance)
        assert fmean(map(max, runs)) / US == pytest.approx(last_us, rel=tolerance)


@pytest.mark.parametrize(
    ("metres", "receiver", "size", "arrivals"),
    [(45, None, 40, {0: 162 * US}), (51.4, 0, 1000, {0: 1442 * US}), (51.5, 0, 40, {}), (0, 0, 40, {0: 162 * US})],
)
def test_a_lone_frame_arrives_after_difs_and_its_airtime_if_in_range(metres, receiver, size, arrivals):
    assert carry_in_field([(0, 0), (metres, 0)], [(0, 1, receiver, size)], 1) == [arrivals]


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("row", HIDDEN, ids=str)
def test_hidden_senders(row, effort):
    acknowledged, metres, size, spread, share, mean_us, last_us = row
    positions, starts, runs = [(0, 0), (metres, 0), (-metres, 0)], random.Random(1), []
    for seed in range(600 * effort):
        messages = [(starts.random() * spread * US, node, 0 if acknowledged else None, size) for node in (1, 2)]
        runs.append([arrived[0] for arrived in carry_in_field(positions, messages, seed) if 0 in arrived])
    assert fmean(map(len, runs)) / 2 == pytest.approx(share, abs=0.04)
    assert_times(runs, mean_us, last_us, 0.1)


@pytest.mark.parametrize(("near", "far", "later", "share"), CAPTURE)
def test_capture(near, far, later, share):
    positions = [(0, 0), (-near, 0), (far, 0)]
    messages = [(100 * US, 1, None, 200), ((100 + later) * US, 2, None, 200)]
    runs = [carry_in_field(positions, messages, seed) for seed in range(300)]
    assert fmean(0 in first for first, _ in runs) == pytest.approx(share, abs=0.07 if 0 < share < 1 else 0.01)
    assert not any(0 in second for _, second in runs)


@pytest.mark.parametrize(("gap", "first_receiver", "rates"), REUSE)
def test_spatial_reuse(gap, first_receiver, rates):
    positions, stop = [(0, 0), (first_receiver, 0), (gap, 0), (gap + 30, 0)], 400_000 * US
    messages = [(0, 0, 1, 1000), (0, 2, 3, 1000)] * 280
    runs = [carry_in_field(positions, messages, seed, stop=stop) for seed in range(20)]
    frames = [fmean(sum(map(len, run[link::2])) for run in runs) for link in (0, 1)]
    assert [count * 8000 / (stop / US) for count in frames] == pytest.approx(rates, abs=0.15)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("row", FLOODS, ids=str)
def test_floods(row, effort):
    columns, rows, spacing, origin_count, jitter, share, mean_us, last_us = row
    positions = [(x * spacing, y * spacing) for y in range(rows) for x in range(columns)]
    count = len(positions)
    origins = (
        [0, columns - 1, count - columns, count - 1, count // 2]
        if rows > 1
        else [n * (count - 1) // 4 for n in range(5)]
    )
    messages = [(0, origin, None, 40) for origin in origins[:origin_count]]
    seeds = range(effort * max(8, 6000 // (count * origin_count)))
    answers = [carry_in_field(positions, messages, seed, jitter * US) for seed in seeds]
    runs = [[time for arrived in answer for time in arrived.values()] for answer in answers]
    assert fmean(map(len, runs)) / (origin_count * (count - 1)) == pytest.approx(share, abs=0.03)
    assert_times(runs, mean_us, last_us, 0.06)


def test_arrays_and_empty_lists_are_accepted():
    assert carry_in_field([], [], 1) == []
    assert carry_in_field([(0, 0)], [(0, 0, None, 40)], 1, jitter=0) == [{}]
    positions, messages = numpy.array([[0, 0], [9, 9]]), numpy.array([[0, 1, 0, 40]])
    assert carry_in_field(positions, messages, numpy.int64(1)) == [{0: 162 * US}]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"positions": None}, "positions is None"),
        ({"positions": [(0, 0), (1, 2, 3)]}, r"positions\[1\]"),
        ({"positions": [(0, 0), (float("nan"), 0)]}, r"positions\[1\]"),
        ({"positions": [(0, 0), "12"]}, r"positions\[1\]"),
        ({"messages": [(0, 0, 1)]}, r"messages\[0\] is"),
        ({"messages": [(0, 0, 2, 40)]}, "names the node 2"),
        ({"messages": [(0, 0, -1, 40)]}, "names the node -1"),
        ({"messages": [(0, 1, 1, 40)]}, "another station"),
        ({"messages": [(float("nan"), 0, 1, 40)]}, "has the time nan"),
        ({"messages": [(0, 0, 1, -4)]}, "-4 bytes"),
        ({"seed": None}, "seed is None"),
        ({"jitter": -1}, "jitter is -1"),
        ({"stop": "1 s"}, "stop is '1 s'"),
    ],
)
def test_bad_arguments_are_named(change, complaint):
    with pytest.raises(BadInput, match=complaint):
        carry_in_field(**{"positions": [(0, 0), (9, 0)], "messages": [], "seed": 1} | change)
