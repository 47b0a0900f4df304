"""Scores each slot's granted paths against the best that the same utilities allow."""

from collections.abc import Sequence
from typing import Any

from ...agents import records
from ...solvers.selection.base import Contest, worth
from ...solvers.selection.exact import optimum
from ..tables import share


class Scoring:
    def __init__(self) -> None:
        self._value = self._optimum = 0.0
        self._scored = self._bounded = 0

    def add_slot(self, contest: Contest, decisions: Sequence[records.Decision]) -> tuple[float, float]:
        """The utility of the granted paths, and the optimum or, where that is too dear to find, a bound on it."""
        utilities: list[Sequence[float]] = [()] * contest.sessions
        granted: list[int | None] = [None] * contest.sessions
        for decision in decisions:
            utilities[decision.session] = decision.utilities
            granted[decision.session] = decision.path if decision.claim == "granted" else None
        value, best = worth(tuple(granted), utilities), optimum(contest, utilities)
        self._value += value
        self._optimum += best.value
        self._scored += bool(decisions)
        self._bounded += not best.is_exact
        return value, best.value

    def summary(self) -> dict[str, Any]:
        bounded = {"scored_by_bound_share": self._bounded / self._scored} if self._bounded else {}
        return {"optimality": share(self._value, self._optimum), **bounded}
