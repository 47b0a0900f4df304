import math
import pickle
import random

import numpy as np
import pytest
from scipy import stats

from crvideo.model.errors import BadInput
from crvideo.model.field.motion import RandomWaypoint, scatter
from crvideo.model.field.traces import Trace, Track, Waypoint
from crvideo.model.timing import SECOND

SIZE = (400, 100)


def waypoint(count, movers, speeds=(1, 10), seed=1):
    return RandomWaypoint(seed, scatter(seed, count, SIZE), tuple(movers), SIZE, speeds)


def test_scattered_nodes_are_uniform_and_more_nodes_leave_the_first_in_place():
    x, y = np.transpose(scatter(1, 1000, SIZE))
    assert min(stats.kstest(x / 400, "uniform").pvalue, stats.kstest(y / 100, "uniform").pvalue) > 0.01
    assert abs(np.corrcoef(x, y)[0, 1]) < 0.1
    assert scatter(1, 20, SIZE)[:10] == scatter(1, 10, SIZE) != scatter(2, 10, SIZE)


def test_random_waypoint_is_stationary_from_the_start():
    motion = waypoint(3000, range(3000))

    def at(time):
        return np.array([motion.position(node, time) for node in range(3000)])

    samples = []
    for time in (0, 15 * SECOND, 400 * SECOND):
        here = at(time)
        speeds = np.hypot(*(at(time + 1000) - here).T) * 1e6
        assert speeds.mean() == pytest.approx(9 / math.log(10), rel=0.04)  # the harmonic mean of the legs' speeds
        assert (here >= 0).all() and (here <= SIZE).all()
        samples.append(abs(here[:, 0] - 200))
    assert stats.ks_2samp(samples[0], samples[-1]).pvalue > 0.01
    assert stats.kstest(samples[0] / 200, "uniform").pvalue < 1e-9


def test_only_the_movers_move_and_never_faster_than_allowed():
    motion = waypoint(3, [1], speeds=(5, 5))
    assert motion.position(2, 99 * SECOND) == motion.position(2, 0) == scatter(1, 3, SIZE)[2]
    strides = np.hypot(*np.diff([motion.position(1, time * SECOND) for time in range(500)], axis=0).T)
    assert strides.max() == pytest.approx(5) == np.median(strides)


def test_positions_do_not_depend_on_the_order_of_asking():
    questions = [(node, time * 7 * SECOND) for node in range(3) for time in range(80)]
    first, second = waypoint(3, range(3)), waypoint(3, range(3))
    answers = {question: first.position(*question) for question in questions}
    random.Random(1).shuffle(questions)
    assert {question: second.position(*question) for question in questions} == answers


def test_a_long_walk_takes_no_more_memory():
    motion, sizes = waypoint(1, [0]), []
    for seconds in (1000, 100_000):
        motion.position(0, seconds * SECOND)
        sizes.append(len(pickle.dumps(motion)))
    assert sizes[1] < sizes[0] + 20


@pytest.mark.parametrize("speeds", [(0, 10), (5, 1)])
def test_speeds_without_a_steady_state_are_refused(speeds):
    with pytest.raises(BadInput, match="lower speed first, and make it more than 0"):
        waypoint(1, [0], speeds)


WAYPOINTS = [Waypoint(10, (0, 0)), Waypoint(20, (10, 20)), Waypoint(30, (10, 20)), Waypoint(30, (50, 50))]


def test_a_track_waits_travels_pauses_and_jumps_while_it_is_present():
    track = Track.through(WAYPOINTS, enters=5, leaves=40)
    expected = {4: None, 5: (0, 0), 15: (5, 10), 29: (10, 20), 30: (50, 50), 39: (50, 50), 40: None}
    assert {time: track.position(time) for time in expected} == expected
    assert [track.next_change(time) for time in (0, 5, 15, 22, 30, 40)] == [5, 10, 15, 30, 40, None]


def test_a_trace_plays_from_its_start_and_knows_who_still_moves():
    tracks = Track.through(WAYPOINTS), Track.through(WAYPOINTS[:1]), Track.through(WAYPOINTS[:1], enters=35)
    assert Trace(tracks, start=12).position(0, 3) == (5, 10)
    assert [Trace(tracks, start).movers for start in (0, 30, 35)] == [(0, 2), (2,), ()]
