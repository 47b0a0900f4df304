"""No key of the schema may silently do nothing.

Each key is changed in each of many small scenarios. One of its changes must alter what the run records, or else all
of them must be refused or warned of. The scenarios come from the schema too: every switch is set in turn.
"""

import json
import tempfile
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest

from crvideo.agents.assembly import PROTOCOLS
from crvideo.configs.keys import NEEDS, keys, lookup
from crvideo.configs.layers import builtin_names
from crvideo.configs.loading import as_toml, load
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup import unused_settings
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput
from crvideo.solvers.channels.methods import SCHEDULERS
from crvideo.solvers.fusion.rules import FUSION_RULES
from crvideo.solvers.selection.methods import SELECTORS
from crvideo.solvers.tiles.methods import PARTITIONERS

KEYS = {key.name: key for key in keys() if not key.table}
METHODS = {
    "algorithm.protocol": PROTOCOLS,
    "algorithm.scheduling": SCHEDULERS,
    "algorithm.selection": SELECTORS,
    "algorithm.partition": PARTITIONERS,
    "sensing.rule": FUSION_RULES,
}
MESH = {
    "extends": "small",
    "gops": 1,
    "slot": {"duration": "20 ms", "gop": "120 ms"},
    "spectrum": {"channels": 5, "rate": "1 Mb/s"},
    "topology": {"paths": 2, "loss": [0, 0.4]},
    "sessions": {"hops": [3, 4]},
    "control": {"latency": "200 us"},
    "videos": {"bus": {"base_rate": "100 kb/s"}},
    "report": {"fault_costs": False},
}
CELL = {
    "network": "multicast",
    "gops": 1,
    "slot": {"gop": "400 ms"},
    "sensing": {"interval": 1, "false_alarm": 0.1},
    "report": {"fault_costs": False},
    "spectrum": {"channels": 5, "utilization": 0.1, "correlation": 0.9},
    "videos": {"bus": {"base_rate": "100 kb/s"}, "foreman": {"base_rate": "100 kb/s"}},
    "multicast": {
        "groups": [{"users": [6, 5, 4, 3, 2, 1]}, {"users": [4, 4, 3, 2, 1, 1]}],
        "changes": [{"group": 0, "schemes": [1, 0], "every": "20 ms"}],
    },
}
LINKS = [{"source": a, "target": b, "loss": 0.1} for a in range(6) for b in range(a + 1, min(a + 3, 6))]
GRAPH = json.dumps({"nodes": [{"id": node} for node in range(6)], "links": LINKS})
# Values to try for each key that is not a switch. A bound or a timeout needs a value at which it binds.
VALUES = {
    "seed": [2],
    "gops": [2],
    "slot.duration": ["40 ms"],
    "slot.gop": ["80 ms"],
    "slot.deadline": [0, "80%"],
    "slot.round_cost": ["300 us"],
    "slot.report_wait": [0],
    "slot.retry": ["150 us", "100 ms"],
    "spectrum.channels": [4],
    "spectrum.networks": [2],
    "spectrum.utilization": [0.7],
    "spectrum.correlation": [0.95, 0],
    "spectrum.collision_limit": [0.05],
    "spectrum.rate": ["100 kb/s"],
    "spectrum.mean_idle": ["30 ms"],
    "spectrum.packet": ["7 ms"],
    "spectrum.trace": ["other.csv"],
    "spectrum.trace_step": ["7 ms"],
    "spectrum.threshold": [-70],
    "spectrum.band": [["470 MHz", "480 MHz"]],
    "sensing.false_alarm": [0.6],
    "sensing.miss": [0.5],
    "sensing.time": ["2 ms"],
    "sensing.snr": ["-30 dB"],
    "sensing.snr_error": ["-6 dB"],
    "sensing.margin": ["6 dB"],
    "sensing.bandwidth": ["10 kHz"],
    "sensing.reporters": [1],
    "sensing.interval": [2],
    "topology.nodes": [14],
    "topology.degree": [5],
    "topology.seed": [2, 3],
    "topology.file": ["ring.csv"],
    "topology.graph": [GRAPH.replace("0.1", "0.2")],
    "topology.link_types": ["wifi"],
    "topology.range": [2.5],
    "topology.loss": [0.5],
    "topology.delay": [["1 us", "1 ms"], "4 ms"],
    "topology.delay_bound": ["1 us"],
    "topology.interference": [3],
    "topology.paths": [1, 4],
    "field.size": [["70 m", "120 m"]],
    "field.exponent": [2.9],
    "field.shadowing": ["4 dB"],
    "field.power": ["18 dBm"],
    "field.mobility": ["waypoint"],
    "field.speed": ["900 m/s"],
    "field.moving": ["50% of nodes"],
    "field.start": ["1 s"],
    "primary.position": [["5 km", "0 m"]],
    "primary.power": ["-40 dBm"],
    "primary.channels": [0],
    "primary.protected": ["0 m", "2 km"],
    "sessions.count": [1],
    "sessions.hops": [1],
    "sessions.video": ["mother-daughter"],
    "sessions.clip": ["missing.y4m"],
    "sessions.fps": [10],
    "sessions.size": ["cif"],
    "sessions.list.name": ["news"],
    "sessions.list.source": [1],
    "sessions.list.destination": [3],
    "sessions.list.video": ["mother-daughter"],
    "sessions.list.clip": ["missing.y4m"],
    "sessions.list.start": ["120 ms"],
    "sessions.list.stop": ["120 ms"],
    "multicast.rates": [[f"{rate}00 kb/s" for rate in range(1, 7)]],
    "multicast.groups.name": ["news"],
    "multicast.groups.users": [[1] * 6],
    "multicast.groups.video": ["mother-daughter"],
    "multicast.groups.clip": ["missing.y4m"],
    "multicast.changes.group": [1],
    "multicast.changes.subscriber": [2],
    "multicast.changes.schemes": [[2]],
    "multicast.changes.every": ["200 ms"],
    "videos.base_rate": ["50 kb/s"],
    "videos.base_psnr": [25],
    "videos.slope": [200],
    "videos.max_rate": ["101 kb/s"],
    "videos.points": [[["10 kb/s", 33], ["50 kb/s", 40]]],
    "videos.file": ["curve.csv"],
    "videos.outage_psnr": [5],
    "algorithm.lease": ["40 ms"],
    "algorithm.lease_deadline": [0],
    "algorithm.paths_at_once": [2],
    "algorithm.least_chance": [0.95],
    "algorithm.step_cost": ["1 us"],
    "algorithm.forecast": [1],
    "algorithm.folders": ["elsewhere"],
    "algorithm.parameters": [{"unheard_of": 1}],
    "control.latency": ["3 ms", "30 ms"],
    "control.jitter": ["2 ms"],
    "control.loss": [0.4],
    "control.burst": [20],
    "control.burst_loss": [0.5],
    "control.duplicate": [0.5],
    "control.corrupt": [0.5],
    "control.bitrate": ["12 Mb/s", "100 kb/s"],
    "fault.target": ["source:1", "50% of all"],
    "fault.at": ["60 ms"],
    "fault.until": ["30 ms"],
    "fault.to": ["source:1", "nodes"],
    "fault.messages": ["grant", "ack"],
    "fault.one_way": [True],
    "fault.delay": ["9 ms"],
    "fault.loss": [1],
    "fault.skew": ["9 ms", "-30 ms"],
    "fault.drift": ["-30%"],
    "fault.says": ["idle"],
    "fault.chance": [0.3],
    "fault.channels": [0],
    "fault.reach": [3],
    "report.slot": [3],
    "report.fault_costs": [True],
    "spectrum.busy_value": [0],
}
# The format has only one valid value, and tests/agents tries the keys that need a user's class or program.
# tests/live tries those that need the paced clock.
FIXED = {
    "format",
    "sessions.list.listen",
    "sessions.list.forward",
    *(name for name in KEYS if name.startswith("agents.")),
}
BOUNDS = {"topology.delay"}  # Too long a delay is refused, which shows that the key is read.
# Where a key of a list or of a named table is set.
ITEMS = {
    "primary": "0",
    "sessions.list": "0",
    "multicast.groups": "0",
    "multicast.changes": "0",
    "fault": "0",
    "videos": "bus",
}
FAULTS = [
    {"kind": "crash", "target": "source:0"},
    {"kind": "delay", "delay": "1 ms"},
    {"kind": "loss", "loss": 0.3},
    {"kind": "jam"},
]
MESH_FAULTS = [
    {"kind": "partition", "target": "source:0"},
    {"kind": "skew", "target": "sources", "skew": "1 ms"},
    {"kind": "lie", "target": "all", "says": "busy"},
]
CELL_FAULTS = [{"kind": "partition", "target": "station"}, {"kind": "skew", "target": "station", "skew": "1 ms"}]
# With one primary network, all hops in a field have the same channels, and every scheduler gives the same tunnels.
WITH_A_RANGE = {"field.size": [200, 30], "topology.nodes": 20, "spectrum.networks": 3}
WITH_A_RANGE |= {"control.radio": "802.11a", "slot.deadline": "auto", "slot.duration": "60 ms", "slot.gop": "240 ms"}
NAMED_SESSIONS = [{"source": 0, "destination": 5, "video": "bus"}, {"source": 1, "destination": 4, "video": "foreman"}]
# Settings that turn something on, besides the switches.
FEATURES = [
    {"spectrum.mean_idle": "1 s", "spectrum.channels": 10},
    {"spectrum.trace": "trace.csv"},
    {"spectrum.trace": "trace.csv", "spectrum.trace_step": "100 ms"},
    {"spectrum.trace": "levels.csv", "spectrum.trace_use": "fit"},
    {"sensing.time": "1 ms", "sensing.fusion": "head"},
    # In a cell, the deadline matters only if some message takes longer than sensing does.
    {"sensing.time": "1 ms", "sensing.interval": 1, "control.latency": "1.2 ms"},
    {"control.radio": "802.11a", "control.mac": "tdma", "slot.deadline": "auto"},
    {"control.loss": 0.2},
    {"control.loss": 0.2, "control.burst": 3},
    {"control.jitter": "100 us"},
    {"sessions.video": "foreman"},
    {"topology.interference": 1, "algorithm.avoid_interference": True},
    {"topology.graph": GRAPH, "sessions": NAMED_SESSIONS},
    {"topology.file": "positions.csv", "topology.range": 1.5},
    {"field.size": [200, 30], "topology.nodes": 20, "spectrum.networks": 3, "primary": [{"position": [1300, 0]}]},
]


