from pathlib import Path

import pytest

from crvideo.results.axes import points, settings_at
from crvideo.study.paper.experiments import experiments
from crvideo.study.paper.runs import Runs


@pytest.fixture
def plant():
    """The runs that a full reproduction plans for a family, with `result(settings, seed)` in place of each."""

    def planted(family, result, folder=Path(), only=None):
        runs = Runs(family)
        for name, experiment in PLANNED.items():
            if experiment.family.name == family.name and (only is None or name in only):
                for point in points(experiment.vary):
                    settings = settings_at(experiment.vary, point)
                    made = {seed: {"error": None} | result(family.defaults | settings, seed) for seed in (1, 2, 3)}
                    runs.add(settings, made, folder)
        return runs

    return planted


PLANNED = experiments(quick=False)
