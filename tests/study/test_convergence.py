"""The convergence study's grid, and one small study from end to end."""

import math

import pandas
import pytest

from crvideo.cli import studying
from crvideo.configs.loading import load as load_scenario
from crvideo.model.errors import BadInput
from crvideo.reports.convergence.schemes import Lead, Rivalry, answers
from crvideo.results.axes import settings_at
from crvideo.results.intervals import Estimate
from crvideo.results.version import build
from crvideo.study import load, sweeps
from crvideo.study.convergence import design
from crvideo.study.job import run_job

COUNTING_SELECTOR = """
from crvideo.solvers import Selector

class SixRounds(Selector):
    rounds = 0

    def announce(self):
        return None

    def update(self, heard):
        self.rounds += 1
        self.done = self.rounds == 6
        self.choice = self.choice if self.session == 0 else None
"""


def test_the_scenarios_own_values_join_the_axes():
    axes, _ = design("small", {}, {}, quick=False)
    assert axes["slot.deadline"] == ["20%", "25%"]
    assert axes["control.latency"] == ["50 us", "200 us", "1 ms"]
    assert axes["slot.duration"] == ["4 ms", "10 ms", "20 ms", "100 ms"]  # 40 ms does not divide its GOP


def test_any_key_can_be_varied_and_a_key_that_is_set_is_held():
    vary = {"topology.nodes": [50, 100], "control.loss+control.latency": [[0, "1 us"]], "gops": [2]}
    axes, overrides = design("crowded", vary, {"slot.deadline": "5 ms", "sessions.count": 4}, quick=True)
    held = {"slot.duration": ["20 ms", "100 ms"], "slot.deadline": ["5 ms"]}
    assert axes == held | {"algorithm.selection": ["paper", "accelerated"]} | vary
    assert overrides == {"sessions.count": 4}


def test_under_leases_their_deadline_is_varied_and_runs_hold_several():
    axes, overrides = design("realistic", {"algorithm.lease": ["200 ms", "1 s"]}, {}, quick=True)
    assert "slot.deadline" not in axes
    assert len(axes["algorithm.lease_deadline"]) == 2
    assert overrides["gops"] * 0.2 > 5


def test_sizes_keep_the_density_and_what_each_corner_hears():
    axes, _ = design("town", {}, {}, quick=False, sizes=[4, 1])
    assert axes["slot.duration"] == ["50 ms"] and axes["algorithm.lease"] == ["1 s"]
    heard = []
    for size in (0, 1):
        settings = settings_at(axes, [size * ("topology.nodes" in axis) for axis in axes])
        town = load_scenario("town", settings).scenario
        assert town.topology.nodes == 170 * 4**size and town.sessions.count == 10 * 4**size
        assert town.topology.nodes / math.prod(town.field.size) == pytest.approx(170 / 310**2)
        heard.append([one.power - 40 * math.log10(math.dist(one.position, town.field.size)) for one in town.primary])
    assert heard[0] == pytest.approx(heard[1], abs=0.01)


@pytest.mark.parametrize(
    ("scenario", "sizes", "advice"), [("crowded", [2], "scatter"), ("town", [math.nan], "above 0")]
)
def test_sizes_that_have_no_meaning_are_refused(scenario, sizes, advice):
    with pytest.raises(BadInput, match=advice):
        design(scenario, {}, {}, quick=True, sizes=sizes)


def test_prices_win_only_from_a_size_above_which_they_always_do():
    def rivalry(*lows):
        leads = [dict.fromkeys(["PSNR (dB)", "Optimality (points)"], Estimate(1, low, 2, 5)) for low in lows]
        return Rivalry("ranked claims", "", [Lead(100 * place, lead) for place, lead in enumerate(leads, 1)])

    assert "a higher PSNR from 300 nodes on" in answers([rivalry(0.1, -0.1, 0.1, 0.2)])[0]
    assert "no proven lead in PSNR" in answers([rivalry(0.1, 0.1, None)])[0]


def test_a_cell_is_refused():
    with pytest.raises(BadInput, match="only in a multihop network"):
        design("multicast", {}, {}, quick=True)


def test_a_users_selector_converges_where_its_rounds_fit_the_deadline(tmp_path, capsys, monkeypatch):
    # Starting workers would take longer than the runs.
    monkeypatch.setattr(
        sweeps, "run_locally", lambda jobs, *_: ((job, run_job(job.toml, job.identity, build())) for job in jobs)
    )
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counting.py").write_text(COUNTING_SELECTOR)
    vary = ["slot.duration=50ms,100ms", "slot.deadline=5%,10%,20%"]
    settings = ["algorithm.selection=counting:SixRounds", "control.loss=0", "slot.gop=100ms"]
    studying.convergence("small", vary, None, settings, 1, True, tmp_path / "out", sweeps.Execution(1))
    # A report, a verdict and six rounds take a millisecond each.
    every = load(tmp_path / "out").table("convergence")
    assert list(every.converged_share) == list(every.deadline_s > 0.008)
    assert list(every.time_p95_s.dropna()) == pytest.approx([0.008006] * 3)
    shortest = pandas.read_csv(tmp_path / "out" / "shortest.csv", keep_default_na=False)
    assert list(shortest.shortest_converged_slot) == ["", "100ms", "50ms"]
    assert "20% (10 ms)" in capsys.readouterr().out
    assert "plots/convergence-times.pdf" in (tmp_path / "out" / "report.html").read_text()
