"""The algorithms that a scenario names, as its agents look them up."""

from collections.abc import Mapping
from typing import Any

from ..plugins.lookup import find_class


class AlgorithmTypes:
    """Looks each class up once in a process, when the first agent there needs it."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, type], Any] = {}

    def find(self, name: str, ours: Mapping[str, Any], base: type) -> Any:
        if (name, base) not in self._found:
            self._found[name, base] = find_class(name, ours, base)
        return self._found[name, base]
