"""Input that would exhaust time or memory is refused before the work starts, with a fix that is accepted."""

import re

import pytest

from crvideo.configs.layers import parse_value
from crvideo.configs.loading import load
from crvideo.launch.setup import network
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"spectrum.mean_idle": "2 us"}, "spectrum.mean_idle"),
        ({"spectrum.mean_idle": "1 ns"}, "spectrum.mean_idle"),
        ({"spectrum.mean_idle": "100 us", "spectrum.channels": 64, "spectrum.networks": 8}, "spectrum.mean_idle"),
        ({"spectrum.mean_idle": "20 us", "spectrum.packet": "2 us"}, "spectrum.packet"),
        ({"algorithm.lease": "100000 s"}, "algorithm.lease"),
    ],
)
def test_a_time_past_its_limit_is_refused_with_one_that_is_accepted(settings, key):
    with pytest.raises(BadInput, match=f"{key}: .*limit") as refusal:
        prepare(load("realistic", settings))
    advised = re.search(r"give at \w+ ([\d.]+ \w+)", str(refusal.value))[1]
    assert prepare(load("realistic", settings | {key: advised})).world.timing.slots == 500


def test_a_lease_may_last_for_the_whole_run():
    assert load("realistic", {"gops": 500_000, "algorithm.lease": "100000 s"}).scenario.algorithm.lease == 10**14


def test_a_generated_network_keeps_to_the_limit_on_links():
    with pytest.raises(BadInput, match=r"topology\.degree: .*5,000,000 links.*at most 20,"):
        load("multihop", {"topology.nodes": 100_000, "topology.degree": 100})
    assert load("multihop", {"topology.nodes": 100_000, "topology.degree": 20}).scenario.topology.degree == 20


def test_too_many_interfering_pairs_are_refused(monkeypatch):
    monkeypatch.setattr(network, "_MOST_INTERFERING_PAIRS", 10_000)
    assert prepare(load("realistic")).world.regions.interferers
    with pytest.raises(BadInput, match=r"topology\.interference: .*the limit is 10,000"):
        prepare(load("realistic", {"topology.interference": 30}))


@pytest.mark.parametrize("part", ["a.", "a . ", '"a b".', "'a'.", '"\\"".', '"".'])
@pytest.mark.parametrize("line", ["{}z = 1", "[{}z]", "[[{}z]]", "x = {{ {}z = 1 }}"])
def test_a_key_of_very_many_parts_is_refused_before_it_is_parsed(tmp_path, part, line):
    (tmp_path / "deep.toml").write_text("gops = 1\n" + line.format(part * 20_000))
    with pytest.raises(BadInput, match=r"deep\.toml: line 2: .*over 64 dotted parts"):
        load(tmp_path / "deep.toml")


def test_an_override_of_very_many_parts_is_refused():
    with pytest.raises(BadInput, match="over 64 dotted parts"):
        load("faulty", {"fault.0." + "a." * 20_000 + "z": 1})
    with pytest.raises(BadInput, match="over 64 dotted parts"):
        parse_value("{" + "a." * 20_000 + "z = 1}")


def test_many_dots_elsewhere_are_no_key(tmp_path):
    (tmp_path / "dots.toml").write_text(f"# {'.' * 500} {'Dot. ' * 20}\n[algorithm.parameters]\nx = {[0.5] * 500}\n")
    assert len(load(tmp_path / "dots.toml").scenario.algorithm.parameters["x"]) == 500
