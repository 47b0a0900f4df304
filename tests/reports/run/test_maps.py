"""The maps of a field, in the plots and in the replay, against positions that were chosen by hand."""

import math

import numpy as np
import pytest
from matplotlib.path import Path

from crvideo.reports.drawing.style import styled
from crvideo.reports.page import writing
from crvideo.reports.run import maps, replay
from crvideo.reports.run.field import FieldView, cell_view
from crvideo.reports.run.network import network_view
from crvideo.reports.run.stored import StoredRun

# A chain a, b, c, d along the x axis. A walker sets off northwards at 20 m/s, and a visitor enters after 0.5 s.
STARTS = {"a": (0, 0), "b": (40, 0), "c": (80, 0), "d": (120, 0), "walker": (-30, 0), "visitor": (120, 100)}
MOTION = "".join(f"$n({name}) set X_ {x}\n$n({name}) set Y_ {y}\n" for name, (x, y) in STARTS.items()) + (
    '$ns_ at 0 "$n(walker) setdest -30 100 20"\n$ns_ at 0.5 "$n(visitor) setdest 120 100 1"\n'
)
# The first is too weak for anyone to hear, and only the last sender, c, is within 205 m of its zone.
PRIMARY = [
    {"position": ["300 m", "0 m"], "power": "-60 dBm", "protected": "20 m"},
    {"position": ["50 km", "0 m"], "power": "-60 dBm"},
]


def power_dbm(sent_dbm, metres):
    return sent_dbm - 46.6777 - 30 * math.log10(max(metres, 1))


@pytest.fixture
def chain(emulate, tmp_path):
    (tmp_path / "motion.tcl").write_text(MOTION)
    settings = {
        **{"gops": 4, "field.mobility": str(tmp_path / "motion.tcl"), "spectrum.networks": 1},
        **{"spectrum.utilization": 0.3, "spectrum.collision_limit": 0.9, "algorithm.avoid_interference": False},
        "sessions": [{"source": "a", "destination": "d"}],
    }
    return lambda **more: emulate("small", settings | more)


def open_replay(browser, run, view):
    with writing(run.folder, "replay") as page:
        page.replay(replay.replay_data(run, view))
    browser.open(run.folder / "report.html")


def count(browser, selector):
    return browser.evaluate(f"document.querySelectorAll({selector!r}).length")


def metres_from(browser, origin, name):
    """How far east and north of `origin` the map shows an agent, going by the map's own ruler."""
    places = dict(browser.evaluate("[...picture.places].map(([agent, at]) => [agent.name, at])"))
    ruler = browser.evaluate("data.field.ruler")
    scale = float(ruler["text"].removesuffix(" m")) / ruler["length"]
    return list(np.subtract(places[name], places[origin]) * (scale, -scale)) if name in places else None


def test_harm_is_mapped_to_the_sender_that_did_it(chain):
    done = chain(primary=PRIMARY)
    run = StoredRun(done.folder)
    with styled():
        plot = maps.harm(run, network_view(run).field)
    # One sender alone does harm from c, and b is 35 m too far away.
    assert plot.rows == [(0, "c", 80, 0, done.table("slots").collided.sum())]
    assert plot.rows[0][-1] > 0
    assert f"T0 ({done['primary.transmitters.0.hit_share']:.1%}) lies" in plot.caption
    assert "T1 (0.0%) lies 49.9 km off the map" in plot.caption


def test_the_replay_moves_nodes_and_shows_harm_in_its_own_slots(chain, browser):
    done = chain(primary=PRIMARY)
    run = StoredRun(done.folder)
    open_replay(browser, run, network_view(run))
    for slot in done.table("slots").itertuples():
        browser.evaluate(f"show({slot.slot})")
        assert metres_from(browser, "a", "walker") == pytest.approx([-30, 20 * slot.time_s], abs=0.5)
        assert metres_from(browser, "a", "visitor") == (pytest.approx([120, 100], abs=0.5) if slot.slot >= 5 else None)
        assert count(browser, "#replay-map .mover") == 1 + (slot.slot >= 5)
        assert count(browser, "#replay-channels :is(.busy, .hit)") == slot.busy
        assert count(browser, "#replay-channels .hit") == count(browser, "#replay-map .harm") == slot.collided
        assert count(browser, "#replay-map .zone.hit") == bool(slot.collided)
    assert browser.complaints == []


@pytest.mark.parametrize("primary", [[], [{"position": ["60 m", "50 m"], "power": "5 dBm"}]])
def test_coverage_is_the_strongest_signal(chain, primary):
    run = StoredRun(chain(gops=1, primary=primary).folder)
    with styled():
        plot = maps.coverage(run, network_view(run).field)
    senders = [(5, (60, 50))] if primary else [(16, at) for name, at in STARTS.items() if name != "visitor"]
    for x, y, shown in list(plot.rows)[::37]:
        expected = max(power_dbm(sent, math.dist((x, y), at)) for sent, at in senders)
        assert shown == pytest.approx(expected, abs=0.6) or (not primary and shown == -math.inf and expected < -81.9)


def test_a_cells_map_gives_each_subscriber_the_scheme_that_it_had(emulate, browser):
    done = emulate(
        "multicast", {"gops": 1, "slot.gop": "200 ms", "field.size": ["90 m", "70 m"], "field.shadowing": "4 dB"}
    )
    run = StoredRun(done.folder)
    field = cell_view(run.detail)
    with styled():
        image = maps.coverage(run, field).figure.axes[0].images[0].get_array()
    positions = np.array(run.detail["field"]["positions"])
    columns, rows = ((positions - field.low) / (field.high - field.low) * image.shape[::-1]).astype(int).T
    # A subscriber is not at the very middle of its pixel.
    assert np.mean(image[rows, columns] == done.table("subscribers").scheme) > 0.8
    open_replay(browser, run, None)
    assert metres_from(browser, "station", "subscriber:7") == pytest.approx(positions[7] - (45, 35), abs=0.3)
    assert browser.complaints == []


@pytest.mark.parametrize(
    ("distance", "radius"), [(30, 20), (300, 280), (2e3, 1990), (5e6, 5e6), (5e6, 6e6), (5e6, 1e6)]
)
def test_a_disc_of_any_size_is_right_on_the_map_and_reaches_little_beyond(distance, radius):
    stored = {"transmitters": [], "tracks": {}, "shadowing": None, "exponent": 3}
    field, centre = FieldView(stored, {0: (-50, -50), 1: (50, 50)}), (0.6 * distance, -0.8 * distance)
    corners, points = field.disc(centre, radius), np.random.default_rng(1).uniform(-55, 55, (2000, 2))
    beyond_rim = np.hypot(*(points - centre).T) - radius
    clear = abs(beyond_rim) > 0.2
    assert (Path(corners).contains_points(points) == (beyond_rim < 0))[clear].all()
    assert abs(corners).max(initial=0) < 1000
