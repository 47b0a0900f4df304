"""Parameters, memory, randomness, metrics and feedback, for classes in files and in notebook cells."""

import math
from itertools import product

import networkx as nx
import pytest

from crvideo.launch import run
from crvideo.model.errors import BadInput, RunFailed
from crvideo.model.sensing.beliefs import Detector
from crvideo.solvers import FusionRule, Scheduler, Selector, select_paths
from crvideo.solvers.fusion.rules import FUSION_RULES
from crvideo.study import check_algorithm, load, sweep

SHORT = {"gops": 2}


def cell(source):
    """The class that a notebook's cell would define."""
    namespace = {"__name__": "__main__", "Selector": Selector, "Scheduler": Scheduler, "FusionRule": FusionRule}
    exec(source, namespace)
    return namespace["Mine"]


SHY = """
class Mine(Selector):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        context = self.context
        context.memory["slots"] = context.memory.get("slots", 0) + 1
        context.measure("slots", context.memory["slots"])
        context.measure("slot", context.slot)
        if context.random.random() < context.parameters["shyness"]:
            self.choice = None

    def announce(self):
        return self.choice

    def update(self, heard):
        self.done = True

    def on_feedback(self, feedback):
        self.context.measure("earned", feedback.bits)
"""
QUIET = """
class Mine(Selector):
    def announce(self):
        return 0

    def update(self, heard):
        self.done = True
"""


def selecting(source, **more):
    return SHORT | {"algorithm.selection": cell(source)} | more


def shy(shyness=0.3):
    return selecting(SHY) | {"algorithm.parameters.shyness": shyness}


def test_one_digest_on_one_and_three_processes_and_in_a_sweep(tmp_path):
    alone, spread = (run("small", shy(), seed=1, processes=count).summary for count in (1, 3))
    swept = sweep("small", {"algorithm.parameters.shyness": [0.3, 1]}, selecting(SHY), seeds=1, out=tmp_path / "sweep")
    assert alone["digest"] == spread["digest"] == swept[0]["digest"] != swept[1]["digest"]
    assert (alone["metrics"]["slots"], alone["metrics"]["slot"], alone["warnings"]) == (5.5, 4.5, [])
    table = load(tmp_path / "sweep").table()
    assert table["algorithm.parameters.shyness"].tolist() == [0.3, 1]
    assert table["metrics.earned"].tolist() == [pytest.approx(alone["metrics"]["earned"]), 0]
    assert any(name.endswith("earned") for name in swept.plots())
    assert "earned" in (tmp_path / "sweep" / "report.html").read_text(encoding="utf-8")


def test_feedback_is_what_was_delivered():
    result = run("small", shy() | {"gops": 20, "sessions.count": 1}, processes=1)
    # Nobody is told about the last slot.
    assert result.summary["metrics"]["earned"] * 99 == pytest.approx(result.summary["delivered_bits"], rel=0.04)


def test_memory_dies_in_a_crash():
    crash = {"kind": "crash", "target": "source:0", "at": "450 ms", "until": "480 ms"}
    summary = run("small", shy() | {"sessions.count": 1, "fault": [crash]}, processes=1).summary
    assert (summary["metrics"]["slots"], summary["metrics"]["slot"]) == (3, 4.5)


@pytest.mark.parametrize("own", [True, False])
def test_a_parameter_that_nothing_reads_gets_a_warning(own):
    summary = run("small", (shy() if own else SHORT) | {"algorithm.parameters.shines": 1}, processes=1).summary
    assert [text for text in summary["warnings"] if "shines" in text] == summary["warnings"] != []


def test_the_warning_lists_the_names_that_were_asked_for():
    settings = selecting(QUIET + "        self.context.parameters.get('rho', 1)") | {"algorithm.parameters.rh": 2}
    assert run("small", settings, processes=1).summary["warnings"][0].endswith("in use are: rho.")


def test_the_papers_step_is_a_parameter():
    def rounds(**parameters):
        settings = {"gops": 1, "algorithm.selection": "paper", "algorithm.parameters": parameters}
        summary = run("small", settings | {"slot.gop": "2 s", "control.latency": "100 us"}, processes=1).summary
        assert summary["warnings"] == []
        return summary["selection"]["rounds_mean"]

    assert rounds(step=0.001) != rounds()


def test_a_class_keeps_a_context_of_its_own():
    own = (
        QUIET
        + """
    def __init__(self, *arguments):
        self.context = "mine"
        super().__init__(*arguments)
        assert self.context == "mine"
"""
    )
    assert run("small", selecting(own), processes=1).summary["delivered_bits"] > 0


@pytest.mark.parametrize(("member", "value"), [("prices", "{3: 0.5}"), ("prices", "'high'"), ("bound", "[1]")])
def test_a_wrong_shape_is_named_and_not_drawn(member, value):
    result = run("small", selecting(QUIET + f"        self.{member} = {value}"), processes=1)
    assert [text for text in result.summary["warnings"] if f"Mine.{member}" in text]


