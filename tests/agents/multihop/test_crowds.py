"""Runs with so many sessions that their broadcasts are bundled."""

import pytest

from crvideo.agents.multihop import messages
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
