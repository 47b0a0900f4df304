"""The check on service in benchmarks/fault_schedules.py must fail when a receiver never comes back."""

import runpy
from pathlib import Path

import pytest

schedules = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "fault_schedules.py"))
CELL, MULTIHOP = 0, 160  # two schedules that are quick to run


@pytest.mark.parametrize(
    ("number", "planted", "unserved"),
    [
        (MULTIHOP, schedules["PLANTED"]["crash"], "bus"),
        (MULTIHOP, schedules["PLANTED"]["partition"], "foreman"),
        (CELL, {"kind": "crash", "target": "subscriber:3", "at": "100 ms"}, "subscriber 3"),
    ],
)
def test_a_fault_that_never_ends_is_found(number, planted, unserved):
    found = schedules["examine"](number, batch=20, planted=planted, confirming_gops=[20])
    assert found.violations == [f"service is back for {unserved}"]


def test_a_lasting_shortfall_is_proven_and_a_fluctuation_is_not():
    due = [100.0] * 100
    assert schedules["Service"]([40, 120] * 50, due).is_proven_short
    assert not schedules["Service"]([0, 195] * 50, due).is_proven_short