def switch_values(name):
    annotation = KEYS[name].field.annotation
    if annotation is bool:
        return [False, True]
    return list(get_args(annotation) if get_origin(annotation) is Literal else METHODS.get(name, ()))


def scenarios():
    """Yield each kind of network as it is, then with each switch, feature and kind of fault in turn."""
    for base, own_faults in ((MESH, MESH_FAULTS), (CELL, CELL_FAULTS)):
        values = load(base).scenario.model_dump()
        switches = [
            {name: value} | (WITH_A_RANGE if value == "range" else {})
            for name in KEYS
            for value in switch_values(name)
            if name not in ("network", *NEEDS) and lookup(values, name) not in (None, value)
        ]
        for settings in [{}, *switches, *FEATURES, *({"fault": [fault]} for fault in FAULTS + own_faults)]:
            if all(KEYS[key].only in (None, values["network"]) for key in settings if key in KEYS):
                marks = [pytest.mark.slow] if settings else []
                yield pytest.param(base, settings, marks=marks, id=f"{values['network']} {settings}"[:100])


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, step, values in (("trace.csv", 3, "01"), ("other.csv", 4, "01"), ("levels.csv", 3, ("-95.5", "-75.5"))):
        rows = [",".join(values[(row + column) % step == 0] for column in range(5)) for row in range(120)]
        Path(name).write_text("\n".join(["a,b,c,d,e", *rows]))
    Path("ring.csv").write_text("source,target\n" + "".join(f"{node},{(node + 1) % 9}\n" for node in range(9)))
    Path("positions.csv").write_text("id,x,y\n" + "".join(f"{node},{node % 5},{node // 5}\n" for node in range(10)))
    Path("curve.csv").write_text("rate_kbps,psnr\n20,33\n90,40\n")


