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
from .scenario import KeptScenario
from .seeding import Seeded

Observation = NDArray[np.float32]


class NoRendering(BadInput, TypeError):
    """It is a TypeError too, because Stable-Baselines3 asks for pictures first and goes without them on that error."""


class _Environment(Seeded):
    """Holds what both interfaces share. `parts` maps the name of each part of an observation to its slice."""

    def __init__(self, scenario: KeptScenario, learners: int, render_mode: str | None) -> None:
        if render_mode is not None:
            raise NoRendering(f"render_mode: {render_mode!r} is not allowed, because nothing is drawn; give None")
        super().__init__(scenario.seed)
        self.render_mode: str | None = None
        self._game, self.parts = Game(scenario, learners), scenario.layout.parts

    def render(self) -> None:
        """Draw nothing, as both libraries ask when `render_mode` is None."""

    def close(self) -> None:
        self._game.close()


class AllSources(_Environment, pettingzoo.ParallelEnv[str, Observation, Any]):
    def __init__(self, scenario: KeptScenario, render_mode: str | None) -> None:
        super().__init__(scenario, scenario.sessions, render_mode)
        self.metadata = {"name": "crvideo_v0", "render_modes": []}
        self._sessions = {name_of(session): session for session in range(scenario.sessions)}
        self.possible_agents, self.agents = list(self._sessions), []
        self.observation_spaces = {agent: scenario.layout.observation_space() for agent in self._sessions}
        self.action_spaces = {agent: scenario.layout.action_space() for agent in self._sessions}

    def observation_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        self._game.reset(self._seeds_to_try(seed))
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
        super().close()

    def _observations(self) -> dict[str, Observation]:
        return {agent: self._game.observation(session) for agent, session in self._sessions.items()}

    def _infos(self) -> dict[str, dict[str, Any]]:
        return {agent: self._game.info(session) for agent, session in self._sessions.items()}


class FirstSource(_Environment, gymnasium.Env[Observation, Any]):
    def __init__(self, scenario: KeptScenario, render_mode: str | None) -> None:
        super().__init__(scenario, 1, render_mode)
        # A dict of its own, because vector environments write to it.
        self.metadata = {"render_modes": []}
        self.observation_space, self.action_space = scenario.layout.observation_space(), scenario.layout.action_space()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        self._game.reset(self._seeds_to_try(seed))
        return self._game.observation(0), self._game.info(0)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        game, reward = self._game, self._game.step({0: action})[0]
        return game.observation(0), reward, False, game.episode.summary is not None, game.info(0)


def parallel_env(
    scenario: ScenarioSource = "multihop", overrides: Mapping[str, Any] | None = None, render_mode: str | None = None
) -> AllSources:
    """Make a PettingZoo environment in which every source is a learner."""
    return AllSources(KeptScenario(scenario, overrides), render_mode)


def single_env(
    scenario: ScenarioSource = "multihop", overrides: Mapping[str, Any] | None = None, render_mode: str | None = None
) -> FirstSource:
    """Make a Gymnasium environment in which the first source learns, and the rest run the scenario's algorithms."""
    return FirstSource(KeptScenario(scenario, overrides), render_mode)


gymnasium.register("crvideo/FirstSource-v0", entry_point="crvideo.learning:single_env")
