import json
import subprocess
import sys

import pandas
import psutil
import pytest
from scipy import stats

from crvideo.launch import run
from crvideo.model import BadInput
from crvideo.study import sweep
from crvideo.study.sweeps import Execution, fill

VARY, SETTINGS, SEEDS = {"control.loss": [0, 0.2], "algorithm.selection": ["exact", "accelerated"]}, {"gops": 40}, 3
COMMAND = ("sweep", "small", "--vary", "control.loss=0,0.2", "--vary", "algorithm.selection=exact,accelerated")
COMMAND += ("--set", "gops=40", "--seeds", SEEDS, "--out", "out")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return fill("small", VARY, SETTINGS, SEEDS, tmp_path_factory.mktemp("sweep"), Execution()).folder


def saved(folder):
    return sorted(folder.glob("runs/[!.]*"))


def test_rows_means_and_differences(undisturbed):
    rows, means, differences = (
        pandas.read_csv(undisturbed / f"{name}.csv") for name in ("results", "means", "differences")
    )
    assert list(rows.columns[:4]) == [*VARY, "seed", "digest"]
    assert rows.seed.tolist() == [1, 2, 3] * 4
    alone = run("small", {**SETTINGS, "control.loss": 0.2}, seed=3, processes=1).summary
    assert (rows.digest[11], rows.mean_psnr_db[11]) == (alone["digest"], pytest.approx(alone["mean_psnr_db"]))
    interval = stats.ttest_1samp(rows.mean_psnr_db[9:], 0).confidence_interval()
    assert (means.mean_psnr_db_low[3], means.mean_psnr_db_high[3]) == pytest.approx(tuple(interval))
    found = differences.query("compared == 'control.loss' and metric == 'mean_psnr_db'").iloc[-1]
    interval = stats.ttest_rel(rows.mean_psnr_db[9:], rows.mean_psnr_db[3:6]).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(interval))


@pytest.mark.slow
def test_a_killed_sweep_resumes_to_the_same_rows(undisturbed, start, command, until, tmp_path):
    first = start(*COMMAND, "--jobs", 1)
    until(lambda: len(saved(tmp_path / "out")) >= 3)
    workers = psutil.Process(first.pid).children()
    first.kill()
    first.communicate(timeout=30)
    until(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    before = {path: path.stat().st_mtime_ns for path in saved(tmp_path / "out")}
    assert len(before) < 12
    command(*COMMAND)
    assert (tmp_path / "out" / "results.csv").read_text() == (undisturbed / "results.csv").read_text()
    assert all(path.stat().st_mtime_ns == then for path, then in before.items())
    assert (tmp_path / "out" / "plots" / "map-mean_psnr_db.pdf").is_file()


@pytest.mark.slow
def test_dask_gives_the_same_rows_even_if_a_worker_is_killed(undisturbed, until, tmp_path):
    def dask(*arguments):
        words = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        words += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL))

    def progress(folder, done, total):
        if done == 3:
            processes[1].kill()

    processes = []
    try:
        dask("scheduler", "--port", "0")
        until(
            lambda: (tmp_path / "scheduler.json").exists() and (tmp_path / "scheduler.json").read_text().endswith("}")
        )
        for _ in range(2):
            dask("worker", "--nthreads", "1", "--no-nanny")
        address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
        fill("small", VARY, SETTINGS, SEEDS, tmp_path / "out", Execution(scheduler=address, progress=progress))
        assert processes[1].wait(10) == -9
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert (tmp_path / "out" / "results.csv").read_text() == (undisturbed / "results.csv").read_text()


def test_a_sweep_may_grow_but_not_change(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("rate_kbps,psnr\n100,30\n900,35\n")

    def again(values, seeds=1, **settings):
        given = {"gops": 1, "videos.bus.file": curve, **settings}
        return fill("small", {"control.loss": values}, given, seeds, tmp_path / "out", Execution(jobs=1))

    again([0])
    assert pandas.read_csv(tmp_path / "out" / "means.csv").mean_psnr_db_low.isna().all()
    assert len(again([0, 0.1], seeds=2).rows()) == len(saved(tmp_path / "out")) == 4
    with pytest.raises(BadInput, match=r"different scenario.*differs in gops"):
        again([0, 0.1], gops=2)
    curve.write_text("rate_kbps,psnr\n100,30\n900,36\n")
    with pytest.raises(BadInput, match="input file"):
        again([0, 0.1])


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"slot.duration": ["100 ms", "30 ms"]}, "does not divide"),
        ({"control.los": [0]}, "did you mean control.loss"),
        ({"sessions.count": [1, 50]}, r"sessions.count=50, seed=1"),
        ({"control.loss": [0, 0]}, "twice"),
        ({"control.loss": "0,1"}, "a list"),
        ({"seed": [1, 2]}, "--seeds"),
        ({"gops": range(1, 1000), "report.slot": range(1000)}, "over the limit"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(tmp_path, vary, message):
    with pytest.raises(BadInput, match=message):
        sweep("small", vary, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_failed_points_do_not_stop_the_others(tmp_path):
    (tmp_path / "broken.py").write_text(
        "import os\nfrom crvideo.solvers import Scheduler\n"
        "class Raises(Scheduler):\n    def schedule(self, links):\n        return 1 / 0\n"
        "class Dies(Scheduler):\n    def schedule(self, links):\n        os._exit(3)\n"
    )
    vary = {"algorithm.scheduling": ["broken:Raises", "broken:Dies", "greedy"]}
    table = pandas.DataFrame(
        sweep("small", vary, {"algorithm.folders": tmp_path}, seeds=1, jobs=1, out=tmp_path / "out")
    )
    assert "ZeroDivisionError" in table.error[0]
    assert "status 3" in table.error[1]
    assert table.mean_psnr_db.notna().tolist() == table.error.isna().tolist() == [False, False, True]
    assert "2 runs have no result" in (tmp_path / "out" / "report.html").read_text()


def test_the_slot_study_states_the_shortest_slot(command, tmp_path):
    axes = (
        "--vary",
        "slot.duration=4ms,50ms,100ms",
        "--vary",
        "control.loss=0",
        "--vary",
        "algorithm.selection=accelerated",
    )
    command("slot-study", "--quick", *axes, "--out", "out")
    [found] = pandas.read_csv(tmp_path / "out" / "shortest.csv").itertuples()
    means = pandas.read_csv(tmp_path / "out" / "means.csv")["selection.optimality"]
    assert means[0] < 0.99 <= means[1] == found.optimality
    assert found.shortest_slot == "50ms"
