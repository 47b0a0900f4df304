import re

import networkx as nx
import pytest

from crvideo.configs.mobility.reading import read_mobility
from crvideo.model.errors import BadInput
from crvideo.model.field.field import Field
from crvideo.model.field.propagation import Propagation
from crvideo.model.timing import SECOND


def place(node, x, y):
    return f"$node_({node}) set X_ {x}\n$node_({node}) set Y_ {y}\n$node_({node}) set Z_ 0\n"


def move(time, node, x, y, speed):
    return f'$ns_ at {time} "$node_({node}) setdest {x} {y} {speed}"\n'


def sumo(vehicles):
    """Write what SUMO would, given each vehicle's time of entry and its x in every half second from then on."""
    lines = []
    for node, (enters, xs) in enumerate(vehicles):
        lines.append((enters, place(node, xs[0], 8)))
        for step, (last, x) in enumerate(zip([xs[0], *xs], xs)):
            lines.append((enters + step / 2, move(enters + step / 2, node, x, 8, 2 * (x - last))))
    return "".join(text for _, text in sorted(lines, key=lambda line: line[0]))


def test_a_node_waits_travels_at_its_speed_and_stops_on_arrival(read, walk):
    mobility = read("set god_ [God instance]\n$god_ set-dist 0 1 1\n" + place(0, 10, 10) + move(5, 0, 40, 50, 10))
    assert walk(mobility, 0, 0, 5, 7.5, 10, 99) == [(10, 10), (10, 10), (25, 30), (40, 50), (40, 50)]
    assert mobility.notes[1] == "Nothing moves until 5 s; start the trace there to skip the wait."


def test_a_later_command_takes_over_wherever_the_node_is(read, walk):
    moves = [move(0, 0, 100, 0, 10), move(2, 0, 0, 0, 1), move(2, 0, 20, 100, 5), move(4, 0, 500, 500, 0)]
    expected = [(10, 0), (20, 5), (20, 10), (20, 10)]
    assert walk(read(place(0, 0, 0) + "".join(moves)), 0, 1, 3, 4, 50) == expected
    assert walk(read("".join(moves[1:]) + moves[0] + place(0, 0, 0)), 0, 1, 3, 4, 50) == expected


def test_a_coordinate_set_later_is_a_jump_and_a_crawl_does_not_overflow(read, walk):
    text = place(0, 0, 0) + move(0, 0, 100, 0, 1) + '$ns_ at 3 "$node_(0) set Y_ 70"\n' + move(9, 0, 9, 9, 1e-300)
    assert walk(read(text), 0, 2, 3, 8, 1000) == [(2, 0), (3, 70), (3, 70), (3, 70)]


def test_tcl_as_people_type_it(read, walk):
    text = "$n10 set X_ 1; $n10 set Y_ 2 ;# a car\n\t$n2  set X_ 3e0\n$n2 set Y_ -4\n$ns at 1 { $n2 setdest 3 6 2. }\n"
    mobility = read(text + "# " + move(0, 7, 1, 1, 1) + "$n2 set Z_ 30", start=2)
    assert (mobility.node_ids, walk(mobility, 0, 0), walk(mobility, 1, 0)) == (("n2", "n10"), [(3, -2)], [(1, 2)])
    assert "heights (Z_) of 0 to 30 m are ignored" in mobility.notes[1]


def test_sumos_vehicles_are_where_it_says_from_entering_until_leaving(read, walk):
    mobility = read(sumo([(0, [5, 6, 9, 14]), (1, [5, 7, 7, 7, 10]), (2, [90])]))
    assert walk(mobility, 0, 0, 1, 1.25, 1.9, 2) == [(5, 8), (9, 8), (11.5, 8), (14, 8), None]
    assert walk(mobility, 1, 0.9, 1, 2, 3, 60) == [None, (5, 8), (7, 8), (10, 8), (10, 8)]
    assert walk(mobility, 2, 1.9, 2.4, 2.5) == [None, (90, 8), None]
    assert mobility.notes[2] == "Absent at the start, 0 s: 2 of 3 nodes."


def test_vehicles_with_whole_journeys_enter_late_and_never_leave(read, walk):
    mobility = read(
        "".join(place(n, 0, 7) + move(30 * n, n, 0, 7, 0) + move(30 * n + 1, n, 400, 7, 20) for n in (0, 1))
    )
    assert walk(mobility, 0, 0, 11, 500) == [(0, 7), (200, 7), (400, 7)]
    assert walk(mobility, 1, 29.9, 30, 41) == [None, (0, 7), (200, 7)]


def test_regular_commands_that_name_far_destinations_are_journeys(read, walk):
    text = place(0, 0, 0) + move(0, 0, 0, 0, 0) + "".join(move(time, 0, 100 * time, 0, 2) for time in (1, 2, 3))
    assert walk(read(text), 0, 3) == [(4, 0)]


def test_nodes_that_queue_on_one_spot_without_entering_get_a_warning(read):
    mobility = read("".join(place(node, 5, 5) + move(60 * node, node, 90, 5, 1) for node in range(3)))
    assert mobility.notes[1].startswith("Warning: 3 nodes wait on the same spot")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (move(1, 0, 5, 5, -2), "speed '-2' is negative"),
        (move(-1, 0, 5, 5, 2), "time '-1' is not from 0"),
        (move(1, 0, "1,250", 5, 2), "'1,250' is not a plain number"),
        (move(1, 0, "nan", 5, 2), "'nan' is not a plain number"),
        (move(1, 0, 1e12, 5, 2), "past the limit"),
        (move(1, 3, 5, 5, 2), "node '3' has no starting X_"),
        (move(1, 0, 5, 5, 25)[:-3], "is not like"),
        ("$node_($i) set X_ 5", "other Tcl is not run"),
        ("if {0} {", "other Tcl is not run"),
        ("$node_(0) set X_ 2", "already starts at another X_"),
        ("$car(0) set X_ 1", "both 'node_' and 'car'"),
    ],
)
def test_a_bad_line_is_named(read, line, message):
    with pytest.raises(BadInput, match=rf"motion.txt, line 4: .*{re.escape(message)}"):
        read(place(0, 1, 1) + line)


def test_links_agree_with_the_hop_counts_that_setdest_wrote(real_data):
    path = real_data / "mobility" / "setdest_50_nodes.tcl"
    changes = {}
    for time, a, b, hops in re.findall(r'(?:at (\S+) ")?\$god_ set-dist (\d+) (\d+) (\d+)', path.read_text()):
        changes.setdefault(round(float(time or 0) * SECOND), {})[int(a), int(b)] = int(hops)
    # This power puts -82 dBm at 250 m.
    field = Field(read_mobility(path).trace, Propagation(3), -82 - Propagation(3).gain((0, 0), (250, 0)), 1000)
    times, expected = sorted(changes), {}
    assert len(times) > 1000
    for number, (time, following) in enumerate(zip(times, [*times[1:], times[-1] + 10**6])):
        expected |= changes[time]
        if number % 10 == 0:
            step = field.step_at((time + following) // 2)
            graph = nx.Graph({node: field.neighbours(node, step) for node in range(50)})
            hops = dict(nx.all_pairs_shortest_path_length(graph))
            assert {(a, b): hops[a][b] for a, b in expected} == expected
