"""Path selection by the alternating direction method of multipliers, in its form for sharing problems.

    crvideo run crowded --set algorithm.selection=admm:ADMM --set algorithm.parameters.rho=0.5

Each source holds a weight for each of its paths, and the weights through a node may add up to at most 1.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crvideo.solvers import Contest, Selector

Vector = NDArray[np.float64]

INNER_STEPS = 10


def onto_simplex(weights: Vector) -> Vector:
    """The nearest weights that are not negative and add up to at most 1."""
    ordered = np.sort(weights)[::-1]
    excess = np.max((np.cumsum(ordered) - 1) / np.arange(1, len(weights) + 1))
    return np.maximum(weights - max(excess, 0.0), 0.0)


def node_usage(contest: Contest, session: int) -> Vector:
    """A row for each contested node and a column for each path."""
    usage = np.zeros((len(contest.constraints), len(contest.paths[session])))
    for path, nodes in enumerate(contest.uses[session]):
        usage[nodes, path] = 1
    return usage


class ADMM(Selector):
    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        super().__init__(contest, session, utilities)
        parameters, memory = self.context.parameters, self.context.memory
        self.rho, self.tolerance = parameters.get("rho", 0.5), parameters.get("tolerance", 0.02)
        if "usage" not in memory:
            memory["usage"] = [node_usage(contest, other) for other in range(contest.sessions)]
        self.usage = memory["usage"]
        self.weights = np.array([float(path == self.choice) for path in range(len(utilities))])
        self.multipliers = np.zeros(len(contest.constraints))
        self.last_load = np.zeros(len(contest.constraints))

    def announce(self) -> Any:
        return max(self.utilities), self.weights.round(3).tolist()

    def update(self, heard: Mapping[int, Any]) -> None:
        wishes = sorted((-w, s, path) for s, (_, weights) in heard.items() for path, w in enumerate(weights) if w > 0)
        self.choice = self.contest.pack((session, path) for _, session, path in wishes)[self.session]

        load = sum((self.usage[s] @ weights for s, (_, weights) in heard.items()), np.zeros_like(self.last_load))
        before = self.multipliers
        self.multipliers = np.maximum(before + (load - 1) / len(heard), 0)
        residual = np.abs([*(self.multipliers - before) * len(heard), *(load - self.last_load), 0]).max()
        self.last_load, self.done = load, bool(residual < self.tolerance)
        # Utilities are scaled by the largest, so that one value of rho suits every slot.
        scale = max(best for best, _ in heard.values()) or 1.0
        self.prices = (self.multipliers * self.rho * scale).tolist()
        self.context.measure("residual", residual)
        if not self.done:
            self.minimize(np.array(self.utilities) / scale, 2 * self.multipliers - before)

    def minimize(self, utilities: Vector, pressure: Vector) -> None:
        """This source's part of the augmented Lagrangian, by projected gradient steps."""
        usage, start = self.usage[self.session], self.weights
        step = 1 / (self.rho * max(np.square(usage).sum(), 1))
        for _ in range(INNER_STEPS):
            gradient = self.rho * usage.T @ (usage @ (self.weights - start) + pressure) - utilities
            self.weights = onto_simplex(self.weights - step * gradient)
