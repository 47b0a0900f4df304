"""Checks that the author of an algorithm, an agent or a protocol can run on it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..configs.loading import load
from ..configs.python_objects import as_text
from ..launch.runner import run
from ..launch.setup.algorithms import check_algorithms
from ..model.errors import BadInput, RunFailed

_MESH = {
    "gops": 3,
    "topology": {"nodes": 40, "degree": 12, "paths": 4},
    "spectrum": {"networks": 2, "channels": 6, "utilization": 0.4},
    "sessions": {"count": 5, "hops": [2, 3]},
    "slot": {"deadline": "25%"},
}
_CELL = {
    "extends": "multicast",
    "gops": 3,
    "slot": {"gop": "400 ms"},
    "multicast": {"groups": [{"users": [5, 5, 4, 3, 2, 1]}, {"users": [4, 3, 3, 2, 2, 0]}]},
    "sessions": {"video": ["foreman", "mother-daughter"]},
}
_AGENT, _PROTOCOL = "agents.0.kind", "algorithm.protocol"
# Where each kind of class is tried.
_SCENARIOS = {
    "algorithm.selection": {"": _MESH},
    "algorithm.scheduling": {"": _MESH},
    "algorithm.partition": {"": _CELL},
    "sensing.rule": {" in a multi-hop network": _MESH, " in a cell": _CELL},
    _AGENT: {"": _MESH},
    _PROTOCOL: {"": _MESH},
}
_STALE = {"control.loss": 0.1, "control.jitter": "150 us", "control.jitter_shape": "pareto", "control.duplicate": 0.2}
_RESTART = {"fault": [{"kind": "crash", "target": "all", "at": "150 ms", "until": "230 ms"}]}
_ORDEALS = {
    "feasible answers": {},
    "lost messages": {"control.loss": 0.3},
    "stale and repeated messages": _STALE,
    "a restart with no memory": _RESTART,
    "no free channel": {"spectrum.utilization": 1},
}
# Agents meet the control channel themselves, where an algorithm meets it only through ours.
_AGENTS_ORDEALS = {
    "a pause and a wrong clock": {
        "fault": [
            {"kind": "pause", "target": "30%", "at": "110 ms", "until": "190 ms"},
            {"kind": "skew", "target": "30%", "skew": "-300 us", "drift": "100 ppm"},
        ]
    },
    "a delay on each hop": {"control.reach": "hops"},
    "a contended radio": {"control.radio": "802.11a"},
}


class Check(NamedTuple):
    name: str
    passed: bool
    problem: str


def check_algorithm(algorithm: type | str | Sequence[str], parameters: Mapping[str, Any] | None = None) -> list[Check]:
    """Try a class, a `module:Class` or a command on small networks. It conforms if every check has `passed`."""
    given: dict[str, Any]
    if isinstance(algorithm, list | tuple):
        key, given = _AGENT, {"agents": [{"command": algorithm}]}
    else:
        name = as_text(algorithm)
        given = _naming(key := _key_for(name), name)
    given["algorithm.parameters"] = dict(parameters or {})
    return [
        check._replace(name=check.name + where)
        for where, scenario in _SCENARIOS[key].items()
        for check in _checks(key, scenario, given)
    ]


def _naming(key: str, name: str) -> dict[str, Any]:
    return {"agents": [{"kind": name}]} if key == _AGENT else {key: name}


def _key_for(name: str) -> str:
    if ":" not in str(name):
        raise BadInput(f"{name!r} is not a class; give one, or name it as module:Class")
    for key, scenarios in _SCENARIOS.items():
        try:
            check_algorithms(load(next(iter(scenarios.values())), _naming(key, name)))
            return key
        except BadInput as error:
            if "that extends" not in str(error):
                raise BadInput(str(error).partition(f"{key}: ")[2]) from None
    raise BadInput(f"{name} does not extend Selector, Scheduler, Partitioner, FusionRule, Agent or Protocol")


def _checks(key: str, scenario: dict[str, Any], given: dict[str, Any]) -> list[Check]:
    checks, summaries = [], {}
    for name, settings in (_ORDEALS | _AGENTS_ORDEALS if key in (_AGENT, _PROTOCOL) else _ORDEALS).items():
        try:
            summaries[name] = run(scenario, given | settings, processes=1).summary
            checks.append(Check(name, True, ""))
        except RunFailed as error:
            checks.append(Check(name, False, str(error)))
    if clean := summaries.get("feasible answers"):
        checks.append(Check("no warnings", not clean["warnings"], " ".join(clean["warnings"])))
    if key == _PROTOCOL:
        broken = ", ".join(name for name, summary in summaries.items() if summary["primary"]["verdict"] == "broken")
        checks.append(Check("the collision limit", not broken, broken and f"It is broken with: {broken}."))
    if stale := summaries.get("stale and repeated messages"):
        checks.append(_same_digest(scenario, given | _STALE, stale["digest"]))
    return checks


def _same_digest(scenario: dict[str, Any], settings: dict[str, Any], digest: str) -> Check:
    name = "one digest on 1 and 3 processes"
    try:
        same = run(scenario, settings, processes=3).summary["digest"] == digest
    except RunFailed as error:
        return Check(name, False, str(error))
    advice = "The results differ. Keep state in self.context.memory, and draw from self.context.random."
    return Check(name, same, "" if same else advice)
