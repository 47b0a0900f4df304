"""The PettingZoo and Gymnasium interfaces."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
from numpy.typing import NDArray

from ..configs.loading import ScenarioSource
from ..model.errors import BadInput
from .game import Game, name_of

Observation = NDArray[np.float32]


class AllSources(pettingzoo.ParallelEnv[str, Observation, Any]):
    """`parts` maps the name of each part of an observation to its slice."""

    def __init__(self, game: Game) -> None:
        self.metadata = {"name": "crvideo_v0", "render_modes": []}
        self.render_mode = None
        self._game, self.parts = game, game.layout.parts
        self._sessions = {name_of(session): session for session in range(game.sessions)}
        self.possible_agents, self.agents = list(self._sessions), []
        self.observation_spaces = {agent: game.layout.observation_space() for agent in self._sessions}
        self.action_spaces = {agent: game.layout.action_space() for agent in self._sessions}

    def observation_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        self._game.reset(seed, range(self._game.sessions))
        self.agents = list(self.possible_agents)
        return self._observations(), self._infos()

    def step(
        self, actions: dict[str, Any]
    ) -> tuple[dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], dict[str, dict[str, Any]]]:
        if unknown := [agent for agent in actions if agent not in self._sessions]:
            raise BadInput(f"{unknown[0]!r} is not an agent; use {', '.join(self._sessions)}")
        earned = self._game.step({self._sessions[agent]: action for agent, action in actions.items()})
        over = self._game.episode.summary is not None
        self.agents = [] if over else self.agents
        rewards = {agent: earned[session] for agent, session in self._sessions.items()}
        return self._observations(), rewards, dict.fromkeys(rewards, False), dict.fromkeys(rewards, over), self._infos()

    def close(self) -> None:
        self.agents = []
        self._game.close()

    def _observations(self) -> dict[str, Observation]:
        return {agent: self._game.observation(session) for agent, session in self._sessions.items()}

    def _infos(self) -> dict[str, dict[str, Any]]:
        return {agent: self._game.info() for agent in self._sessions}


class FirstSource(gymnasium.Env[Observation, Any]):
    """`parts` maps the name of each part of an observation to its slice."""

    def __init__(self, game: Game) -> None:
        self._game, self.parts = game, game.layout.parts
        self.observation_space, self.action_space = game.layout.observation_space(), game.layout.action_space()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._game.reset(seed, range(1))
        return self._game.observation(0), self._game.info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        game, reward = self._game, self._game.step({0: action})[0]
        return game.observation(0), reward, False, game.episode.summary is not None, game.info()

    def close(self) -> None:
        self._game.close()


def parallel_env(scenario: ScenarioSource = "multihop", overrides: Mapping[str, Any] | None = None) -> AllSources:
    """A PettingZoo environment in which every source is a learner."""
    return AllSources(Game(scenario, overrides))


def single_env(scenario: ScenarioSource = "multihop", overrides: Mapping[str, Any] | None = None) -> FirstSource:
    """A Gymnasium environment in which the first source is a learner, and the rest run the scenario's algorithms."""
    return FirstSource(Game(scenario, overrides))
