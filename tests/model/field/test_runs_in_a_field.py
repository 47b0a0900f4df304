"""Whole runs in a field, against closed forms and against what must not change."""

import json
import math
import tomllib

import numpy as np
import pytest
from scipy.stats import ncx2, norm

from crvideo.agents import Agent
from crvideo.configs.loading import as_toml, load
from crvideo.launch.setup.description import describe
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput
from crvideo.model.field import Field, FixedPositions, Propagation, Transmitter
from crvideo.model.sensing.sensors import sensors_of
from crvideo.reports.explaining.story import explain

NOISE_DBM = -93.97
TOWN = {
    "gops": 2,
    "field": {"size": ["160 m", "160 m"]},
    "topology": {"nodes": 30, "paths": 2},
    "spectrum": {"networks": 2, "channels": 6, "utilization": 0.3},
    "sessions": {"count": 2, "hops": [2, 3]},
}


def power_dbm(sent_dbm, metres):
    return sent_dbm - 46.6777 - 30 * math.log10(metres)


def packet_loss(signal_dbm, *interferers_dbm):
    sinr = 10 ** (signal_dbm / 10) / sum(10 ** (dbm / 10) for dbm in (NOISE_DBM, *interferers_dbm))
    return 1 - norm.cdf(math.sqrt(sinr)) ** 8000


def links(*positions, **settings):
    """A scenario with a session from each even node to the next, on one channel that is always used."""
    nodes = [{"id": node, "x": x, "y": y} for node, (x, y) in enumerate(positions)]
    scenario = {
        "gops": 40,
        "field": {},
        "topology": {"graph": json.dumps({"nodes": nodes, "links": []}), "paths": 1},
        "spectrum": {"networks": 1, "channels": 1, "utilization": 0, "collision_limit": 1, "rate": "100 kb/s"},
        "sessions": [{"source": node, "destination": node + 1} for node in range(0, len(nodes), 2)],
        "algorithm": {"avoid_interference": False, "weigh_by_belief": False},
    }
    return scenario, settings


def lost_share(done, column):
    rows = done.table("sessions").query("video == 'bus'")
    assert rows.packets.sum() == done["slots"]
    return rows[column].sum() / done["slots"]


def test_a_link_loses_packets_by_its_snr(emulate):
    done = emulate(*links((0, 0), (51, 0)))
    assert lost_share(done, "lost_link") == pytest.approx(packet_loss(power_dbm(16, 51)), abs=0.06)


def test_packets_are_lost_by_the_sum_of_all_other_senders(emulate):
    signal, other = power_dbm(16, 40), power_dbm(16, 145)
    one, both = packet_loss(signal, other), packet_loss(signal, other, other)
    assert both > one + 0.3
    done = emulate(*links((40, 0), (0, 0), (0, 145), (0, 180), (0, -145), (0, -180)))
    assert lost_share(done, "lost_interference") == pytest.approx(both, abs=0.07)


def test_a_transmitter_destroys_packets_by_its_power_at_the_receiver(emulate):
    settings = {"primary": [{"position": [-350, 0], "protected": 0}], "spectrum.utilization": 1}
    done = emulate(*links((40, 0), (0, 0), **settings))
    expected = packet_loss(power_dbm(16, 40), power_dbm(30, 350))
    assert 0.2 < expected < 0.8
    assert lost_share(done, "lost_primary_user") == pytest.approx(expected, abs=0.07)
    assert done["primary.hit_share"] == 0


@pytest.mark.parametrize("metres", [1000, 1200, 1400, 2000])
@pytest.mark.parametrize(("error", "margin"), [(0, 0), (-2, 1)])
def test_a_lone_sensor_detects_as_the_closed_form_says(metres, error, margin):
    sensing = {"time": "1 ms", "snr": -15, "miss": 0.1, "snr_error": error, "margin": margin}
    settings = {"primary": [{"position": [metres, 0]}], "spectrum.utilization": 1, "sensing": sensing}
    sensors = sensors_of(prepare(load(*links((0, 0), (0, 30), **settings))).world)
    freedom, snr = 2 * 6000, 10 ** ((power_dbm(30, metres) - NOISE_DBM + error) / 10)
    threshold = ncx2.ppf(0.1, freedom, freedom * 10 ** ((-15 - margin) / 10))
    detected = np.mean([sensors.read(slot, 0, 0) for slot in range(3000)])
    assert detected == pytest.approx(ncx2.sf(threshold, freedom, freedom * snr), abs=0.025)


def test_without_a_sensing_time_the_stated_errors_hold_at_the_expected_snr():
    metres = 10 ** ((power_dbm(30, 1) - NOISE_DBM + 15) / 30)
    settings = {"primary": [{"position": [metres, 0]}], "spectrum.utilization": 0.5}
    world = prepare(load(*links((0, 0), (0, 30), **settings))).world
    sensors, users = sensors_of(world), world.primary_users()
    busy, read = np.array([(users.busy(slot)[0], sensors.read(slot, 0, 0)) for slot in range(5000)], bool).T
    assert (read[~busy].mean(), 1 - read[busy].mean()) == pytest.approx((0.3, 0.2), abs=0.025)


