"""Scores each slot's granted paths against the best that the same utilities allow."""

from collections.abc import Sequence
from typing import Any

from ...agents import records
from ...solvers.selection.base import Contest, worth
from ...solvers.selection.exact import best_choice
from ..tables import share


class Scoring:
    def __init__(self) -> None:
        self._value = self._optimum = 0.0

    def add_slot(self, contest: Contest, decisions: Sequence[records.Decision]) -> tuple[float, float]:
        """The utility of the granted paths, and the optimum."""
        utilities: list[Sequence[float]] = [()] * contest.sessions
        granted: list[int | None] = [None] * contest.sessions
        for decision in decisions:
            utilities[decision.session] = decision.utilities
            granted[decision.session] = decision.path if decision.claim == "granted" else None
        value, optimum = worth(tuple(granted), utilities), worth(best_choice(contest, utilities), utilities)
        self._value += value
        self._optimum += optimum
        return value, optimum

    def summary(self) -> dict[str, Any]:
        return {"optimality": share(self._value, self._optimum)}
