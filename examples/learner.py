"""Independent learners that find out, from their own receipts, which paths leave room for one another.

    python learner.py

Each source is a bandit that learns what share of a path's promised packets it really gets, given what its rivals do.
It risks only the channels that the verdict allows, so it gains nothing by harming primary users.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crvideo.learning import parallel_env

Observation = NDArray[np.float32]
Policy = Callable[[str, Observation], Any]

# One network throughout. The seeds change the primary users, the readings and the losses.
# Channels are slow, since no choice matters once every video arrives whole.
NETWORK = {
    "gops": 8,
    "spectrum.rate": "200 kbps",
    "sessions.count": 4,
    "topology.nodes": 30,
    "topology.degree": 10,
    "topology.paths": 6,
}
TRAINING_SEEDS, UNSEEN_SEEDS = range(1, 11), range(101, 111)


class Bandits:
    """One for each source. They share nothing but this object."""

    def __init__(self, env: Any, generator: np.random.Generator) -> None:
        self.parts, self.generator, self.exploring = env.parts, generator, 1.0
        self.promised = {agent: np.full(NETWORK["topology.paths"], 0.1) for agent in env.possible_agents}
        self.earned = {agent: np.zeros(NETWORK["topology.paths"]) for agent in env.possible_agents}

    def choose(self, agent: str, seen: Observation) -> list[Any]:
        expected = seen[self.parts["path_values"]] * self.earned[agent] / self.promised[agent]
        explores = self.generator.random() < self.exploring
        path = self.generator.integers(len(expected)) if explores else expected.argmax()
        return [path + 1, *seen[self.parts["available"]]]

    def learn(self, agent: str, seen: Observation, action: list[Any], reward: float) -> None:
        # Old slots fade, since the rivals are learning too.
        path = action[0] - 1
        self.promised[agent][path] += seen[self.parts["path_values"]][path] - 0.02 * self.promised[agent][path]
        self.earned[agent][path] += reward - 0.02 * self.earned[agent][path]


def episode(env: Any, seed: int, choose: Policy, learner: Bandits | None = None) -> float:
    """The mean over slots of all sources' rewards together."""
    seen, _ = env.reset(seed=seed)
    totals = []
    while env.agents:
        actions = {agent: choose(agent, seen[agent]) for agent in env.agents}
        following, rewards, _, _, _ = env.step(actions)
        for agent, reward in rewards.items() if learner else ():
            learner.learn(agent, seen[agent], actions[agent], reward)
        seen = following
        totals.append(sum(rewards.values()))
    return float(np.mean(totals))


def compare(seed: int = 1) -> dict[str, list[float]]:
    """Each policy's reward on each unseen seed."""
    env, generator = parallel_env("small", NETWORK), np.random.default_rng(seed)
    bandits, untrained = Bandits(env, generator), Bandits(env, generator)
    for done, training_seed in enumerate(TRAINING_SEEDS):
        bandits.exploring = 1 / (1 + done / 2)
        episode(env, training_seed, bandits.choose, bandits)
    bandits.exploring, parts = 0.0, env.parts
    policies: dict[str, Policy] = {
        "learned": bandits.choose,
        "random action": lambda agent, seen: generator.integers(env.action_space(agent).nvec),
        "random path": untrained.choose,
        "best path": lambda agent, seen: [seen[parts["path_values"]].argmax() + 1, *seen[parts["available"]]],
    }
    rewards = {name: [episode(env, unseen, policy) for unseen in UNSEEN_SEEDS] for name, policy in policies.items()}
    env.close()
    return rewards


if __name__ == "__main__":
    for name, rewards in compare().items():
        print(f"{name:>13}: {np.mean(rewards):.2f} packets a slot, from {min(rewards):.2f} to {max(rewards):.2f}")