@pytest.mark.parametrize("value", ["[1, 2]", "float('nan')", "'3'"])
def test_a_metric_must_be_one_number(value):
    with pytest.raises(RunFailed, match="give one finite number"):
        run("small", selecting(QUIET + f"        self.context.measure('x', {value})"), processes=1)


def test_a_graph_and_a_class_are_kept_in_the_run_folder(tmp_path):
    graph = nx.relabel_nodes(nx.cycle_graph(6), str)
    scenario = {
        "extends": "small",
        "topology": {"graph": graph},
        "sessions": {"list": [{"source": "0", "destination": "3"}]},
    }
    first = run(scenario, shy(), processes=1, out=tmp_path / "run")
    assert first.summary["agents"] == 6 + 3
    assert run(tmp_path / "run" / "scenario.toml", processes=2).summary["digest"] == first.summary["digest"]
    assert load(tmp_path / "run").table("gops").equals(first.table("gops"))


def test_a_result_without_a_folder_has_tables_plots_and_a_display():
    result = run("small", shy(), processes=1)
    assert result.folder is None and len(result.table("gops")) == 4
    assert all(figure.axes for figure in result.plots().values())
    assert "<table" in result._repr_html_()
    with pytest.raises(BadInput, match="gops"):
        result.table("gop")


def test_swept_times_also_come_as_numbers():
    table = sweep("small", {"control.latency": ["1 ms", "200 us"]}, {"gops": 1}, seeds=1, jobs=1).table()
    assert table.sort_values("control.latency_s")["control.latency"].tolist() == ["200 us", "1 ms"]


def test_select_paths_takes_a_class():
    assert select_paths([["a", "x"], ["a", "r", "x"], ["b", "y"]], [0.1, 0.4, 0.6], cell(QUIET)) == [1, 2]


def test_the_conformance_check_finds_a_class_that_expects_every_message():
    fragile = cell(QUIET + "        [heard[session] for session in range(self.contest.sessions)]")
    checks = {check.name: check for check in check_algorithm(fragile)}
    assert checks["feasible answers"].passed
    assert "KeyError" in checks["lost messages"].problem


def test_the_conformance_check_finds_state_shared_between_agents():
    shared = (
        QUIET
        + """        Mine.calls += 1
        self.choice = self.choice if Mine.calls % 3 else None

    calls = 0
"""
    )
    failed = [check.name for check in check_algorithm(cell(shared)) if not check.passed]
    assert failed == ["one digest on 1 and 3 processes"]


def at_least(needed, sensors, chance):
    return sum(math.comb(sensors, k) * chance**k * (1 - chance) ** (sensors - k) for k in range(needed, sensors + 1))


@pytest.mark.parametrize(("rule", "needed"), [("or", 3), ("majority", 2), ("and", 1)])
def test_votes_agree_with_their_closed_forms(rule, needed):
    """Three sensors watch each of four channels for 500 slots, and the tolerance is four standard errors."""
    settings = {"gops": 100, "sessions.count": 1, "sensing": {"rule": rule, "false_alarm": 0.2, "miss": 0.3}}
    primary, exposure = run("small", settings, processes=1).summary["primary"], at_least(needed, 3, 0.3)
    assert primary["expected_exposure"] == pytest.approx(exposure)
    busy = 2000 * primary["busy_share"]
    assert primary["exposure"] == pytest.approx(exposure, abs=4 * math.sqrt(exposure * (1 - exposure) / busy))


@pytest.mark.parametrize("sensors", range(1, 7))
def test_votes_find_idle_channels_as_often_as_their_closed_forms_say(sensors):
    for name, needed in {"or": sensors, "majority": sensors // 2 + 1, "and": 1}.items():
        rule = FUSION_RULES[name](0, [0.2], [Detector(0.2, 0.3)] * sensors)
        found = sum(
            math.prod(0.2 if busy else 0.8 for busy in readings)
            for readings in product([False, True], repeat=sensors)
            if rule.fuse([dict(enumerate(readings))], [0.5])[1]
        )
        assert found == pytest.approx(at_least(needed, sensors, 0.8))


@pytest.mark.parametrize("scenario", ["small", "multicast"])
def test_a_fusion_rule_decides_what_is_used_in_both_kinds_of_network(scenario):
    def delivered(channels):
        rule = cell(f"class Mine(FusionRule):\n    def fuse(self, reports, priors):\n        return priors, {channels}")
        return run(scenario, {"gops": 1, "sensing.rule": rule}, processes=1).summary["delivered_bits"]

    assert delivered("[]") == 0 < delivered("[0, 1, 2]")
    with pytest.raises(RunFailed, match="not flags"):
        delivered("[True, False]")
