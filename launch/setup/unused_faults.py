"""Warnings for faults that can have no effect."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ...agents.roster import Roster
from ...configs.keys import avoids_interference, has_own_agents
from ...configs.schema import MULTICAST, Fault, Scenario
from ...solvers.fusion.rules import TRUST


class Traffic(NamedTuple):
    """The roles that send and receive one kind of message, and the setting without which it is never sent."""

    senders: Collection[str]
    receivers: Collection[str]
    missing_setting: str | None = None


def traffic_by_kind(scenario: Scenario) -> dict[str, Traffic]:
    if scenario.network == MULTICAST:
        return {
            "hello": Traffic(["station"], ["subscriber", "source"]),
            "layers": Traffic(["source"], ["station"]),
            "quality": Traffic(["subscriber"], ["station"]),
            "confirm": Traffic(["station"], ["subscriber", "source"]),
            "ack": Traffic(["subscriber"], ["station"]),
        }
    if scenario.algorithm.protocol == "hop-by-hop":
        return {
            **dict.fromkeys(("report", "routes", "price"), Traffic(["node"], ["node"])),
            **dict.fromkeys(("scout", "bid", "claim", "release", "choice"), Traffic(["source", "node"], ["node"])),
            **dict.fromkeys(("found", "quote", "view"), Traffic(["node"], ["node", "source"])),
        }
    algorithm, heads, by_heads = scenario.algorithm, ["head", "deputy"], scenario.sensing.fusion == "head"
    avoiding = avoids_interference(scenario)
    no_heads = None if by_heads else 'sensing.fusion = "head"'
    no_recovery = None if algorithm.recovery else "algorithm.recovery"
    no_trust = None if scenario.sensing.rule == TRUST else 'sensing.rule = "trust"'
    no_choices = None if algorithm.protocol == "leased" or avoiding else "leases or algorithm.avoid_interference"
    return {
        "report": Traffic(["node"], heads if by_heads else ["source"]),
        "verdict": Traffic(heads, ["source", "deputy"], no_heads),
        "ask": Traffic(["source"], heads, no_heads),
        "round": Traffic(["source"], ["source"]),
        "claim": Traffic(["source"], ["node"]),
        "grant": Traffic(["node"], ["source"]),
        "release": Traffic(["source"], ["node"]),
        "choice": Traffic(["source"], ["node", "source"], no_choices),
        "testimony": Traffic(["source"], heads, no_trust or no_heads),
        "standby": Traffic(["deputy"], ["head"], no_recovery or no_heads),
        "probe": Traffic(["source"], ["node"], no_recovery),
        "alive": Traffic(["node"], ["source"], no_recovery),
        "survey": Traffic(["source"], ["node"], no_recovery),
        "neighbours": Traffic(["node"], ["source"], no_recovery),
        "paths": Traffic(["source"], ["source"], no_recovery),
    }


def unused_fault(
    scenario: Scenario, index: int, roster: Roster, struck: Collection[int], others: Collection[int]
) -> Iterator[str]:
    """Yield why a fault, or a part of it, can have no effect. `others` are the agents at the far end of its links."""
    fault = scenario.fault[index]
    name = f"fault.{index} ({fault.kind})"
    amounts = {"delay": fault.delay, "loss": fault.loss, "skew": fault.skew or fault.drift, "lie": fault.chance != 0}
    if fault.at >= scenario.gops * scenario.slot.gop:
        yield f"{name} starts after the run has ended."
    elif not struck and not any(target.startswith("worker:") for target in fault.target):
        yield f"{name} has no effect, since its target names nobody."
    elif not amounts.get(fault.kind, True):
        yield f"{name} has no effect, since its {'chance' if fault.kind == 'lie' else fault.kind} is 0."
    elif fault.reach and "all" in fault.target:
        yield f"fault.{index}.reach has no effect while its target is all agents."
    elif fault.kind in ("delay", "loss", "partition") and not has_own_agents(scenario):
        senders, receivers = ({roster.members[agent].role for agent in agents} for agents in (struck, others))
        yield from (f"{name} has no effect{why}." for why in _unmet_messages(scenario, fault, senders, receivers))


def _unmet_messages(scenario: Scenario, fault: Fault, senders: set[str], receivers: set[str]) -> Iterator[str]:
    traffic = traffic_by_kind(scenario)
    two_way = fault.kind == "partition" and not fault.one_way
    met = _kinds_between(traffic, senders, receivers) + _kinds_between(traffic, receivers, senders) * two_way
    if not fault.messages and not met:
        yield ", since its target sends no control messages to the agents in `to`"
    for kind in dict.fromkeys(fault.messages or ()):
        if kind in traffic and kind not in met:
            own = traffic[kind]
            route = f"go only from a {' or '.join(own.senders)} to a {' or '.join(own.receivers)}"
            why = f"are never sent without {own.missing_setting}" if own.missing_setting else route
            yield f" on `{kind}` messages, which {why}"


def _kinds_between(traffic: Mapping[str, Traffic], senders: set[str], receivers: set[str]) -> list[str]:
    return [
        kind
        for kind, own in traffic.items()
        if not own.missing_setting and senders.intersection(own.senders) and receivers.intersection(own.receivers)
    ]


def faults_on_unsent_messages(scenario: Scenario, sent_by_kind: Mapping[str, int]) -> Iterator[str]:
    """After a complete run, yield a warning for each kind of message that a fault names and nobody had to send."""
    traffic = traffic_by_kind(scenario)
    for index, fault in enumerate(scenario.fault):
        for kind in dict.fromkeys(fault.messages or ()):
            already_warned = not has_own_agents(scenario) and kind in traffic and traffic[kind].missing_setting
            if not sent_by_kind.get(kind) and not already_warned:
                yield (
                    f"fault.{index} ({fault.kind}) had no effect on `{kind}` messages, since none was sent. "
                    f"This run sent: {', '.join(sent_by_kind) or 'nothing'}."
                )
