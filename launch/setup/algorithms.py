"""The classes that a scenario names, and what a summary says of the user's own."""

from collections.abc import Collection, Sequence
from contextlib import nullcontext
from inspect import iscoroutinefunction
from traceback import extract_tb
from typing import Any

from ...agents import Agent, Protocol
from ...agents.assembly import PROTOCOLS, AgentPlan, Assembly
from ...configs.keys import class_names
from ...configs.loading import Loaded
from ...configs.schema import MULTIHOP
from ...model.errors import BadInput
from ...plugins.lookup import find_class, is_users_class
from ...plugins.tracebacks import users_traceback
from ...plugins.user_code import CodeUse, UserCode, joint_hash, modules_of
from ...plugins.user_modules import UserModules
from ...solvers import FusionRule, Partitioner, Scheduler, Selector
from ...solvers.channels.methods import SCHEDULERS
from ...solvers.fusion.rules import FUSION_RULES
from ...solvers.selection.constants import constants_of, parameter_problems
from ...solvers.selection.methods import SELECTORS
from ...solvers.tiles.methods import PARTITIONERS
from .own_agents import program_hashes

# For the last part of each key that names a class: ours by name, and what a user's must extend.
_CLASSES: dict[str, tuple[Any, type]] = {
    "protocol": (PROTOCOLS, Protocol),
    "scheduling": (SCHEDULERS, Scheduler),
    "selection": (SELECTORS, Selector),
    "partition": (PARTITIONERS, Partitioner),
    "rule": (FUSION_RULES, FusionRule),
    "kind": ({}, Agent),
}


def check_algorithms(loaded: Loaded) -> UserCode | None:
    """Return the user's code as it is on disk now, or None if the scenario names only ours."""
    algorithm = loaded.scenario.algorithm
    names = class_names(loaded.scenario.model_dump(include={"algorithm", "sensing", "agents"}))
    for name, problem in parameter_problems(SELECTORS.get(algorithm.selection, Selector), algorithm.parameters):
        raise loaded.refusal(f"algorithm.parameters.{name}", problem)
    own = {key: name for key, name in names.items() if is_users_class(name)}
    at_fault = next(iter(own), "")
    try:
        modules = UserModules(modules_of(own.values()), algorithm.folders) if own else None
        with modules.in_place() if modules else nullcontext():
            for at_fault, name in names.items():
                _check_class(find_class(name, *_CLASSES[at_fault.rpartition(".")[2]]))
            hashes = modules.hashes() if modules else {}
    except BadInput as error:
        raise loaded.refusal(at_fault, error) from None
    if not own and not loaded.scenario.agents:
        return None
    return UserCode(tuple(own.values()), hashes, tuple(algorithm.folders), program_hashes(loaded))


def _check_class(found: type) -> None:
    if issubclass(found, Agent) and not iscoroutinefunction(found.run):
        raise BadInput(f"{found.__name__}.run is not a coroutine; write `async def run(self)`")
    if issubclass(found, Agent) and found.run is Agent.run:
        raise BadInput(f"{found.__name__} would do nothing; give it an `async def run(self)`")


def assemble(loaded: Loaded, plan: AgentPlan, code: UserCode | None) -> Assembly:
    """List a plan's agents, and refuse a protocol or an agent of the user's that cannot be listed."""
    own_protocol = is_users_class(plan.protocol)
    if not code or not (own_protocol or any(entry.kind for entry in plan.added)):
        return plan.assemble()
    key = "algorithm.protocol" if own_protocol else "agents"
    try:
        with UserModules(modules_of(code.algorithms), code.folders).in_place():
            return plan.assemble()
    except BadInput as error:
        raise loaded.refusal(key, error) from None
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        problem = f"listing the agents failed:\n{users_traceback(error, extract_tb(error.__traceback__))}"
        raise loaded.refusal(key, problem) from None


def unread_parameters(loaded: Loaded, read: Collection[str] = ()) -> list[str]:
    """Return a warning for each parameter that neither our own selection method nor anything in `read` reads."""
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
    hashes = {**code.all_hashes, **{found.module: found.hash for found in late}}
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
