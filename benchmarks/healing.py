"""The manual's tables on recovery and on sensors that lie. Every run is of `multihop`, paired by seed.

python benchmarks/healing.py [crashes] [radios] [partition] [liars]
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import NamedTuple

import networkx as nx

from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.setup.preparation import prepare
from crvideo.results.intervals import estimate

SEEDS, FEWER_SEEDS = 8, 4
LEARNING_SECONDS = 1
RECOVERY, TRUST = {"algorithm.recovery": True}, {"sensing.rule": "trust"}


class Outcome(NamedTuple):
    bits: list[int]  # of each session
    exposure: float  # after the learning time


def _outcome(settings: dict, seed: int) -> Outcome:
    result = run("multihop", settings | {"report.fault_costs": False}, seed, processes=1)
    slots, summary = result.table("slots").query(f"time_s >= {LEARNING_SECONDS}"), result.summary
    bits = [video["delivered_bits"] for video in summary["videos"].values()]
    return Outcome(bits, slots.exposed.sum() / slots.busy.sum())


@cache
def _outcomes(settings: str, seeds: int) -> list[Outcome]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(_outcome, json.loads(settings)), range(1, seeds + 1)))


def servable(settings: dict, seed: int) -> list[bool]:
    """Whether each session's ends are alive and connected, once the crashed nodes are gone."""
    setup = prepare(load("multihop", settings, seed))
    graph = nx.relabel_nodes(setup.network.graph, setup.network.index)
    graph.remove_nodes_from(agent for fault in setup.faults.agents for agent in fault.agents)
    ends = [(routes[0].nodes[0], routes[0].nodes[-1]) for routes in setup.world.routes]
    return [a in graph and b in graph and nx.has_path(graph, a, b) for a, b in ends]


def row(name: str, base: dict, change: dict, seeds: int = SEEDS) -> None:
    """The bits against `base` alone with the worst seed's, and the exposure with the worst seed's."""
    outcomes, ratios = _outcomes(json.dumps(base | change), seeds), []
    for seed, (outcome, whole) in enumerate(zip(outcomes, _outcomes(json.dumps(base), SEEDS)), 1):
        counted = [pair for *pair, counts in zip(outcome.bits, whole.bits, servable(base | change, seed)) if counts]
        ratios.append(sum(got for got, _ in counted) / sum(due for _, due in counted))
    exposures = [outcome.exposure for outcome in outcomes]
    cells = estimate(ratios).text(3), f"{min(ratios):.3f}", estimate(exposures).text(3), f"{max(exposures):.3f}"
    print("|", " | ".join([name, *cells]), "|", flush=True)


def fault(kind: str, target: str | list[str], **keys: object) -> dict:
    return {"fault": [{"kind": kind, "target": target, **keys}]}


def crashes() -> None:
    for protocol, base in (("per-slot", {}), ("leased", {"algorithm.protocol": "leased"})):
        row(f"{protocol}, recovery, no fault", base, RECOVERY)
        for target in ("head:1", "10% of nodes"):
            row(f"{protocol}, {target} down", base, fault("crash", target))
            row(f"{protocol}, {target} down, recovery", base, RECOVERY | fault("crash", target))


def radios() -> None:
    """What deputies cost where the control radio is short of time."""
    for radio, mac, slot in (
        ("802.11a", "tdma", "20 ms"),
        ("802.11a", "csma", "20 ms"),
        ("802.15.4", "tdma", "100 ms"),
    ):
        base = {"gops": 10, "algorithm.protocol": "leased", "control.radio": radio, "control.mac": mac}
        row(f"leased on {radio} {mac}, recovery, no fault", base | {"slot.duration": slot}, RECOVERY)


def partition() -> None:
    """In the first, each side hears half of the sensors. In the second, both hear all but those that are lost."""
    halves = fault("partition", ["heads", "source:0", "50% of nodes"])
    apart = {
        "fault": [
            *fault("partition", "heads", to="deputies")["fault"],
            *fault("partition", "heads", to="source:0")["fault"],
        ]
    }
    for name, change in (
        ("halves", halves),
        ("halves, trust", halves | TRUST),
        ("heads from deputies and a source", apart),
        ("the same at 20% loss", apart | {"control.loss": 0.2}),
    ):
        row(name, {}, RECOVERY | change, FEWER_SEEDS)


def liars() -> None:
    def lying(percent: int, says: str = "idle", chance: float = 1) -> dict:
        return fault("lie", f"{percent}% of nodes", says=says, chance=chance)

    row("trust, no liars", {}, TRUST)
    row("bayes, 20% idle", {}, lying(20))
    row("trust, 20% idle", {}, TRUST | lying(20))
    row("bayes, 20% silent", {}, fault("loss", "20% of nodes", messages="report", loss=1), FEWER_SEEDS)
    for says, chance, percents in (
        ("idle", 1, (30, 50, 80)),
        ("idle", 0.25, (20, 50)),
        ("idle", 0.1, (50, 100)),
        ("opposite", 1, (20, 50, 80)),
    ):
        for percent in percents:
            row(f"trust, {percent}% {says}, chance {chance}", {}, TRUST | lying(percent, says, chance), FEWER_SEEDS)


PARTS = {part.__name__: part for part in (crashes, radios, partition, liars)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"{min(unknown)} is not a table; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