def recorded(setup):
    """Run it, and return what it records without the settings that a run folder merely repeats."""
    with tempfile.TemporaryDirectory() as folder:
        summary = execute(setup, RunOptions(1), lambda: Path(folder))
        detail = json.loads(Path(folder, "detail.json").read_text())
    return summary["digest"], detail["traced_slot"], summary.get("recovery")


def variation(base, seed):
    """Return the settings of one trial. Later trials are longer, and have another network or shorter videos."""
    if base is MESH:
        return {"seed": seed, "gops": seed, "topology.seed": seed}
    short_videos = {f"videos.{name}.max_rate": "400 kb/s" for name in base["videos"]}
    return {"seed": seed, "gops": seed} | (short_videos if seed % 3 == 0 else {})


def does_nothing_silently(base, settings, name, baselines):
    """Return whether some value of the key is accepted without a warning, and none changes a run."""
    table, _, leaf = name.rpartition(".")
    key = f"{table}.{ITEMS[table]}.{leaf}" if table in ITEMS else name
    silent = False
    # A small run may hide an effect by chance, so other seeds and longer runs are tried before a key is blamed.
    for seed in range(1, 13):
        trial = settings | variation(base, seed)
        if seed not in baselines:
            try:
                setup = prepare(load(base, trial))
            except BadInput:
                assert seed > 1
                continue  # This seed's network has no room for the sessions.
            baselines[seed] = setup, recorded(setup)
        before, results = baselines[seed]
        for value in VALUES.get(name) or switch_values(name):
            try:
                setup = prepare(load(base, {**trial, key: value}))
            except BadInput:
                if name not in BOUNDS:
                    continue
                return False
            if setup.loaded.scenario == before.loaded.scenario:
                continue
            if any(is_about(key, note) for note in setup.notes):
                continue
            if recorded(setup) != results:
                return False
            silent = True
        if not silent:
            return False
    return True


