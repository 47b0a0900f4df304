"""A sweep's folder over several commands and releases."""

import json
import shutil

import pandas
import pytest

from crvideo.model import BadInput
from crvideo.study import load, report
from crvideo.study.grid import identity

LOSS, FUSION = "control.loss", "sensing.fusion"


def rows(folder, table="results"):
    return pandas.read_csv(folder / f"{table}.csv")


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_the_tables_cover_every_stored_run(small, in_process):
    stale = small("out", {LOSS: [0, 0.2]}, seeds=2)
    small("out", {LOSS: [0.1, "20%"]})
    stale.write_tables()
    found = rows(stale.folder)
    assert list(zip(found[LOSS], found.seed)) == [(0, 1), (0, 2), (0.1, 1), (0.2, 1), (0.2, 2)]
    assert len(in_process) == found.digest.count() == 5
    assert rows(stale.folder, "means").seeds.tolist() == [2, 1, 2]
    assert "1 to 2 seeds" in small("out", {LOSS: [0]}).gaps()[0]
    small("out", {LOSS: [0, 0.1, 0.2]}, seeds=2)
    whole = small("whole", {LOSS: [0, 0.1, 0.2]}, seeds=2).folder
    assert all(
        (whole / name).read_text() == (stale.folder / name).read_text() for name in ("results.csv", "sweep.json")
    )


def test_two_corners_of_a_grid_make_a_report(small):
    small("out", {LOSS: [0], FUSION: ["head"]})
    folder = small("out", {FUSION: ["local"], LOSS: [0.1]}).folder
    assert report(folder).is_file()
    assert rows(folder, "means")[[LOSS, FUSION]].values.tolist() == [[0, "head"], [0.1, "local"]]
    assert rows(folder, "differences").empty


@pytest.mark.slow
def test_two_commands_at_once_lose_nothing_and_need_no_reader(start, tmp_path):
    flags = ("--set", "gops=1", "--seeds", 2, "--jobs", 1, "--out", "out")
    commands = [start("sweep", "small", "--vary", f"{LOSS}={values}", *flags) for values in ("0,0.2", "0.1,0.2")]
    for command in commands:
        command.stdout.close()  # as `| head -1` does
    assert [command.wait(200) for command in commands] == [0, 0]
    found = rows(tmp_path / "out")
    assert (found[LOSS].tolist(), found.digest.count()) == ([0, 0, 0.1, 0.1, 0.2, 0.2], 6)
    assert (tmp_path / "out" / "report.html").is_file()


def age(folder):
    """As an earlier release left it: another version, fewer keys in its scenarios, and so other identities."""
    manifest = json.loads((folder / "sweep.json").read_text())
    for run in manifest["runs"]:
        old = folder / "runs" / run[2]
        toml = (old / "scenario.toml").read_text()
        assert "duplicate = 0.0\n" in toml
        (old / "scenario.toml").write_text(toml := toml.replace("duplicate = 0.0\n", ""))
        edit(old / "summary.json", crvideo="0.0.9+old")
        run[2] = old.rename(old.with_name(identity(toml, b""))).name
    del manifest["versions"], manifest["first_seed"]
    (folder / "sweep.json").write_text(json.dumps(manifest | {"crvideo": "0.0.9+old"}))
    return manifest["runs"]


def test_an_upgrade_with_the_same_results_may_extend_a_sweep(small, in_process):
    folder = small("out", {LOSS: [0, 0.1], FUSION: ["head", "local"]}).folder
    age(folder)
    in_process.clear()
    wider = {LOSS: [0, 0.1, 0.2], FUSION: ["head", "local"]}
    now = small("out", wider).manifest["crvideo"]
    assert [job.point for job in in_process] == [(0, 0), (1, 1), (2, 0), (2, 1)]
    assert rows(folder).crvideo.tolist() == ["0.0.9+old"] * 4 + [now] * 2
    assert small("out", wider).rows() == list(load(folder))
    assert len(in_process) == 4
    with pytest.raises(BadInput, match=r"differs in control\.latency"):
        small("out", wider, settings={"control.latency": "2 ms"})


def test_an_upgrade_with_other_results_may_not(small):
    folder = small("out", {LOSS: [0, 0.1]}).folder
    edit(folder / "runs" / age(folder)[1][2] / "summary.json", digest="other")
    before = (folder / "sweep.json").read_text()
    with pytest.raises(BadInput, match=r"crvideo 0.0.9\+old.*other results at control.loss=0.1, seed=1"):
        small("out", {LOSS: [0, 0.1, 0.2]})
    assert ((folder / "sweep.json").read_text(), len(list(folder.glob("runs/*")))) == (before, 2)


def test_runs_that_an_earlier_release_dropped_from_its_tables_come_back(small):
    folder, other = small("out", {LOSS: [0.2]}).folder, small("other", {LOSS: ["0%", "10%"]}).folder
    age(folder), age(other)
    shutil.copytree(other / "runs", folder / "runs", dirs_exist_ok=True)
    assert [row[LOSS] for row in small("out", {LOSS: [0.2]}).rows() if row["digest"]] == [0, 0.1, 0.2]


def test_an_algorithm_that_only_failed_may_be_mended(small, tmp_path):
    source = "from crvideo.solvers import Scheduler\nclass Mine(Scheduler):\n    def schedule(self, links): return "
    vary, settings = {"algorithm.scheduling": ["greedy", "mine:Mine"]}, {"algorithm.folders": [tmp_path]}
    for answer, failed in (("1 / 0", 1), ("[]", 0)):
        (tmp_path / "mine.py").write_text(source + answer)
        results = small("out", vary, settings=settings)
        assert len(results.failed) == sum(bool(row["error"]) for row in results.rows()) == failed
