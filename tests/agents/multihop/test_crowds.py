"""Bundles of sensing reports, and of the broadcasts of many sessions."""

import pytest

from crvideo.agents.multihop import messages
from crvideo.agents.multihop.roster import MultihopRoster
from crvideo.controlchannel.port import Port
from crvideo.launch import run
from crvideo.solvers.selection import exact

CROWDED = {"topology.nodes": 60, "sessions.count": 6, "sessions.hops": [2, 4], "gops": 1}


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"slot.deadline": "250 us"},
        {"algorithm.selection": "paper"},
        {"algorithm.recovery": True},
        {"algorithm.step_cost": "10 ns"},
        {"algorithm.protocol": "leased", "algorithm.lease": "60 ms"},
        {"topology.interference": 1, "algorithm.avoid_interference": True},
    ],
    ids=str,
)
def test_bundles_change_no_result(overrides, monkeypatch):
    apart = run("multihop", CROWDED | overrides, processes=1).summary
    monkeypatch.setattr(messages, "CROWD", 2)
    assert run("multihop", CROWDED | overrides, processes=1).summary["digest"] == apart["digest"]
    assert apart["delivered_bits"] > 0


@pytest.mark.parametrize(
    "overrides",
    [
        {"algorithm.recovery": True, "sensing.rule": "trust"},
        {"sensing.reporters": 1, "control.latency": "2 ms"},
    ],
    ids=str,
)
def test_bundled_reports_change_no_result_count_or_diagram(overrides, monkeypatch, tmp_path):
    def outcome(name):
        summary = run("multihop", CROWDED | overrides, processes=1, out=tmp_path / name).summary
        return summary["digest"], summary["messages"], (tmp_path / name / "detail.json").read_text()

    bundled = outcome("bundled")
    monkeypatch.setattr(Port, "more_at", lambda port, time: True)
    assert outcome("opened") == bundled
    monkeypatch.setattr(MultihopRoster, "crowded_topics", lambda roster: [])
    assert outcome("apart") == bundled
    assert bundled[1]["sent_by_kind"]["report"] > 0


def test_bundles_do_not_depend_on_placement(monkeypatch):
    apart = run("multihop", CROWDED, processes=1).summary
    monkeypatch.setattr(messages, "CROWD", 2)
    assert run("multihop", CROWDED, processes=2).summary["digest"] == apart["digest"]


def test_a_run_says_when_it_was_scored_against_a_bound(monkeypatch):
    exactly = run("multihop", CROWDED, processes=1).summary
    monkeypatch.setattr(exact, "MOST_RIVALS", 1)
    monkeypatch.setattr(exact, "MOST_ENTRIES", 0)
    bounded = run("multihop", CROWDED, processes=1).summary
    assert "scored_by_bound_share" not in exactly["selection"]
    assert bounded["selection"]["scored_by_bound_share"] > 0.5
    assert 0.8 < bounded["selection"]["optimality"] <= exactly["selection"]["optimality"] + 1e-12
    assert bounded["delivered_bits"] == exactly["delivered_bits"]
    assert any("upper bound" in note for note in bounded["notes"])
