"""Scoring the negotiations of many sessions."""

from crvideo.launch import run
from crvideo.solvers.selection import exact

CROWDED = {"topology.nodes": 60, "sessions.count": 6, "sessions.hops": [2, 4], "gops": 1}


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
