"""The examples do what they say. Those that take long run with the manual's commands."""

import base64
import runpy
import shutil
from pathlib import Path

import nbformat
import networkx as nx
import pytest
from nbclient import NotebookClient

from crvideo.launch import run
from crvideo.study import check_algorithm

EXAMPLES = Path(__file__).parents[1] / "examples"

pytestmark = pytest.mark.manual


@pytest.fixture(autouse=True)
def _in_the_examples_folder(monkeypatch):
    monkeypatch.chdir(EXAMPLES)


needs_node = pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")


def test_gossip_delivers_video_without_heads_and_keeps_the_limit_under_loss(emulate):
    one, three = (emulate("gossip.toml", {"gops": 3, "control.loss": 0.1}, processes=count) for count in (1, 3))
    assert one["digest"] == three["digest"]
    assert one["outage_share"] < 0.2 and one["primary.exposure"] < one["primary.limit"] + 0.05
    assert not {"report", "verdict"} & one["messages.sent_by_kind"].keys() and "head:0" not in one.detail["agents"]


@needs_node
def test_the_javascript_agents_find_their_distances(emulate):
    one, three = (emulate("hops.toml", {"gops": 3}, processes=count) for count in (1, 3))
    assert one["digest"] == three["digest"]
    hops = nx.single_source_shortest_path_length(nx.Graph(map(tuple, one.detail["links"])), 4)
    assert one.table("metrics")["mean"].iloc[-1] == pytest.approx(sum(hops.values()) / len(hops)) and len(hops) > 8


@pytest.mark.parametrize(
    "name",
    [
        *("admm:ADMM", "auction:Auction", "reputation:Reputation", "gossip:Gossip"),
        pytest.param(["node", "hops.js"], marks=needs_node),
    ],
    ids=str,
)
def test_the_examples_conform(name):
    assert [check for check in check_algorithm(name) if not check.passed] == []


@pytest.mark.parametrize(("name", "optimality"), [("admm:ADMM", 0.95), ("auction:Auction", 0.85)])
def test_the_selectors_converge_near_the_optimum(name, optimality):
    settings = {"gops": 1, "algorithm.selection": name, "slot.deadline": "30%"}
    selection = run("crowded", settings, processes=1).summary["selection"]
    assert selection["converged_share"] > 0.8 and selection["optimality"] > optimality


def test_the_learner_beats_random_choice_on_unseen_seeds():
    found = runpy.run_path("learner.py")["compare"]()
    assert (found["learned"][:, 0] > found["random"][:, 0]).all()
    assert found["learned"][:, 1].mean() < found["random"][:, 1].mean()


def test_the_notebook_runs_twice_in_one_kernel(tmp_path):
    notebook = nbformat.read("graph_to_plot.ipynb", as_version=4)
    once = len(notebook.cells)
    notebook.cells += nbformat.read("graph_to_plot.ipynb", as_version=4).cells
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [[output["data"] for output in cell.get("outputs", [])] for cell in notebook.cells]
    # The first display tells how long the run took.
    assert shown[2:once] == shown[once + 2 :]
    assert "<table" in shown[1][0]["text/html"]
    assert base64.b64decode(shown[-1][0]["image/png"]).startswith(b"\x89PNG")
    assert list(tmp_path.iterdir()) == []