def test_harm_comes_from_the_summed_power_at_the_edge_of_the_zone():
    field, transmitter = Field(FixedPositions(()), Propagation()), Transmitter((0, 0), 30, 150, (0,))
    reach = 10 ** ((power_dbm(16, 1) - NOISE_DBM + 6) / 30)
    inside, outside, beside = (150 + reach - 1, 0), (150 + reach + 1, 0), (150 + reach + 1, 5)
    assert transmitter.harmed_from([(7, inside)], field) == 7
    assert transmitter.harmed_from([(7, outside)], field) is None
    assert transmitter.harmed_from([(9, beside), (7, outside)], field) == 9


def test_a_distant_transmitter_is_never_harmed_and_costs_no_bits(emulate):
    near, far = {"position": [80, 80], "channels": [0, 1]}, {"position": ["50 km", 0]}
    alone, both = (emulate(TOWN, {"primary": primary}) for primary in ([near], [near, far]))
    assert both["delivered_bits"] == alone["delivered_bits"] > 0
    assert both["primary.transmitters.1.hit_share"] == 0 < both["primary.transmitters.1.busy_share"]
    assert both["primary.transmitters.0"] == alone["primary.transmitters.0"]
    assert both.table("channels").query("transmitter == 0 and channel > 1").busy_slots.sum() == 0
    only_far, silent = emulate(TOWN, {"primary": [far]}), emulate(TOWN, {"spectrum.utilization": 0})
    assert only_far["delivered_bits"] == silent["delivered_bits"]


@pytest.mark.parametrize(("power", "verdict"), [("30 dBm", "kept"), ("-30 dBm", "broken")])
def test_a_hidden_transmitter_is_harmed_and_distant_ones_do_not_hide_that(emulate, power, verdict):
    primary = [{"position": [200, 0], "power": power}, *[{"position": ["50 km", 0]}] * 8]
    settings = {"spectrum.utilization": 0.5, "spectrum.collision_limit": 0.2, "spectrum.correlation": 0, "gops": 25}
    done = emulate(*links((0, 0), (30, 0), primary=primary, **settings))
    assert done["primary.verdict"] == done["primary.transmitters.0.verdict"] == verdict
    assert done["primary.hit_share"] < 0.2
    assert ("Transmitter 0 is hidden from 2 of the 2" in str(done["notes"])) == (verdict == "broken")
    assert bool(done.detail["field"]["harmed"]) == (verdict == "broken")


def test_groups_that_could_harm_one_transmitter_share_its_limit_and_are_told_no_more():
    known = prepare(load(TOWN, {"primary": [{"position": [80, 80], "channels": 0}] * 2})).agents.network
    assert known.spectrum.collision_limits == (0.1, *[0.2] * 5)
    assert [model.utilization for model in known.spectrum.models_of(1)] == pytest.approx([1 - 0.7**2, *[0] * 5])
    assert not {"field", "coverage", "curves"} & set(vars(known))


def test_primary_users_do_not_depend_on_the_protocol_or_on_faults(emulate):
    placed = {"primary": [{"position": [80, 80]}], "field.mobility": "waypoint"}
    one, other = (emulate(TOWN, placed | more) for more in ({}, {"algorithm.protocol": "leased", "control.loss": 0.3}))
    assert one.table("slots").busy.tolist() == other.table("slots").busy.tolist()
    assert one.detail["field"]["tracks"] == other.detail["field"]["tracks"] != {}


class Beacon(Agent):
    async def run(self):
        while True:
            self.context.measure(f"told{self.node}", len(self.neighbours))
            self.broadcast(None)
            until = self.now + self.timing.slot
            while message := await self.receive(until):
                self.context.measure(f"{self.node} heard {message.sender}", 1)


@pytest.fixture
def passing(tmp_path):
    """Node 2 enters at 10.4 s beside node 1, and drives out of its reach by 10.8 s. Node 1 leaves node 0 at 11 s."""
    lines = [
        f"$node_({node}) set {axis}_ {at}" for node, x in enumerate((0, 40, 80)) for axis, at in (("X", x), ("Y", 0))
    ]
    lines += [
        '$ns_ at 10.4 "$node_(2) setdest 80 0 0"',
        '$ns_ at 10.4 "$node_(2) setdest 500 0 30"',
        '$ns_ at 10.9 "$node_(1) setdest 40 900 900"',
    ]
    (tmp_path / "cars.tcl").write_text("\n".join(lines))
    scenario = links((0, 0), (40, 0))[0] | {"gops": 7, "topology": {}}
    return scenario | {"field": {"mobility": str(tmp_path / "cars.tcl"), "start": "10 s"}}


