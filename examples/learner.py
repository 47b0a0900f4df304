"""Independent learners that find out, from their own receipts, which paths leave room for one another.

    python learner.py

Each source is a bandit over its paths. All policies here risk only the channels that the verdict allows, so that
none gains by harming primary users.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crvideo.learning import parallel_env

Policy = Callable[[str], int]

# One network throughout. The seeds change the primary users, the readings and the losses.
NETWORK = {"gops": 10, "control.loss": 0.05, "sessions.count": 4, "topology.nodes": 20, "topology.paths": 6}
TRAINING_SEEDS, UNSEEN_SEEDS = range(1, 21), range(101, 111)


class Bandits:
    def __init__(self, agents: Iterable[str], choices: int, generator: np.random.Generator) -> None:
        self.values: dict[str, NDArray[np.float64]] = {agent: np.zeros(choices) for agent in agents}
        self.generator, self.exploring = generator, 0.0

    def choose(self, agent: str) -> int:
        values = self.values[agent]
        return int(
            self.generator.integers(len(values)) if self.generator.random() < self.exploring else values.argmax()
        )

    def learn(self, agent: str, choice: int, reward: float) -> None:
        self.values[agent][choice] += 0.05 * (reward - self.values[agent][choice])


def episode(env: Any, seed: int, choose: Policy, learn: Callable[[str, int, float], None] | None = None) -> float:
    """The reward of all sources together, for each slot."""
    observations, _ = env.reset(seed=seed)
    totals = []
    while env.agents:
        paths = {agent: choose(agent) for agent in env.agents}
        actions = {agent: [path, *observations[agent][env.parts["available"]]] for agent, path in paths.items()}
        observations, rewards, _, _, _ = env.step(actions)
        totals.append(sum(rewards.values()))
        for agent, reward in rewards.items():
            if learn:
                learn(agent, paths[agent], reward)
    return float(np.mean(totals))


def compare(seed: int = 1) -> dict[str, list[float]]:
    """Each policy's reward on each unseen seed."""
    env, generator = parallel_env("small", NETWORK), np.random.default_rng(seed)
    paths = NETWORK["topology.paths"]
    bandits = Bandits(env.possible_agents, paths + 1, generator)
    for done, training_seed in enumerate(TRAINING_SEEDS):
        bandits.exploring = 1 / (1 + done / 2)
        episode(env, training_seed, bandits.choose, bandits.learn)
    bandits.exploring = 0.0
    policies: dict[str, Policy] = {
        "learned": bandits.choose,
        "random": lambda agent: int(generator.integers(1, paths + 1)),
        "shortest": lambda agent: 1,
    }
    rewards = {name: [episode(env, unseen, policy) for unseen in UNSEEN_SEEDS] for name, policy in policies.items()}
    env.close()
    return rewards


if __name__ == "__main__":
    for name, rewards in compare().items():
        print(f"{name:>8}: {np.mean(rewards):.2f} packets a slot, from {min(rewards):.2f} to {max(rewards):.2f}")
