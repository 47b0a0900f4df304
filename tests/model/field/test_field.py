import math
import pickle
import random
import subprocess
import sys

import pytest

from crvideo.controlchannel.codec import DataclassCodec
from crvideo.model.field import FIELD_CLASSES
from crvideo.model.field.field import Field
from crvideo.model.field.gains import GainCalculator
from crvideo.model.field.motion import FixedPositions, RandomWaypoint, scatter
from crvideo.model.field.propagation import Propagation, Shadowing
from crvideo.model.field.traces import Trace, Track, Waypoint
from crvideo.model.timing import SECOND

NODES, SIZE = 30, (1500, 500)


def comings_and_goings():
    """Make tracks on both sides of the axes that enter, travel, stand and leave at different times."""
    draw = random.Random(1)
    tracks = []
    for _ in range(NODES):
        times = sorted(draw.sample(range(30), draw.randint(1, 3)))
        waypoints = [Waypoint(time * SECOND, (draw.uniform(-700, 700), draw.uniform(-200, 200))) for time in times]
        tracks.append(Track.through(waypoints, draw.choice([0, 0, 9 * SECOND]), draw.choice([None, 20 * SECOND])))
    return Trace(tuple(tracks), SECOND)


MOTIONS = {
    "fixed": lambda: FixedPositions(scatter(1, NODES, SIZE)),
    "waypoint": lambda: RandomWaypoint(1, scatter(1, NODES, SIZE), tuple(range(0, NODES, 3)), SIZE, (20, 60)),
    "trace": comings_and_goings,
}


def make_field(kind, spread=4):
    return Field(MOTIONS[kind](), Propagation(3, Shadowing(1, spread)), step_duration=SECOND)


def on_a_line(*distances, power=16):
    return Field(FixedPositions(tuple((x, 0) for x in (0, *distances))), Propagation(3), power)


def test_ranges_are_those_of_ns3():
    field = on_a_line(51.4, 51.5, 221, 221.3, power=16.0206)
    nodes, powers = field.heard_by(0, 0)
    assert (field.neighbours(0, 0), list(nodes)) == ((1,), [1, 2, 3])
    assert list(powers) == pytest.approx([16.0206 - 46.6777 - 30 * math.log10(x) for x in (51.4, 51.5, 221)])


def test_a_links_loss_rises_smoothly_around_the_edge_of_range():
    field = on_a_line(*range(1, 71))
    loss = {metres: field.link_loss(0, metres, 0) for metres in range(1, 71)}
    assert loss[40] < 0.001 and 0.1 < loss[51] < 0.5 and loss[60] > 0.99
    assert all(0 <= loss[metres + 1] - loss[metres] < 0.2 for metres in range(1, 70))


def test_power_between_a_node_and_a_distant_point():
    field = on_a_line(10)
    assert field.power_at(1, (10, 100_000), 0) == pytest.approx(16 - 46.6777 - 150)
    assert field.power_from((10, 100_000), 30, 1, 0) == pytest.approx(30 - 46.6777 - 150)


def test_positions_hold_for_a_step_and_a_still_field_has_one_step():
    field = make_field("waypoint")
    assert [field.step_at(time) for time in (0, SECOND - 1, SECOND, 7 * SECOND + 5)] == [0, 0, 1, 7]
    assert field.position(0, 7) == field.motion.position(0, 7 * SECOND) != field.position(0, 6)
    assert make_field("fixed").step_at(10**15) == 0


def test_an_absent_node_neither_hears_nor_is_heard():
    tracks = Track.through([Waypoint(0, (0, 0))]), Track.through([Waypoint(0, (10, 0))], SECOND, 2 * SECOND)
    field = Field(Trace(tracks), Propagation(), step_duration=SECOND)
    assert [(field.neighbours(0, step), field.neighbours(1, step)) for step in range(3)] == [
        ((), ()),
        ((1,), (0,)),
        ((), ()),
    ]
    assert field.power(0, 1, 0) == field.power(1, 0, 2) == field.power_from((0, 0), 30, 1, 0) == -math.inf
    assert (field.position(1, 0), field.link_loss(0, 1, 0)) == (None, 1)


@pytest.mark.parametrize("spread", [0, 4])
@pytest.mark.parametrize("kind", MOTIONS)
def test_audiences_equal_a_search_of_all_pairs_in_any_order_of_asking(kind, spread):
    field, reference, draw = make_field(kind, spread), make_field(kind, spread), random.Random(2)
    heard = 0
    for step in [*range(10), *draw.choices(range(30), k=15)]:
        for node in draw.sample(range(NODES), 8):
            powers = {other: reference.power(other, node, step) for other in range(NODES) if other != node}
            expected = [(other, power) for other, power in powers.items() if power >= -101]
            assert list(zip(*field.heard_by(node, step))) == expected
            assert field.neighbours(node, step) == tuple(other for other, power in expected if power >= -82)
            heard += len(expected)
    assert heard > 400


@pytest.mark.parametrize(("exponent", "spread"), [(3, 0), (3, 8), (4, 4), (2, 1)])
def test_audiences_that_are_worked_out_together_miss_no_link(exponent, spread):
    positions, propagation = scatter(3, 400, (900, 300)), Propagation(exponent, Shadowing(3, spread))
    field = Field(FixedPositions(positions), propagation)
    for node in range(0, 400, 7):
        powers = [(other, 16 + gain) for other, gain in enumerate(propagation.gains(positions[node], positions))]
        expected = [(other, power) for other, power in powers if power >= -101 and other != node]
        assert list(zip(*field.heard_by(node, 0))) == expected


def test_only_near_links_are_worked_out_and_again_only_after_motion(monkeypatch):
    counts, links = [], GainCalculator.strong_links
    monkeypatch.setattr(
        GainCalculator, "strong_links", lambda *arguments: counts.append(len(arguments[3])) or links(*arguments)
    )
    still = [Track.through([Waypoint(0, (100 * place, 0))]) for place in range(200)]
    walker = Track.through([Waypoint(0, (0, 5)), Waypoint(SECOND, (0, 9))])
    field = Field(Trace((*still, walker)), Propagation(), step_duration=SECOND)
    for step in (0, 0, 1, 2):
        field.heard_by(2, step)
    assert counts == [6, 6]


def test_memory_does_not_grow_with_the_length_of_a_run():
    field, sizes = make_field("waypoint"), []
    for steps in (range(20), range(20, 200)):
        for step in steps:
            for node in range(step % 3, NODES, 3):
                field.heard_by(node, step)
        sizes.append(len(pickle.dumps(field)))
    assert sizes[1] < 1.15 * sizes[0]


def test_another_process_gets_the_same_answers_and_loads_numpy_only_for_them():
    fields = [make_field(kind) for kind in MOTIONS]
    expected = [list(zip(*field.heard_by(3, 12))) for field in fields]
    program = """
import sys
from crvideo.controlchannel.codec import DataclassCodec
from crvideo.model.field import FIELD_CLASSES
fields = DataclassCodec(FIELD_CLASSES).unpack(sys.stdin.buffer.read())
assert "numpy" not in sys.modules
print([list(zip(*field.heard_by(3, 12))) for field in fields])
"""
    packed = DataclassCodec(FIELD_CLASSES).pack(fields)
    answer = subprocess.run([sys.executable, "-c", program], input=packed, capture_output=True, check=True)
    assert answer.stdout.decode().strip() == str(expected)
    assert all(expected)
