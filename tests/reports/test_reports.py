import csv
import json
import os
import re
import shutil
import subprocess
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pandas
import pytest

from crvideo.launch import run
from crvideo.model import BadInput
from crvideo.study import report, sweep

NAMES = ["<b>=1+1", "=1+1", "_$x^$ [red]/.."]
SETTINGS = {"gops": 3, "sessions": [{"name": name} for name in NAMES], "control.loss": 0.2}
FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("reports")
    run(
        "small",
        SETTINGS | {"fault": [{"kind": "pause", "target": f"source:{NAMES[0]}", "at": "1 s"}]},
        processes=1,
        out=root / "run",
    )
    sweep(
        "small",
        {"sessions.list.0.name": [NAMES[0], "@other"], "slot.duration": ["50 ms", "100 ms"]},
        SETTINGS,
        2,
        out=root / "sweep",
    )
    return {kind: root / kind for kind in ("run", "sweep")}


def test_a_run_has_every_plot_beside_its_data(folders):
    names = ("budget", "convergence", "messages", "overhead", "psnr", "spectrum", "topology")
    assert sorted(path.name for path in (folders["run"] / "plots").iterdir()) == [
        f"{n}.{e}" for n in names for e in ("csv", "svg")
    ]


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_pages_are_self_contained_and_names_stay_text(folders, kind):
    page = (folders[kind] / "report.html").read_text()
    assert "&lt;b&gt;=1+1" in page
    assert "<b>" not in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    for picture in folders[kind].glob("plots/*.svg"):
        assert ElementTree.parse(picture).getroot().tag.endswith("svg")
    for table in folders[kind].rglob("*.csv"):
        with table.open(newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if re.match(r"[=+@]|-[^\d]", cell)]


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_pages_open_in_chromium_without_errors(folders, kind, tmp_path):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--enable-logging=stderr", f"--user-data-dir={tmp_path}", *["--no-sandbox"] * (os.geteuid() == 0)]
    page = (folders[kind] / "report.html").as_uri()
    done = subprocess.run([chromium, *flags, "--dump-dom", page], capture_output=True, text=True, timeout=120)
    assert done.stdout.count("<img") == len(list(folders[kind].glob("plots/*.svg")))
    # The page's policy forbids every request, so any attempt would show here.
    assert "CONSOLE" not in done.stderr


def test_folders_of_format_1_open(tmp_path):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    for kind in ("run", "sweep"):
        assert "<img" in report(tmp_path / kind).read_text()
    for table in ("results.csv", "means.csv", "differences.csv"):
        assert (tmp_path / "sweep" / table).read_text() == (FIXTURES / "sweep" / table).read_text()


@pytest.mark.parametrize("scenario", ["scenario.toml", "run/scenario.toml"])
def test_scenarios_of_format_1_meet_the_same_world(scenario, emulate):
    """Corrections have moved the video's figures since, but not the network or its primary users."""
    done, stored = emulate(FIXTURES / scenario), json.loads((FIXTURES / "run" / "summary.json").read_text())
    assert done.table("slots").busy.equals(pandas.read_csv(FIXTURES / "run" / "slots.csv").busy)
    assert [done[key] for key in ("agents", "slots", "seed")] == [stored[key] for key in ("agents", "slots", "seed")]
    assert done["delivered_bits"] == pytest.approx(stored["delivered_bits"], rel=0.03)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("summary.json", '{"format": 2}', "upgrade crvideo"),
        ("summary.json", '{"format": 1}', "lacks"),
        ("detail.json", "{", "damaged"),
        ("gops.csv", "gop;video\n0;bus\n", "has been changed"),
    ],
)
def test_a_damaged_folder_is_named(tmp_path, name, text, message):
    shutil.copytree(FIXTURES / "run", tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(text)
    with pytest.raises(BadInput, match=message):
        report(tmp_path)
