"""What the experiments assume of the built-in scenarios."""

import pytest

from crvideo.configs.loading import load
from crvideo.solvers.selection.constants import constants_of
from crvideo.solvers.selection.paper import Paper
from crvideo.study.paper import switches
from crvideo.study.paper.experiments import CELL, MESH
from crvideo.study.paper.ranges import CODING, STEP


@pytest.mark.parametrize("family", [CELL, MESH], ids=lambda family: family.name)
def test_the_defaults_by_which_runs_are_shared_are_the_scenarios(family):
    stated = {key: value for key, value in family.defaults.items() if key not in (STEP, CODING)}
    assert load(family.scenario, stated).scenario == load(family.scenario).scenario
    assert MESH.defaults[STEP] == constants_of(Paper)["step"].default


def test_the_switches_are_all_that_separates_the_two_scenarios():
    changed, ours = load("paper-multihop", switches.VARIANTS[switches.OURS]), load("multihop")
    assert changed.scenario.model_dump(exclude={"name"}) == ours.scenario.model_dump(exclude={"name"})
