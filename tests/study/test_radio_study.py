"""The radio study's design, and one small study from end to end."""

import pandas
import pytest

from crvideo.cli import studying
from crvideo.model.errors import BadInput
from crvideo.reports.radio_study.stored import Study
from crvideo.results.version import build
from crvideo.study import sweeps
from crvideo.study.job import run_job
from crvideo.study.radio_study import Design, has_real_radio


def test_a_scenario_with_a_real_radio_chooses_the_study():
    assert has_real_radio("realistic")
    assert not has_real_radio("crowded")


@pytest.mark.parametrize(
    ("scenario", "vary", "overrides", "message"),
    [
        ("realistic", {"control.loss": [0]}, {}, "use sweep for other keys"),
        ("realistic", {}, {"control.radio": "802.11p"}, "give its values with --vary"),
        ("realistic", {"slot.duration": ["30 ms"]}, {}, "divide"),
        ("multicast", {}, {}, "needs a multihop network"),
    ],
)
def test_what_the_study_cannot_do_is_refused(scenario, vary, overrides, message):
    with pytest.raises(BadInput, match=message):
        Design(scenario, vary, overrides, quick=True)


def test_a_slot_that_control_traffic_fills_is_not_run():
    vary = {"slot.duration": ["10 ms", "40 ms"], "control.mac": ["csma"], "algorithm.protocol": ["per-slot"]}
    [points] = Design("realistic", vary, {}, quick=True).parts()[0].axes.values()
    assert [(point[0], point[-1]) for point in points] == [("ideal", "10 ms"), ("ideal", "40 ms"), ("802.11a", "40 ms")]


def test_a_small_study_reports_and_does_not_mix_results(tmp_path, capsys, monkeypatch):
    # Starting workers would take longer than the runs.
    monkeypatch.setattr(
        sweeps, "run_locally", lambda jobs, *_: ((job, run_job(job.toml, job.identity, build())) for job in jobs)
    )
    vary = ["slot.duration=100ms", "algorithm.protocol=leased", "sessions.count=2"]

    def study(*settings):
        studying.slot_study("small", True, vary, ["gops=1", *settings], 1, True, tmp_path, sweeps.Execution(1))

    study()
    assert "With 802.11a tdma, leased, the best slot is 100 ms, the only one that was run." in capsys.readouterr().out
    best = pandas.read_csv(tmp_path / "best.csv")
    assert best.case.tolist() == ["ideal, leased", "802.11a tdma, leased"]
    assert (set(best.converged_share), set(best.deadline), set(best.deadline_s)) == ({1}, {"70% of a lease"}, {0.14})
    assert pandas.read_csv(tmp_path / "iterating.csv").verdict.tolist() == ["undecided"]
    described = (tmp_path / "slot-study.json").read_text()
    vary[0] = "slot.duration=100ms,250ms"
    with pytest.raises(BadInput, match="not mixed"):
        study("control.loss=0.1")
    assert (tmp_path / "slot-study.json").read_text() == described
    vary[0] = "slot.duration=250ms"
    study()
    assert Study(tmp_path).slots == ["100 ms", "250 ms"]
