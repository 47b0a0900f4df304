import json
from pathlib import Path

import pytest

from crvideo.reports.overview import findings

OLD = json.loads((Path(__file__).parents[1] / "fixtures" / "format-1" / "run" / "summary.json").read_text())


@pytest.mark.parametrize(
    ("median", "p95", "text"),
    [
        (0.00076, 1.25, "median 0.76 ms; 95% within 1.25 s"),
        (0.0, None, "median 0 ms; no 95th percentile, since fewer than 95% converged"),
        (None, None, "no median, since fewer than half of the negotiations converged"),
    ],
)
def test_the_time_to_converge_says_why_a_figure_is_missing(median, p95, text):
    selection = OLD["selection"] | {"time_median_s": median, "time_p95_s": p95}
    assert dict(findings(OLD | {"selection": selection}))["Time to converge"] == text


def test_contention_and_saturation_are_shown_only_where_they_were_recorded():
    new = dict(findings(OLD | {"saturated_share": 0.0, "selection": OLD["selection"] | {"contested_share": 0.25}}))
    old = dict(findings(OLD))
    assert new["Quality"] == old["Quality"] + "; 0.0% of GOPs reached their video's top rate"
    assert new["Negotiation"] == old["Negotiation"] + "; first choices shared a node in 25.0% of negotiations"
    assert "Time to converge" not in old


@pytest.mark.parametrize(("clock", "spent"), [("virtual", "computing time"), ("wall", "real time")])
def test_emulated_time_is_told_from_the_time_that_the_run_took(clock, spent):
    text = dict(findings(OLD | {"clock": clock}, 1.5))["Run"]
    assert text.startswith(f"15 slots, or 1.5 s of emulated time, took 0.5 s of {spent};")


@pytest.mark.parametrize(
    ("scenario", "settings", "of_all_time"),
    [("multicast", {}, True), ("multicast", {"spectrum.mean_idle": "50 ms"}, False), ("small", {}, False)],
)
def test_a_summary_says_when_exposure_and_hits_have_different_wholes(emulate, scenario, settings, of_all_time):
    done = emulate(scenario, {"gops": 1} | settings)
    channels = done.table("channels")
    whole = len(channels) * done["slots"] if of_all_time else channels.busy_slots.sum()
    assert done["primary.exposure"] == pytest.approx(channels.exposed_slots.sum() / whole)
    assert ("shares of all the time" in dict(findings(done.summary))["Primary users"]) == of_all_time
