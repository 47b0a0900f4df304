"""Noticing draws from the generators that a whole process shares. Their states are only ever read."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def generator_states() -> dict[str, object]:
    states: dict[str, object] = {"random": random.getstate()}
    # Never imported from here: a worker starts without numpy.
    if get_state := getattr(sys.modules.get("numpy.random"), "get_state", None):
        state = get_state(legacy=False)
        inner = {key: value.tobytes() if hasattr(value, "tobytes") else value for key, value in state["state"].items()}
        states["numpy.random"] = state | {"state": inner}
    return states


class GeneratorWatch:
    def __init__(self) -> None:
        self._states = generator_states()
        self._used: set[str] = set()
        self._excuses = 0

    def used(self) -> set[str]:
        """The generators whose state has moved so far."""
        before, self._states = self._states, generator_states()
        self._used |= {name for name, state in before.items() if self._states.get(name) != state}
        return set(self._used)

    @contextmanager
    def excused(self) -> Iterator[None]:
        """For a library's import, which may draw, or may create numpy's generator."""
        if not self._excuses:
            self.used()
        self._excuses += 1
        try:
            yield
        finally:
            self._excuses -= 1
            if not self._excuses:
                self._states = generator_states()
