"""What every algorithm is given besides its problem: parameters, memory, randomness and a way to record results."""

import math
import random
import threading
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from numbers import Real
from typing import Any, NamedTuple, Self, TypeVar, overload

from ..model.randomness import RandomStream

Made = TypeVar("Made")

_LONGEST_NAME = 100
_MOST_METRICS = 200


class Feedback(NamedTuple):
    """What a choice earned, as far as the agent that made it can tell."""

    slot: int  # the first that the choice was for
    choice: Any
    granted: bool  # whether the agent got to act on it
    bits: int  # that were acknowledged


class Parameters(Mapping[str, Any]):
    """Read-only. `on_read` is told each name the first time that it is asked for."""

    def __init__(self, values: Mapping[str, Any], on_read: Callable[[str], None]) -> None:
        self._values, self._on_read = deepcopy(dict(values)), on_read
        self._asked: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        # Names that are not set count too, so that a warning about a misspelt one can list them.
        if self._values and isinstance(name, str) and name not in self._asked:
            self._asked.add(name)
            self._on_read(name)
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


def _ignore(*arguments: Any) -> None:
    """Outside a run there is nowhere to record anything."""


class Context:
    """One agent's. `slot` is the one that the algorithm is deciding about."""

    def __init__(
        self,
        parameters: Mapping[str, Any] | None = None,
        seed: int = 0,
        agent: str = "",
        on_measure: Callable[[str, float], None] = _ignore,
        on_read: Callable[[str], None] = _ignore,
    ) -> None:
        self.parameters: Mapping[str, Any] = Parameters(parameters or {}, on_read)
        self.memory: dict[Any, Any] = {}
        self.random: random.Random = RandomStream(seed, f"algorithm/{agent}").generator()
        self.slot = 0
        self._on_measure = on_measure
        self._measured: set[str] = set()

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))  # a source copies its context in every slot, and `copy`'s own way is slow
        vars(twin).update(vars(self))
        return twin

    def measure(self, name: str, value: float) -> None:
        """Record a number. The run's summary has the mean of all that were recorded under a name."""
        if name not in self._measured:
            if not isinstance(name, str) or not name.isprintable() or not 0 < len(name) <= _LONGEST_NAME:
                raise ValueError(f"measure() was given the name {name!r:.60}; use 1 to {_LONGEST_NAME} characters")
            if len(self._measured) == _MOST_METRICS:
                raise ValueError(f"measure() was given over {_MOST_METRICS} names; use one name for each quantity")
            self._measured.add(name)
        number = value.item() if getattr(value, "shape", None) == () else value  # pyright: ignore
        if not isinstance(number, Real) or not math.isfinite(number):
            raise ValueError(f"measure({name!r}, ...) was given {value!r:.60}; give one finite number")
        self._on_measure(name, float(number))

    def create(self, algorithm_type: Callable[..., Made], *arguments: Any) -> Made:
        """An algorithm that has this context from its `__init__` on, as do any that it makes there."""
        outer, _creating.context = getattr(_creating, "context", None), self
        try:
            return algorithm_type(*arguments)
        finally:
            _creating.context = outer


_creating = threading.local()


class _ContextAttribute:
    """It has no `__set__`, so a class that has its own `context` keeps that."""

    @overload
    def __get__(self, algorithm: None, owner: type) -> Self: ...
    @overload
    def __get__(self, algorithm: "Algorithm", owner: type) -> Context: ...
    def __get__(self, algorithm: "Algorithm | None", owner: type) -> "Context | Self":
        if algorithm is None:
            # Or a dataclass with a field of this name would take the descriptor for its default.
            raise AttributeError("context")
        if (context := vars(algorithm).get("_crvideo_context")) is None:
            context = vars(algorithm)["_crvideo_context"] = Context()
        return context


class Algorithm:
    """What the four kinds of algorithm share."""

    context = _ContextAttribute()

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        algorithm = super().__new__(cls)
        vars(algorithm)["_crvideo_context"] = getattr(_creating, "context", None)
        return algorithm

    def on_feedback(self, feedback: Feedback) -> None:
        """Override this to learn what the last choice earned."""
