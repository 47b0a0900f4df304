import csv
import json
import re
import shutil
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pandas
import pytest

from crvideo.launch import run
from crvideo.model import BadInput
from crvideo.reports.page import writing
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
        jobs=1,
        out=root / "sweep",
    )
    return {kind: root / kind for kind in ("run", "sweep")}


def test_a_run_has_every_plot_beside_its_data(folders):
    names = "budget convergence drops losses messages negotiations overhead psnr silence spectrum topology"
    assert sorted(path.name for path in (folders["run"] / "plots").iterdir()) == [
        f"{n}.{e}" for n in names.split() for e in ("csv", "pdf", "svg")
    ]


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_pages_are_self_contained_and_names_stay_text(folders, kind):
    page = (folders[kind] / "report.html").read_text()
    assert "&lt;b&gt;=1+1" in page
    assert "<b>" not in page
    assert {link[:5] for link in re.findall(r'(?:src|<link [^>]*href)="([^"]*)', page)} == {"data:"}
    for picture in folders[kind].glob("plots/*.svg"):
        assert ElementTree.parse(picture).getroot().tag.endswith("svg")
    for table in folders[kind].rglob("*.csv"):
        with table.open(newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if re.match(r"[=+@]|-[^\d]", cell)]


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_every_plot_and_table_is_linked_and_no_link_leads_elsewhere(folders, kind):
    folder = folders[kind]
    linked = {folder / link for link in re.findall('<a href="([^"]*)', (folder / "report.html").read_text())}
    assert linked == {*folder.glob("plots/*"), *folder.glob("*.csv"), *folder.glob("scenario.toml")}


def test_commands_are_set_as_code_and_any_file_name_can_be_linked(tmp_path, browser):
    (table := tmp_path / 'a:b #1 "体"%.csv').touch()
    with writing(tmp_path, "names") as page:
        page.warning("Use `crvideo <sweep>` on it`s a`b`c.")
    browser.open(tmp_path / "report.html")
    assert (
        browser.evaluate("document.querySelector('p').innerHTML")
        == "Use <code>crvideo &lt;sweep&gt;</code> on it`s a`b`c."
    )
    assert browser.evaluate("[...document.links].map(link => [link.href, link.text])") == [[table.as_uri(), table.name]]


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_pages_open_in_chromium_and_read_on_a_phone(folders, kind, browser):
    browser.open(folders[kind] / "report.html", width=360)
    browser.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
    widths = browser.evaluate(
        "[...document.images].map(image => image.naturalWidth && image.width / image.naturalWidth)"
    )
    assert len(widths) == len(list(folders[kind].glob("plots/*.svg")))
    assert min(widths) * 12 >= 9  # the plots' 9 pt text, in pixels
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert browser.complaints == []
    assert browser.requests == [(folders[kind] / "report.html").as_uri()]


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_titles_show_overrides(folders, kind):
    title = re.search("<h1>(.*?)</h1>", (folders[kind] / "report.html").read_text())[1]
    assert title.startswith(f"crvideo {kind}: small with gops=3, ")
    assert "control.loss=0.2" in title


def test_the_plots_over_time_add_up_to_the_tables(folders):
    def table(name):
        return pandas.read_csv(folders["run"] / f"{name}.csv")

    summary = json.loads((folders["run"] / "summary.json").read_text())
    assert table("plots/drops").dropped.sum() == summary["messages"]["dropped"] > 0
    losses, slots = table("plots/losses"), table("slots")
    assert losses.filter(like="lost_").sum(axis=1).tolist() == (slots.packets - slots.packets_arrived).tolist()
    assert table("plots/negotiations").deadline.tolist() == (slots.ending == "deadline").tolist()
    assert table("plots/silence").source_down.tolist() == [0] * 10 + [1] * 5


def test_sensing_errors_are_beliefs_on_the_wrong_side(folders):
    cells = pandas.read_csv(folders["run"] / "plots" / "spectrum.csv")
    found = {(row.busy, row.belief_idle > 0.5, row.state) for row in cells.itertuples()}
    assert found == {(0, True, "idle"), (0, False, "false alarm"), (1, False, "busy"), (1, True, "miss")}


def test_the_diagram_names_each_kind_of_message(folders):
    kinds = set(pandas.read_csv(folders["run"] / "plots" / "messages.csv").kind)
    texts = {text.text for text in ElementTree.parse(folders["run"] / "plots" / "messages.svg").iterfind(".//{*}text")}
    assert {"report", "verdict", "round", "claim", "grant"} <= kinds <= texts


def test_folders_of_format_1_open(tmp_path):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    for kind in ("run", "sweep"):
        assert "<img" in report(tmp_path / kind).read_text()
    assert {"psnr", "spectrum", "topology", "messages", "losses", "negotiations"} <= {
        path.stem for path in tmp_path.glob("run/plots/*.pdf")
    }
    assert (
        "15 slots, or 1.5 s of emulated time, took 0.5 s of computing" in (tmp_path / "run" / "report.html").read_text()
    )
    assert 'id="replay"' in (tmp_path / "run" / "report.html").read_text()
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


def test_a_killed_run_gets_a_page_of_what_is_left(tmp_path):
    shutil.copytree(FIXTURES / "run", tmp_path, dirs_exist_ok=True)
    for name in ("summary.json", "detail.json"):
        (tmp_path / name).unlink()
    assert "left no summary.json" in report(tmp_path).read_text()
    assert [path.name for path in tmp_path.glob("plots/*.pdf")] == ["psnr.pdf"]
