"""The algorithms that a scenario names."""

from typing import Any

from ...configs.loading import Loaded
from ...model.errors import BadInput
from ...solvers import Partitioner, Scheduler, Selector
from ...solvers.channels.methods import SCHEDULERS
from ...solvers.plugins import find_algorithm, look_first_in
from ...solvers.selection.methods import SELECTORS
from ...solvers.tiles.methods import PARTITIONERS


def check_algorithms(loaded: Loaded) -> None:
    algorithm = loaded.scenario.algorithm
    look_first_in(algorithm.folders)
    choices: list[tuple[str, Any, type]] = [
        ("scheduling", SCHEDULERS, Scheduler),
        ("selection", SELECTORS, Selector),
        ("partition", PARTITIONERS, Partitioner),
    ]
    for key, ours, base in choices:
        try:
            find_algorithm(getattr(algorithm, key), ours, base)
        except BadInput as error:
            raise loaded.refusal(f"algorithm.{key}", error) from None
