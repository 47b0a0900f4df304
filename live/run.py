"""What the parts that serve a paced run, such as its page, are given."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import networkx as nx

from ..agents.protocol import Protocol
from ..agents.roster import Roster
from ..configs.loading import Loaded
from ..controlchannel.simulation import Observer
from ..model.world import World
from ..results.counting.recorder import Recorder
from .steering import Steering

# Given the time at which a slot starts, it returns pairs of an agent's number and a message for it.
InputSource = Callable[[int], Iterable[tuple[int, Any]]]


@dataclass(frozen=True)
class LiveRun:
    """A paced run that is about to begin. Its faults are those of the start, and `steering` has the newer ones.

    `inputs` are asked before each slot and at the run's end, and `observers` are told after each slot, once the
    recorder has been. Both are called on the run's own thread, which is the only one that may touch the recorder, so
    they must never wait.
    """

    steering: Steering
    loaded: Loaded
    world: World
    protocol: Protocol
    roster: Roster
    graph: nx.Graph | None  # None in a cell
    recorder: Recorder
    folder: Path
    tell: Callable[[str], None]  # says something to the user
    inputs: list[InputSource] = field(default_factory=list)
    observers: list[Observer] = field(default_factory=list)