def test_a_vehicle_is_absent_until_it_enters_and_is_heard_only_within_reach(emulate, passing):
    done = emulate(passing, {"agents": [{"kind": Beacon}]})
    metrics = done.table("metrics").groupby("metric").gop.apply(list)
    assert metrics["told2"] == [2, 3, 4, 5, 6]
    assert metrics["1 heard 2"] == metrics["2 heard 1"] == [2, 3]
    assert (done["metrics.told1"], done["metrics.told2"]) == (1, 0)
    assert [bool(bits) for bits in done.table("gops").delivered_bits] == [True] * 5 + [False] * 2
    assert done.detail["field"]["positions"][2] is None


@pytest.fixture
def convoy(tmp_path):
    """Five vehicles as SUMO exports them. The first and the last leave at 2 s, and the one in the middle at 1 s."""
    lines = []
    for time in range(4):
        for vehicle, leaves in enumerate((2, 4, 1, 4, 2)):
            x = 100 + 40 * vehicle + 5 * time
            lines += [f"$node_({vehicle}) set {axis}_ {at}" for axis, at in (("X", x), ("Y", 9)) if not time]
            lines += [f'$ns_ at {time}.0 "$node_({vehicle}) setdest {x} 9 5.00"'] * (time < leaves)
    (tmp_path / "convoy.tcl").write_text("\n".join(lines))
    scenario = links((0, 0), (40, 0))[0] | {"gops": 4, "topology": {}, "sessions": [{"source": 1, "destination": 3}]}
    scenario["spectrum"] |= {"channels": 2, "rate": "1 Mb/s"}
    return scenario | {"field": {"mobility": str(tmp_path / "convoy.tcl"), "start": "1.6 s"}}


def test_a_relay_that_leaves_is_blamed_and_the_run_goes_on(emulate, convoy):
    convoy["field"]["start"] = "0.6 s"
    done = emulate(convoy, {"gops": 8})
    assert [bool(bits) for bits in done.table("gops").delivered_bits] == [True] * 2 + [False] * 6
    assert "a node that was not in the field" in str(explain(done.folder, "bus", 3))


def test_a_node_that_has_left_by_the_start_is_left_out(convoy):
    with pytest.raises(BadInput, match="no path joins 1 and 3: at the start one is absent or out of reach"):
        prepare(load(convoy))


def test_a_subscribers_scheme_follows_from_its_position(emulate):
    cell = {"network": "multicast", "gops": 1, "field": {"size": [90, 90]}, "multicast": {"groups": [{"users": [40]}]}}
    done = emulate(cell)
    powers = [power_dbm(16, math.dist(position, (45, 45))) for position in done.detail["field"]["positions"]]
    needed = [-82 + 10 * math.log10((2 ** (rate / 300) - 1) / (2**0.5 - 1)) for rate in (150, 225, 300, 450, 795, 900)]
    schemes = done.table("subscribers").scheme.tolist()
    assert schemes == [sum(power >= least for least in needed) for power in powers]
    assert {0, 1, 6} < set(schemes)


def test_a_stored_scenario_repeats_the_field():
    settings = {"field.mobility": "waypoint", "field.speed": "7 km/h", "primary": [{"position": ["-1.5 km", 0.1]}]}
    loaded = load("realistic", settings | {"topology.nodes": 60, "field.size": [200, 200]})
    stored = prepare(load(tomllib.loads(as_toml(loaded.scenario))))
    assert stored.world == prepare(loaded).world
    assert "60 of 60 nodes move, and without shadowing a link reaches 51 m" in " ".join(describe(stored))
    assert "Warning" not in str(stored.notes)


@pytest.mark.parametrize(
    ("scenario", "settings", "words"),
    [
        ("small", {"primary": [{"position": [0, 0]}]}, "add \\[field\\]"),
        (TOWN, {"primary": [{"position": [0, 0], "channels": 6}]}, "no channel 6"),
        (TOWN, {"primary": [{"position": "5 m"}]}, "not two lengths"),
        (TOWN, {"primary": [{"position": [0, 0]}], "algorithm.bound": True}, "bounds do not hold"),
        (TOWN, {"topology.interference": 1}, "field takes its place"),
        (TOWN, {"field.mobility": "waypoint", "control.reach": "hops"}, "these nodes move"),
        (TOWN, {"field.mobility": "missing.tcl"}, "field.mobility: .*missing.tcl"),
        (TOWN, {"field.size": ["90 km", "90 km"]}, "no two nodes hear each other"),
        (TOWN, {"topology.nodes": 20_000}, "the limit is"),
        ("multicast", {"field": {}, "primary": [{"position": [0, 0]}]}, "applies to multihop"),
    ],
)
def test_what_a_field_cannot_do_is_refused(scenario, settings, words):
    with pytest.raises(BadInput, match=words):
        prepare(load(scenario, settings))
