"""Judging the convergence study, on planted runs."""

import json

import pandas
import pytest

from crvideo.reports.convergence import plots, tables
from crvideo.reports.convergence.findings import Study
from crvideo.reports.steady_state import CONVERGED, PSNR, steady_state
from crvideo.results.sweep import Results

LATE = None


def plant_run(folder, gops, detail=None, timed=True):
    """Each GOP is a list of its negotiations' times to converge. Optimality is 1, and PSNR is 30 plus the GOP."""
    folder.mkdir(parents=True)
    summary = {
        "format": 1,
        "complete": True,
        "crvideo": "0",
        "digest": "d",
        "warnings": [],
        "primary": {},
        "mean_psnr_db": 0,
    }
    (folder / "summary.json").write_text(json.dumps(summary))
    timing = {"format": 1, "slot_s": 0.02, "gop_s": 0.2, "deadline_s": 0.005}
    (folder / "detail.json").write_text(json.dumps(timing | (detail or {})))
    (folder / "scenario.toml").write_text('[slot]\ndeadline = "25%"\n[algorithm]\n')
    rows = [{"gop": gop, "psnr_db": 30 + gop, "delivered_bits": 1, "outage": 0} for gop in range(len(gops))]
    pandas.DataFrame(rows).to_csv(folder / "gops.csv", index=False)
    rows = [
        {"gop": gop, "ending": "closed" if time else "deadline", "rounds": 1, "value": 1, "optimum": 1}
        | ({"time_to_converge_s": time, "contested": 1} if timed else {})
        for gop, times in enumerate(gops)
        for time in times
    ]
    pandas.DataFrame(rows).to_csv(folder / "slots.csv", index=False)


def planted_study(folder, times_by_slot, study="convergence", **options):
    """Two equal seeds for each slot. Their first GOP, which is start-up, never converges."""
    runs = [[[place], seed, f"{place}{seed}"] for place in range(len(times_by_slot)) for seed in (1, 2)]
    for [place], _, name in runs:
        plant_run(folder / "runs" / name, [[LATE] * 20, list(times_by_slot.values())[place]], **options)
    manifest = {"format": 1, "study": study, "axes": {"slot.duration": list(times_by_slot)}, "runs": runs}
    (folder / "sweep.json").write_text(json.dumps(manifest))
    study = Study(Results(folder))
    tables.write_tables(study)
    return study, pandas.read_csv(folder / "shortest.csv", keep_default_na=False).iloc[0]


def converging(count):
    return [0.001] * count + [LATE] * (20 - count)


@pytest.mark.parametrize(
    ("counts", "shortest"), [((20, 19, 18), "20 ms"), ((20, 18, 20), "100 ms"), ((18, 20, 20), ""), ((19,) * 3, "4 ms")]
)
def test_the_shortest_slot_is_the_one_from_which_95_percent_converge(tmp_path, counts, shortest):
    _, row = planted_study(tmp_path, dict(zip(("100 ms", "20 ms", "4 ms"), map(converging, counts))))
    assert row.shortest_converged_slot == shortest
    assert (row.shortest_slot, row.deadline, row.deadline_s, row.psnr_db) == ("4 ms", "25%", 0.005, 31)


def test_the_slot_study_keeps_its_columns_and_shows_how_few_converge_at_its_answer(tmp_path):
    study, row = planted_study(tmp_path, {"20 ms": converging(1), "100 ms": converging(20)}, "slot", timed=False)
    assert list(row.index[:5]) == ["shortest_slot", "optimality", "low", "high", "seeds"]
    assert (row.shortest_slot, row.converged_share, row.shortest_converged_slot) == ("20 ms", 0.05, "100 ms")
    assert tables.shortest_slots(study)[1] == [["25% (5 ms)", "20 ms", "100.0%", "5.0%", "31.00", "100 ms"]]
    assert plots.times_to_converge(study, "times") is None


def test_unfinished_negotiations_stay_in_the_distribution(tmp_path):
    study, row = planted_study(tmp_path, {"20 ms": [0.002, LATE, 0.001, 0.003]})
    assert (row.time_median_s, row.time_p95_s, row.negotiations) == (0.002, "", 8)
    steps = [step[1:] for step in plots.times_to_converge(study, "times").rows]
    assert steps == [[0.001, 0.25], [0.002, 0.5], [0.003, 0.75], [0.005, 0.75]]


@pytest.mark.parametrize(("count", "doubted"), [(4, True), (40, False)])
def test_a_few_negotiations_that_all_converge_prove_little(tmp_path, count, doubted):
    study, row = planted_study(tmp_path, {"20 ms": [0.001] * count})
    assert row.low == pytest.approx(0.025 ** (1 / (2 * count)))
    assert any("too few" in text for text in tables.warnings(study)) == doubted


@pytest.mark.parametrize(
    ("gops", "first_lease", "psnr", "converged"), [(1, 0, 30, 0), (3, 5, 31.5, 0.5), (3, 15, 32, 1), (2, 15, 30.5, 0)]
)
def test_start_up_lasts_until_the_second_lease_and_is_kept_only_if_nothing_follows(
    tmp_path, gops, first_lease, psnr, converged
):
    plant_run(tmp_path / "run", [[LATE], [LATE], [0.001]][:gops], {"leases": {"first_slots": first_lease}})
    results = steady_state(tmp_path / "run").results
    assert (results[PSNR], results[CONVERGED]) == (psnr, converged)
