"""A scenario as a series of episodes. Both kinds of environment are thin layers over this."""

import weakref
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import BadInput, RunFailed
from .episode import Episode
from .scenario import KeptScenario
from .spaces import Action


@dataclass
class History:
    """Holds what is needed to play an episode again up to its present slot, and to check that it went the same way."""

    seed: int
    actions: list[dict[int, Action]] = field(default_factory=list)
    rewards: list[dict[int, float]] = field(default_factory=list)


class Game:
    """The first `learners` sessions are played from outside.

    Running agents cannot be copied. So a copy takes the episode's history, and plays it again when it is first stepped.
    """

    def __init__(self, scenario: KeptScenario, learners: int, history: History | None = None) -> None:
        self.scenario, self._learners, self._history = scenario, learners, history
        self._episode: Episode | None = None
        self._open = ExitStack()
        weakref.finalize(self, self._open.close)

    def __reduce__(self) -> tuple[Any, ...]:
        return Game, (self.scenario, self._learners, self._history)

    def reset(self, seeds: Iterable[int]) -> None:
        """Begin an episode with the first of these seeds for which the scenario can be set up."""
        self.close()
        refusal = None
        for seed in seeds:
            try:
                self._episode, self._history = self._begin(seed), History(seed)
                return
            except BadInput as error:
                refusal = error
        assert refusal
        raise refusal

    def _begin(self, seed: int) -> Episode:
        with ExitStack() as stack:
            episode = Episode(stack.enter_context(self.scenario.set_up(seed)), range(self._learners))
            stack.callback(episode.close)
            self._open.enter_context(stack.pop_all())
        return episode

    def _replay(self, history: History) -> Episode:
        episode = self._begin(history.seed)
        if [episode.step(actions) for actions in history.actions] != history.rewards:
            self.close()
            raise RunFailed(
                "this copy cannot go on with its original's episode, because the same seed and actions gave other "
                "rewards; make your algorithms draw only from `self.context.random`, or call reset()"
            )
        return episode

    @property
    def episode(self) -> Episode:
        if self._history is None:
            raise BadInput("there is no episode; call reset() first")
        self._episode = self._episode or self._replay(self._history)
        return self._episode

    def step(self, given: Mapping[int, Any]) -> dict[int, float]:
        if self.episode.summary is not None or self.episode.closed:
            raise BadInput("the episode is over; call reset()")
        actions = {session: self.scenario.layout.action(action, name_of(session)) for session, action in given.items()}
        rewards = self.episode.step(actions)
        assert self._history
        self._history.actions.append(actions)
        self._history.rewards.append(rewards)
        return rewards

    def observation(self, session: int) -> NDArray[np.float32]:
        return self.scenario.layout.observation(self.episode.learners[session].observed)

    def info(self, session: int) -> dict[str, Any]:
        episode, learner = self.episode, self.episode.learners[session]
        info: dict[str, Any] = {"slot": episode.slot}
        if episode.slot:
            info |= {"tunnels": learner.tunnels, "below_least_chance": learner.below_least_chance}
        return info if episode.summary is None else info | {"summary": episode.summary}

    def close(self) -> None:
        self._episode = self._history = None
        self._open.close()


def name_of(session: int) -> str:
    return f"source_{session}"
