import runpy
from pathlib import Path

schedule = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "fault_schedules.py"))["schedule"]


def test_a_source_that_missed_one_negotiation_joins_the_next_ones(emulate):
    """On a slow radio, retrying a refused claim once kept a restarted source out of every later negotiation."""
    rows = emulate(schedule(163), {"gops": 25}).table("sessions").query("slot >= 12")
    leased = rows[rows.claim == "granted"].groupby("video").size() / rows.slot.nunique()
    # The two that compete for a relay take turns at it.
    assert leased[["foreman", "mother-daughter"]].min() > 0.2
    assert (rows.claim == "refused").sum() <= 2
