"""What a learner observes and chooses, and how each is laid out as an array."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ..model.errors import BadInput

CLAIM_OUTCOMES = ("granted", "refused", "unanswered")


class Action(NamedTuple):
    path: int | None
    risked: Sequence[int]  # for each network, its channels as bits


class Layout:
    """`parts` says where each part of an observation lies."""

    def __init__(self, networks: int, channels: int, paths: int) -> None:
        self.networks, self.channels, self.paths = networks, channels, paths
        bands = networks * channels
        sizes = {
            "beliefs": bands,
            "available": bands,
            "heard": networks,
            "path_values": paths,
            "last_claim": len(CLAIM_OUTCOMES),
            "acknowledged": 1,
            "elapsed": 1,
        }
        ends = accumulate(sizes.values())
        self.parts = {name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends)}
        self._size = sum(sizes.values())
        self._choices = np.array([paths + 1] + [2] * bands)

    def observation_space(self) -> spaces.Space[Any]:
        return spaces.Box(0.0, 1.0, (self._size,), np.float32)

    def action_space(self) -> spaces.MultiDiscrete:
        return spaces.MultiDiscrete(self._choices)

    def observation(self, parts: Mapping[str, Sequence[float]]) -> NDArray[np.float32]:
        """Whatever is not given is 0."""
        observation = np.zeros(self._size, np.float32)
        for name, values in parts.items():
            start = self.parts[name].start
            observation[start : start + len(values)] = values
        return observation

    def action(self, given: Any, agent: str) -> Action:
        try:
            array = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            array = np.zeros(0)
        if array.shape != self._choices.shape or not ((array >= 0) & (array < self._choices) & (array % 1 == 0)).all():
            raise BadInput(
                f"{agent}: {given!r:.100} is not an action; give a path from 1 to {self.paths} or 0 for none, "
                f"and then 0 or 1 for each of the {self.networks * self.channels} channels"
            )
        path, *flags = array.astype(int).tolist()
        starts = range(0, len(flags), self.channels)
        risked = [sum(flags[start + channel] << channel for channel in range(self.channels)) for start in starts]
        return Action(path - 1 if path else None, risked)
