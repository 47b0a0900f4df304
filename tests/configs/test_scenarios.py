import re
import tomllib

import numpy as np
import pytest

from crvideo.configs.layers import builtin_names
from crvideo.configs.loading import as_toml, load
from crvideo.configs.template import builtin_text, text_with_all_keys
from crvideo.configs.units import parse_probability, parse_rate, parse_time
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput


@pytest.mark.parametrize("text", ["50us", "50 us", "50 µs", "50 μs", "0.05ms", "5e-5 s", " 50\u00a0us "])
def test_times(text):
    assert parse_time(text) == 50_000


def test_other_quantities():
    assert (parse_time(0), parse_time("0"), parse_rate("2 Mb/s"), parse_rate("1.5kbps")) == (0, 0, 2e6, 1500)
    assert parse_probability("5%") == parse_probability(0.05) == parse_probability("5 %") == 0.05


@pytest.mark.parametrize("name", builtin_names())
def test_resolved_and_commented_files_mean_the_same_as_the_builtin(name):
    resolved = as_toml(load(name).scenario)
    assert as_toml(load(tomllib.loads(resolved)).scenario) == resolved
    for text in (builtin_text(name), text_with_all_keys(name)):
        assert as_toml(load(tomllib.loads(text)).scenario) == resolved


@pytest.mark.parametrize("name", builtin_names())
def test_a_templates_keys_can_be_uncommented_where_they_stand(name):
    uncommented = re.sub(r"^# (\w+ = [^.\s].*)$", r"\1", text_with_all_keys(name), flags=re.MULTILINE)
    assert uncommented != text_with_all_keys(name)
    assert as_toml(load(tomllib.loads(uncommented)).scenario) == as_toml(load(name).scenario)


def test_the_schemas_defaults_are_multihop():
    assert as_toml(load({}).scenario) == as_toml(load("multihop").scenario)


def crash(**keys):
    return {"fault": [{"kind": "crash", "target": "source:0", **keys}]}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"control.latncy": "1ms"}, "control.latncy: unknown key; did you mean control.latency"),
        ({"contol.loss": 0.1}, "did you mean control.loss"),
        ({"slot.latency": "1ms"}, "did you mean control.latency"),
        ({"control.latency": 5}, 'control.latency: 5 has no unit; write it like "20 ms"'),
        ({"control.latency": "1,5 ms"}, "use a point"),
        ({"control.latency": "-1 ms"}, "negative"),
        ({"control.bitrate": "2 MB/s"}, "unknown unit"),
        ({"control.loss": 5}, 'control.loss: 5 is not a probability.*write "5%"'),
        ({"control.loss": float("nan")}, "not a probability"),
        ({"control.loss": True}, "not a probability"),
        ({"control.burst": 0.3}, "mean burst length"),
        ({"control": 3}, "this is a table"),
        ({"gops": 2.5}, "whole number"),
        ({"slot.duration": "30ms"}, "does not divide the GOP window of 200 ms.*210 ms"),
        ({"slot.duration": 0}, "too short"),
        ({"slot.deadline": "1 s"}, "no time for data"),
        ({"topology.nodes": 10**9}, "the limit is 100000"),
        ({"spectrum.channels": 1000}, "the limit is 64"),
        ({"topology.paths": 10**6}, "the limit is 64"),
        ({"spectrum.utilization": [0.1, 0.2]}, "2 values for 10 channels"),
        ({"sensing.fusion": "both"}, "use 'local' or 'head'"),
        ({"algorithm.selection": "best"}, "paper, accelerated"),
        ({"algorithm.selection": "nowhere:Thing"}, "no module 'nowhere'"),
        ({"algorithm.partition": "equal"}, "applies to multicast"),
        ({"spectrum.threshold": -20}, "no effect without spectrum.trace"),
        ({"sessions.video": "bos"}, "no video 'bos'"),
        ({"sessions.count": 150}, "only .* of 150 sessions"),
        ({"sessions": [{"source": 0, "destination": 999}]}, "no node '999'"),
        (
            {"sessions": [{"source": 0, "destination": 172}], "topology.delay_bound": "1us"},
            "raise topology.delay_bound to",
        ),
        ({"sessions": [{"source": 0, "destination": 172}], "topology.degree": 1}, "no path joins 0 and 172"),
        ({"sessions": [{"name": "a\nb"}]}, "on one line$"),
        ({"sessions": [{"name": "a"}, {"name": "a"}]}, "used twice"),
        ({"videos.bus.points": [["2 Mb/s", 30], ["1 Mb/s", 31]]}, "rates that rise"),
        (crash(target="source:7"), "fault.0.target: 'source:7' names no agent"),
        (crash(target="air"), "names no agent"),
        (crash(at="2 s", until="1 s"), "fault.0.until"),
        (crash(delay="1 ms"), "no effect on a crash"),
        (crash(kind="delay"), "needs an amount"),
        (crash(kind="loss", loss=1, messages="reprot"), "not a kind of message"),
        ({**crash(), "fault.3.at": "1 s"}, "a list of 1"),
        ({"format": 2}, "upgrade crvideo"),
    ],
)
def test_bad_input_names_the_key_and_the_fix(overrides, message):
    with pytest.raises(BadInput, match=message):
        prepare(load("multihop", overrides))


