"""Independent learners that start from random choice, and learn by policy gradient from their own receipts.

    python learner.py

The environment does not charge for harm to primary users, so each learner charges itself for every channel that it
risks, by its own belief that the channel is busy.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crvideo.learning import parallel_env

Array = NDArray[Any]
Policy = Callable[[str, Array], Any]

# One network throughout. The seeds change the primary users, the readings and the losses.
NETWORK = {
    "gops": 6,
    "spectrum.channels": 6,
    "sessions.count": 4,
    "topology.nodes": 40,
    "topology.degree": 12,
    "topology.paths": 6,
}
TRAINING_SEEDS, UNSEEN_SEEDS = range(1, 21), range(101, 111)
HARM_COST, LEARNING_RATE = 0.5, 0.3


class Learner:
    """REINFORCE on a linear policy. With its weights at 0, every action is as likely as any other."""

    def __init__(self, parts: Mapping[str, slice], generator: np.random.Generator) -> None:
        self.parts, self.generator = parts, generator
        self.path_weight, self.channel_weights, self.usual_reward = 0.0, np.zeros(2), 0.0

    def features(self, seen: Array) -> tuple[Array, Array]:
        """Each path's value over the best one's, with silence first; and for each channel, 1 and its belief."""
        values, beliefs = seen[self.parts["path_values"]], seen[self.parts["beliefs"]]
        return np.append(0, values / (values.max() or 1)), np.column_stack([np.ones_like(beliefs), 2 * beliefs - 1])

    def chances(self, paths: Array, channels: Array) -> tuple[Array, Array]:
        odds = np.exp(self.path_weight * paths)
        return odds / odds.sum(), 1 / (1 + np.exp(-channels @ self.channel_weights))

    def choose(self, seen: Array) -> Array:
        of_paths, of_channels = self.chances(*self.features(seen))
        path = self.generator.choice(len(of_paths), p=of_paths)
        return np.append(path, self.generator.random(len(of_channels)) < of_channels)

    def learn(self, seen: Array, action: Array, reward: float) -> None:
        paths, channels = self.features(seen)
        of_paths, of_channels = self.chances(paths, channels)
        advantage, risked = reward - self.usual_reward, action[1:]
        harm = HARM_COST * risked * (1 - seen[self.parts["beliefs"]])
        self.path_weight += LEARNING_RATE * advantage * (paths[action[0]] - of_paths @ paths)
        self.channel_weights += LEARNING_RATE * ((advantage - harm) * (risked - of_channels)) @ channels / 2
        self.usual_reward += 0.05 * advantage


def episode(env: Any, seed: int, choose: Policy, learners: Mapping[str, Learner] | None = None) -> tuple[float, float]:
    """The mean over slots of all sources' rewards together, and the share of primary users' time that was hit."""
    (seen, infos), totals = env.reset(seed=seed), []
    while env.agents:
        actions = {agent: choose(agent, seen[agent]) for agent in env.agents}
        following, rewards, _, _, infos = env.step(actions)
        for agent, learner in (learners or {}).items():
            learner.learn(seen[agent], actions[agent], rewards[agent])
        seen = following
        totals.append(sum(rewards.values()))
    return float(np.mean(totals)), infos["source_0"]["summary"]["primary"]["hit_share"]


def compare(seed: int = 1) -> dict[str, Array]:
    """For each policy, a row for each unseen seed with its reward and its hit share."""
    env, generator = parallel_env("small", NETWORK), np.random.default_rng(seed)
    parts = env.parts
    learners = {agent: Learner(parts, generator) for agent in env.possible_agents}
    policies: dict[str, Policy] = {
        "learned": lambda agent, seen: learners[agent].choose(seen),
        "random": lambda agent, seen: generator.integers(env.action_space(agent).nvec),
        "verdict": lambda agent, seen: [seen[parts["path_values"]].argmax() + 1, *seen[parts["available"]]],
        "any path": lambda agent, seen: [
            generator.integers(1, env.action_space(agent).nvec[0]),
            *seen[parts["available"]],
        ],
    }
    for training_seed in TRAINING_SEEDS:
        episode(env, training_seed, policies["learned"], learners)
    found = {name: np.array([episode(env, s, policy) for s in UNSEEN_SEEDS]) for name, policy in policies.items()}
    env.close()
    return found


if __name__ == "__main__":
    for name, rows in compare().items():
        rewards, hits = rows.T
        spread = f"{rewards.min():.2f} to {rewards.max():.2f}"
        print(f"{name:>8}: reward {rewards.mean():.2f} ({spread}), hit share {hits.mean():.2f}")
