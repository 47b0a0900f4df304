import shutil
from pathlib import Path

import pandas
import pytest

from crvideo.cli import comparing
from crvideo.model import BadInput
from crvideo.reports.comparison.tables import Comparison
from crvideo.study import report

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format-1"


def test_runs_stand_side_by_side(emulate, tmp_path, capsys, browser):
    calm, lossy = (emulate("small", {"gops": 3, "control.loss": loss}) for loss in (0, 0.6))
    named = lossy.folder.rename(tmp_path / "=<b>lossy")
    comparing.compare([calm.folder, named], out := tmp_path / "both")
    printed, change = capsys.readouterr(), lossy["mean_psnr_db"] - calm["mean_psnr_db"]
    assert "control.loss: 0.0 | 0.6" in printed.out
    assert f"({change:+.2f})" in printed.out
    assert "single seed proves little" in printed.err
    table = pandas.read_csv(out / "comparison.csv")
    assert list(table.columns[:2]) == ["run", "control.loss"]
    assert list(table.run) == ["run0", "'=<b>lossy"]
    assert list(table.mean_psnr_db) == pytest.approx([calm["mean_psnr_db"], lossy["mean_psnr_db"]])
    assert pandas.read_csv(out / "plots" / "psnr-difference.csv").psnr_db.mean() == pytest.approx(change)
    page = (out / "report.html").read_text()
    assert report(out).read_text() == page
    assert ("`" in page, "<code>crvideo sweep</code>" in page, 'href="comparison.csv"' in page) == (False, True, True)
    browser.open(out / "report.html", width=360)
    assert browser.evaluate("[document.images.length, document.querySelectorAll('b').length]") == [4, 0]
    assert (browser.complaints, len(browser.requests)) == ([], 1)
    with pytest.raises(BadInput, match="not an empty folder"):
        comparing.compare([calm.folder, named], out)


def test_a_reader_is_told_what_muddles_a_comparison(emulate):
    first, second = (emulate("small", {"gops": 1}, seed=seed).folder for seed in (1, 2))
    [only_seeds] = Comparison([first, second]).cautions()
    assert only_seeds.startswith("Only the seeds differ")
    mixed = Comparison([emulate("multicast", {"gops": 1}, seed=7).folder, FIXTURES / "run"])
    cautions = " ".join(mixed.cautions())
    assert all(text in cautions for text in ("seeds differ", "are mixed", "different lengths", "Different builds"))
    assert ["fault.0.kind", "not set", "crash"] in mixed.settings_table()[1]


def test_a_time_that_was_not_reached_differs_from_one_that_was_not_recorded(emulate):
    quick, slow = (emulate("small", {"gops": 1, "control.loss": loss}) for loss in (0, 0.9))
    rows = {
        title: cells for title, *cells in Comparison([quick.folder, slow.folder, FIXTURES / "run"]).results_table()[1]
    }
    assert rows["Time to converge, median"] == [
        f"{1e3 * quick['selection.time_median_s']:.3g} ms",
        "not reached",
        "n/a",
    ]
    assert rows["Contested negotiations (share)"][::2] == [f"{quick['selection.contested_share']:.3f}", "n/a"]
    assert rows["GOPs at the top rate (share)"][::2] == [f"{quick['saturated_share']:.3f}", "n/a"]


def test_folders_of_the_same_name_are_told_apart(tmp_path):
    folders = [shutil.copytree(FIXTURES / "run", tmp_path / parent / "run") for parent in "ab"]
    assert Comparison(folders).names == [str(Path("a/run")), str(Path("b/run"))]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["run"], "2 to 12 run folders"),
        (["run", "run/../run"], "named twice"),
        (["run", "sweep"], "holds a sweep"),
        (["run", "absent"], "absent holds no summary.json"),
    ],
)
def test_what_cannot_be_compared_is_refused_and_leaves_no_folder(tmp_path, names, message):
    with pytest.raises(BadInput, match=message):
        comparing.compare([FIXTURES / name for name in names], tmp_path / "out")
    assert not (tmp_path / "out").exists()
