"""The schema seen as dotted keys."""

from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from pydantic.fields import FieldInfo

from .schema import Scenario, Table

_CLASS_KEYS = (
    "algorithm.scheduling",
    "algorithm.selection",
    "algorithm.partition",
    "sensing.rule",
    "algorithm.protocol",
)
# A key that, once set, leaves others without effect.
REPLACES = {
    "topology.file": ("topology.nodes", "topology.degree"),
    "topology.graph": ("topology.nodes", "topology.degree", "topology.file"),
    "field": ("topology.degree", "topology.range", "topology.link_types", "topology.loss", "topology.interference"),
    "sessions.list": ("sessions.count",),
    "spectrum.trace": ("spectrum.utilization", "spectrum.correlation"),
    "spectrum.mean_idle": ("spectrum.correlation",),
    "sensing.time": ("sensing.false_alarm",),
}
# Keys for which 0 means the same as leaving them out.
OFF_AT_ZERO = ("spectrum.mean_idle", "sensing.time")
# Keys that may be set while sensing.time is off, so that a sweep can turn it on.
DETECTOR_KEYS = ("sensing.snr", "sensing.bandwidth", "sensing.snr_error", "sensing.margin")
# A key that has an effect only beside another.
NEEDS = {
    **dict.fromkeys(("topology.link_types", "topology.range"), "topology.file"),
    **dict.fromkeys(DETECTOR_KEYS, "sensing.time"),
    **dict.fromkeys(
        ("spectrum.trace_use", "spectrum.trace_step", "spectrum.busy_value", "spectrum.threshold", "spectrum.band"),
        "spectrum.trace",
    ),
}


class Key(NamedTuple):
    name: str  # without list indices and video names
    field: FieldInfo
    only: str | None
    table: type[Table] | None  # for a table or a list of tables


def keys(table: type[Table] = Scenario, prefix: str = "", only: str | None = None) -> Iterator[Key]:
    for name, field in table.model_fields.items():
        extra: Any = field.json_schema_extra
        found = Key(prefix + name, field, extra["only"] or only, _table_in(field.annotation))
        yield found
        if found.table:
            yield from keys(found.table, f"{found.name}.", found.only)


def _table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next((table for part in get_args(annotation) if (table := _table_in(part))), None)


def lookup(tree: Any, dotted: str) -> Any:
    for part in dotted.split("."):
        tree = tree.get(part) if isinstance(tree, dict) else None
    return tree


def remove(tree: dict[str, Any], dotted: str) -> None:
    table, _, name = dotted.rpartition(".")
    if isinstance(parent := lookup(tree, table) if table else tree, dict):
        parent.pop(name, None)


def class_names(tree: dict[str, Any]) -> dict[str, str]:
    """Map each key that is set and may name a user's class to its value."""
    entries = tree.get("agents")
    names = {key: lookup(tree, key) for key in _CLASS_KEYS}
    names |= {
        f"agents.{at}.kind": lookup(one, "kind") for at, one in enumerate(entries if isinstance(entries, list) else ())
    }
    return {key: str(name) for key, name in names.items() if name is not None}


def has_own_agents(scenario: Scenario) -> bool:
    return bool(scenario.agents) or ":" in scenario.algorithm.protocol


def avoids_interference(scenario: Scenario) -> bool:
    return scenario.algorithm.avoid_interference and bool(scenario.field or scenario.topology.interference)