def test_errors_name_the_file_that_set_the_key(tmp_path):
    (tmp_path / "base.toml").write_text("[control]\nlatency = 5\n")
    (tmp_path / "mine.toml").write_text('extends = "base.toml"\n')
    with pytest.raises(BadInput, match=r"base\.toml: control\.latency"):
        load(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[slot]\nduration = 20 ms\n", "line 2.*quotes"),
        ("extends = “small”\n", "straight quotes"),
        ('extends = "mine.toml"\n', "leads back here"),
        ('extends = "smal"\n', "did you mean small"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("#" * 2**21, "limit"),
    ],
    ids=range(6),
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    with pytest.raises(BadInput, match=message):
        load(tmp_path / "mine.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    text = 'extends = "small"\n[control]\nlatency = "70 µs"\n[[sessions]]\nname = "Zoë"\n'
    (tmp_path / "szénario.toml").write_text(text, encoding=encoding, newline="\r\n")
    scenario = load(tmp_path / "szénario.toml").scenario
    assert (scenario.control.latency, scenario.sessions.list[0].name) == (70_000, "Zoë")


def test_paths_are_relative_to_their_file(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "multihop"\n[topology]\nfile = "maps/mesh.gml"\n')
    assert load(tmp_path / "mine.toml").scenario.topology.file == str(tmp_path.resolve() / "maps" / "mesh.gml")


def test_overrides_reach_into_lists_and_take_numpy_values():
    scenario = load("faulty", {"fault.0.at": "1.2 s", "gops": np.int64(3), "control.loss": np.float64(0.1)}).scenario
    assert (scenario.fault[0].at, scenario.gops, scenario.control.loss) == (1_200_000_000, 3, 0.1)


def test_the_papers_sizes():
    world = prepare(load("paper-multihop")).world
    assert [world.sensed_band.count(band) for band in range(10)] == [5, 4, 6, 4, 8, 7, 5, 6, 7, 4]
    assert [sum(band // 10 == network for band in world.sensed_band) for network in range(3)] == [56, 55, 62]
    cell = prepare(load("paper-multicast")).world
    bus = [subscriber.schemes_at(0) for subscriber in cell.subscribers if subscriber.group == 0]
    assert [sum(best > scheme for best in bus) for scheme in range(6)] == [42, 40, 36, 30, 22, 12]
    assert (len(cell.subscribers), cell.tile_bits) == (142, (3000, 4500, 6000, 9000, 15900, 18000))
