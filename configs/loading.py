"""From a scenario's name or file to a checked Scenario, and back to TOML."""

import difflib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from ..model.errors import BadInput
from .keys import DETECTOR_KEYS, NEEDS, OFF_AT_ZERO, REPLACES, class_names, keys, lookup, remove
from .layers import Layers
from .python_objects import CELL_PREFIX
from .rules import Problem, problems
from .schema import MULTICAST, Scenario

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]

_KEYS = list(keys())
_MOST_PROBLEMS = 8
_LONGEST_KEY_SHOWN = 300
_FIXES = {
    "int_type": "give a whole number",
    "float_type": "give a number",
    "finite_number": "give a finite number",
    "string_type": "give text in quotes",
    "bool_parsing": "give true or false",
    "bool_type": "give true or false",
    "model_type": "this is a table; set one of its keys",
    "dict_type": "this is a table; set one of its keys",
    "list_type": "give a list; for tables, double the brackets: [[name]]",
    "tuple_type": "give a list; for tables, double the brackets: [[name]]",
    "literal_error": "use {expected}",
    "greater_than_equal": "give at least {ge}",
    "greater_than": "give more than {gt}",
    "less_than_equal": "the limit is {le}; give no more",
    "less_than": "give less than {lt}",
    "too_short": "give at least {min_length} items",
    "too_long": "the limit is {max_length} items; give no more",
}


@dataclass(frozen=True)
class Loaded:
    scenario: Scenario
    layers: Layers

    def refusal(self, key: str, problem: object) -> BadInput:
        return BadInput(f"{self.layers.culprit(key)}: {key}: {problem}")

    def changed_by_user(self, key: str) -> bool:
        """Return whether a key's value differs from the one that the defaults and built-in scenarios give it."""
        if key in DETECTOR_KEYS and lookup(self.layers.builtin_tree, key) is None:
            return lookup(self.layers.tree, key) is not None
        return _value_at(self.scenario, key) not in (None, _value_at(self._builtin, key))

    @cached_property
    def _builtin(self) -> Scenario:
        return Scenario.model_validate(self.layers.builtin_tree)


def _value_at(node: Any, dotted: str) -> Any:
    """Return the value of a key that may hold a list's index or a video's name, or None if there is none."""
    while dotted and node is not None:
        if isinstance(node, dict):
            return node.get(dotted)
        part, _, dotted = dotted.partition(".")
        node = getattr(node, part) if not part.isdecimal() else node[int(part)] if int(part) < len(node) else None
    return node


def load(scenario: ScenarioSource, overrides: Mapping[str, Any] | None = None, seed: int | None = None) -> Loaded:
    layers = Layers(scenario)
    for key, value in {**(overrides or {}), **({} if seed is None else {"seed": seed})}.items():
        layers.override(key, value)
    methods = class_names(layers.tree).values()
    own_code = layers.tree.get("agents") or any(":" in method for method in methods)
    if own_code and isinstance(algorithm := layers.tree.setdefault("algorithm", {}), dict):
        folders = algorithm.setdefault("folders", list(dict.fromkeys([*layers.folders, str(Path.cwd())])))
        # A run folder keeps its classes from cells beside its scenario.
        if any(method.startswith(CELL_PREFIX) for method in methods) and isinstance(folders, list):
            folders += [folder for folder in layers.folders if folder not in folders]
    in_mesh_field = "field" in layers.tree and layers.tree.get("network") != MULTICAST
    if in_mesh_field and isinstance(algorithm := layers.tree.setdefault("algorithm", {}), dict):
        # A field always has interference, and a path that reuses a channel after two hops delivers next to nothing.
        algorithm.setdefault("avoid_interference", True)
    try:
        checked = Scenario.model_validate(layers.tree)
        found = [*_idle_keys(layers.tree, checked.network), *problems(checked)]
    except ValidationError as error:
        # pydantic also calls a list too short when it has left out the bad items.
        details = [detail for detail in error.errors() if detail["type"] != "too_short" or not detail["input"]]
        checked, found = None, [_explain(detail) for detail in (details or error.errors())[:_MOST_PROBLEMS]]
    if found or checked is None:
        lines = [f"{layers.culprit(key)}: {key}: {problem}" for key, problem in found[:_MOST_PROBLEMS]]
        raise BadInput("\n".join(lines))
    return Loaded(checked, layers)


def as_toml(scenario: Scenario) -> str:
    """Every key that has an effect, so that the file repeats the run whatever later defaults are."""
    tree = scenario.model_dump(
        exclude_none=True, exclude={key for key in ("agents", "primary") if not getattr(scenario, key)}
    )
    for key, _ in list(_idle_keys(tree, scenario.network)):
        remove(tree, key)
    defaults = Scenario().model_dump()
    for key in () if scenario.sensing.time else DETECTOR_KEYS:
        # A value of the user's own stays, so that a run of this file warns of it too.
        if lookup(tree, key) == lookup(defaults, key):
            remove(tree, key)
    return tomli_w.dumps(tree)


def _idle_keys(tree: dict[str, Any], network: str) -> Iterator[Problem]:
    """Keys that are set and could have no effect."""
    for key in _KEYS:
        if key.only not in (None, network) and lookup(tree, key.name) is not None:
            yield key.name, f"it applies to {key.only} networks and this one is {network}; remove it"
    for owner, replaced in REPLACES.items():
        for name in replaced:
            if lookup(tree, owner) is not None and lookup(tree, name) is not None:
                yield (
                    name,
                    f"{owner} takes its place; remove one of the two"
                    + (f", or set {owner} to 0" * (owner in OFF_AT_ZERO)),
                )
    for name, needed in NEEDS.items():
        allowed = name in DETECTOR_KEYS or (needed == "topology.file" and lookup(tree, "topology.graph"))
        if lookup(tree, name) is not None and lookup(tree, needed) is None and not allowed:
            yield name, f"it has no effect without {needed}; set that too, or remove it"


def _explain(detail: Any) -> Problem:
    parts, kind, value = [str(part) for part in detail["loc"]], detail["type"], detail["input"]
    if kind == "extra_forbidden":
        while isinstance(value, dict) and value:
            name, value = next(iter(value.items()))
            parts.append(name)
        return ".".join(parts)[:_LONGEST_KEY_SHOWN], f"unknown key; did you mean {_nearest(parts)}?"
    if len(parts) > 1 and parts[-1] == "0" and not isinstance(value, dict):
        parts.pop()  # one value stands for a list of one
    key = ".".join(parts)
    if kind == "missing":
        return key, "it is missing; add it"
    if kind == "value_error":
        return key, str(detail["ctx"]["error"])
    fix = _FIXES[kind].format(**detail.get("ctx", {})) if kind in _FIXES else detail["msg"].lower()
    return key, f"{value!r:.60} is not allowed; {fix}"


def _nearest(parts: list[str]) -> str:
    if parts[0] == "videos":
        parts = [parts[0], *parts[2:]]
    wanted = ".".join(part for part in parts if not part.isdecimal()).lower()[-_LONGEST_KEY_SHOWN:]

    def likeness(name: str) -> float:
        pairs = ((wanted, name), (wanted.rpartition(".")[2], name.rpartition(".")[2]))
        return sum(difflib.SequenceMatcher(None, *pair).ratio() for pair in pairs)

    return max(["extends", *(key.name for key in _KEYS)], key=likeness)