def is_about(key, note):
    subject, has_none, _ = note.removeprefix("Warning: ").partition(" has no effect")
    unread = "no algorithm reads algorithm.parameters" in note and key == "algorithm.parameters"
    return unread or (has_none and f"{key}.".startswith(subject.split(" ")[0] + "."))


def keys_to_try(base, settings):
    """Leave out what would only repeat another scenario's runs."""
    if "fault" in settings:
        return [name for name in KEYS if "fault" in name]
    for note in prepare(load(base, settings)).notes:
        if "cannot" in note or any(is_about(key, note) for key in settings if key in KEYS):
            pytest.skip("the user is told that this setting does nothing, or leaves nothing working")
    # Whether a curve is used does not depend on which of its keys changes.
    curve_keys = {name for name in KEYS if name.startswith("videos.") and name != "videos.base_psnr"}
    return [name for name in KEYS if name not in FIXED and not (settings and name in curve_keys)]


def silent_keys(base, settings, names):
    baselines = {}
    return [name for name in names if does_nothing_silently(base, settings, name, baselines)]


def test_every_key_has_values_to_try():
    assert {name for name in KEYS if not switch_values(name)} == VALUES.keys() | FIXED


@pytest.mark.parametrize(("base", "settings"), list(scenarios()))
def test_no_key_does_nothing_silently(files, base, settings):
    assert " ".join(silent_keys(base, settings, keys_to_try(base, settings))) == ""


def test_a_key_without_its_rule_is_found(files, monkeypatch):
    rules = unused_settings._general_rules
    names = ["control.jitter", "control.jitter_shape"]
    monkeypatch.setattr(
        unused_settings, "_general_rules", lambda *given: [rule for rule in rules(*given) if rule[0] not in names]
    )
    assert silent_keys(MESH, {}, names) == ["control.jitter_shape"]


@pytest.mark.parametrize(
    ("base", "settings", "key", "value"),
    [
        ("tutorial", {}, "sessions.video", "mother-daughter"),
        ("tutorial", {}, "topology.loss", 0.5),
        ("tutorial", {"sensing.rule": "or"}, "spectrum.access", "randomized"),
        (MESH, {}, "sensing.snr", "-15 dB"),
        (MESH, {}, "sensing.snr_error", "-3 dB"),
        (CELL, {}, "sensing.margin", "3 dB"),
        (MESH, {"sensing.time": "1 ms", "sensing.miss": 0}, "sensing.margin", "3 dB"),
        (MESH, {}, "sensing.reporters", 50),
        (MESH, {}, "videos.mother-daughter", {"slope": 1}),
        (MESH, {}, "sessions.video", ["bus", "foreman", "bus"]),
        (MESH, {"algorithm.selection": "sf"}, "algorithm.scheduling", "greedy"),
        (MESH, {"spectrum.collision_limit": 1}, "spectrum.access", "threshold"),
        (MESH, {"sensing.time": "1 ms"}, "sensing.false_alarm", 0.1),
        (CELL, {"algorithm.partition": "grd1"}, "algorithm.forecast", 1),
    ],
)
def test_a_setting_that_is_warned_of_changes_nothing(emulate, base, settings, key, value):
    plain, changed = (emulate(base, {"gops": 1} | change | settings) for change in ({}, {key: value}))
    assert [f"{key} has no effect" in str(done["warnings"]) for done in (plain, changed)] == [False, True]
    assert changed["digest"] == plain["digest"]


@pytest.mark.parametrize("name", builtin_names())
def test_a_builtin_and_its_stored_copy_get_no_warning(name):
    loaded = load(name)
    for scenario in (loaded, load(tomllib.loads(as_toml(loaded.scenario)))):
        assert "Warning" not in str(prepare(scenario).notes)


def test_a_stored_scenario_keeps_an_snr_without_a_sensing_time():
    stored = tomllib.loads(as_toml(load("small", {"sensing.snr": "-20 dB"}).scenario))
    assert prepare(load(stored)).notes == ["Warning: sensing.snr has no effect without sensing.time."]
