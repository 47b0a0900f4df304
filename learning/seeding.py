"""Choosing each episode's seed, by Gymnasium's rules."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from gymnasium.utils import seeding

from ..model.errors import BadInput

_SEED_LIMIT = 2**63
_DRAWN_SEED_LIMIT = 2**31
_MOST_DRAWS = 20


class Seeded:
    """Gives an environment its `np_random`, from which `reset` draws a seed when it is given none.

    The generator starts from the last seed that the user gave, in the scenario or to `reset`, or else from entropy.
    """

    # Gymnasium's own names for these, which its checker and wrappers read.
    _np_random: np.random.Generator | None = None
    _np_random_seed: int | None = None

    def __init__(self, scenario_seed: int | None) -> None:
        self._first_seed, self._repeatable = scenario_seed, False
        if scenario_seed is not None:
            self._seed_generator(scenario_seed)

    @property
    def np_random(self) -> np.random.Generator:
        if self._np_random is None:
            self._np_random, self._np_random_seed = seeding.np_random()
        return self._np_random

    @np_random.setter
    def np_random(self, value: np.random.Generator) -> None:
        self._np_random, self._np_random_seed = value, -1
        self._first_seed, self._repeatable = None, True

    def __getstate__(self) -> dict[str, Any]:
        """Leave out a generator that nobody seeded, so that copies go on to different episodes."""
        return vars(self) | ({} if self._repeatable else {"_np_random": None, "_np_random_seed": None})

    def _seed_generator(self, seed: int) -> None:
        self._np_random, self._np_random_seed = seeding.np_random(seed)
        self._repeatable = True

    def _seeds_to_try(self, given: int | None) -> Iterable[int]:
        """Return the user's seed, or else a series of draws, since a drawn network may have no room for a session."""
        if given is not None:
            if not 0 <= given < _SEED_LIMIT:
                raise BadInput(f"reset: seed: {given} is not allowed; give a whole number from 0 to 2**63 - 1")
            self._first_seed = int(given)
            self._seed_generator(int(given))
        first, self._first_seed = self._first_seed, None
        if first is not None:
            return [first]
        return (int(self.np_random.integers(_DRAWN_SEED_LIMIT)) for _ in range(_MOST_DRAWS))
