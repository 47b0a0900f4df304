"""Which worker runs which agent."""

import os
from collections.abc import Sequence

from ...agents.roster import Roster

MOST_PROCESSES = 400


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def place(roster: Roster, workers: int, air_apart: bool) -> list[int]:
    """Deal agents out in turn, the busiest roles first, so that sources compute side by side.

    `air_apart` gives the air one more worker of its own, where no `kill` can reach it.
    """
    order = sorted(range(len(roster.members)), key=lambda agent: roster.members[agent].role in ("node", "subscriber"))
    if air_apart:
        order.remove(roster.air)
    workers = min(workers, len(order))
    placement = [workers] * len(roster.members)
    for turn, agent in enumerate(order):
        placement[agent] = turn % workers
    return placement


def agents_of(placement: Sequence[int], worker: int) -> list[int]:
    return [agent for agent, home in enumerate(placement) if home == worker]


def describe(placement: Sequence[int], names: Sequence[str], worker: int) -> str:
    held = sorted(
        (names[agent] for agent in agents_of(placement, worker)),
        key=lambda name: name.startswith(("node", "sub")),
    )
    return ", ".join(held[:3]) + (f" and {len(held) - 3} more agents" if len(held) > 3 else "")
