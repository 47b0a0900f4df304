"""The algorithms that a scenario names, and what a summary says of the user's own."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from typing import Any

from ...configs.loading import Loaded
from ...configs.schema import MULTIHOP
from ...model.errors import BadInput
from ...solvers import FusionRule, Partitioner, Scheduler, Selector
from ...solvers.channels.methods import SCHEDULERS
from ...solvers.fusion.rules import FUSION_RULES
from ...solvers.plugins import find_algorithm, is_users_algorithm
from ...solvers.selection.constants import constants_of, parameter_problems
from ...solvers.selection.methods import SELECTORS
from ...solvers.tiles.methods import PARTITIONERS
from ...solvers.user_code import CodeUse, UserCode, joint_hash, modules_of
from ...solvers.user_modules import UserModules


def check_algorithms(loaded: Loaded) -> UserCode | None:
    """The user's code as it is on disk now, or None if the scenario names only ours."""
    algorithm = loaded.scenario.algorithm
    choices: list[tuple[str, str, Any, type]] = [
        ("algorithm.scheduling", algorithm.scheduling, SCHEDULERS, Scheduler),
        ("algorithm.selection", algorithm.selection, SELECTORS, Selector),
        ("algorithm.partition", algorithm.partition, PARTITIONERS, Partitioner),
        ("sensing.rule", loaded.scenario.sensing.rule, FUSION_RULES, FusionRule),
    ]
    for name, problem in parameter_problems(SELECTORS.get(algorithm.selection, Selector), algorithm.parameters):
        raise loaded.refusal(f"algorithm.parameters.{name}", problem)
    own = {key: name for key, name, _, _ in choices if is_users_algorithm(name)}
    at_fault = next(iter(own), "")
    try:
        with ExitStack() as stack:
            modules = UserModules(modules_of(own.values()), algorithm.folders) if own else None
            if modules:
                stack.enter_context(modules.in_place())
            for key, name, ours, base in choices:
                at_fault = key
                find_algorithm(name, ours, base)
            return UserCode(tuple(own.values()), modules.hashes()) if modules else None
    except BadInput as error:
        raise loaded.refusal(at_fault, error) from None


def unread_parameters(loaded: Loaded, read: Collection[str] = ()) -> list[str]:
    """A warning for each parameter that neither our own selection method nor anything in `read` reads."""
    algorithm = loaded.scenario.algorithm
    ours = constants_of(SELECTORS.get(algorithm.selection, Selector)) if loaded.scenario.network == MULTIHOP else {}
    known = ", ".join(sorted({*ours, *read})) or "none"
    return [
        f"no algorithm reads algorithm.parameters.{name}; check its spelling. The names in use are: {known}."
        for name in algorithm.parameters
        if name not in ours and name not in read
    ]


def code_summary(code: UserCode, uses: Sequence[CodeUse]) -> dict[str, Any]:
    late = sorted({found for use in uses for found in use.late_imports})
    hashes = {**code.hashes, **{found.module: found.hash for found in late}}
    return {
        "hash": joint_hash(hashes),
        "modules": dict(sorted(hashes.items())),
        "late_imports": {found.path: found.hash for found in late},
    }


def code_warnings(code: UserCode, uses: Sequence[CodeUse]) -> list[str]:
    warnings = [
        f"{' or '.join(code.algorithms)} used the global generator of `{generator}`, so the scenario's seed does not "
        "decide these results. Draw from `self.context.random`."
        for generator in sorted({generator for use in uses for generator in use.generators})
    ]
    versions = [module for module, _ in {(found.module, found.hash) for use in uses for found in use.late_imports}]
    return warnings + [
        f"the processes of this run loaded different versions of your module {module}; give every host the same files."
        for module in sorted({module for module in versions if versions.count(module) > 1})
    ]
