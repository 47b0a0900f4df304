"""A scenario as a series of episodes. Both kinds of environment are thin layers over this."""

import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..configs.loading import ScenarioSource, load
from ..configs.schema import MULTICAST
from ..launch.result import Scratch
from ..launch.setup.preparation import Setup, prepare
from ..launch.setup.videos import encode_clips
from ..model.errors import BadInput
from ..model.world import MultihopWorld
from .episode import Episode
from .spaces import Layout

_PROTOCOL = "algorithm.protocol"
_SEEDS = 2**31


class Game:
    def __init__(self, scenario: ScenarioSource, overrides: Mapping[str, Any] | None) -> None:
        loaded = load(scenario, overrides)
        if loaded.scenario.network == MULTICAST:
            raise loaded.refusal("network", "learners are the sources of a multi-hop network; use multihop")
        if (overrides or {}).get(_PROTOCOL, "per-slot") != "per-slot":
            raise loaded.refusal(_PROTOCOL, "a learner claims its path in every slot; leave this key out")
        self._scenario, self._overrides = scenario, {**(overrides or {}), _PROTOCOL: "per-slot"}
        setup = self._prepare(None)
        world = setup.world
        assert isinstance(world, MultihopWorld)
        self.sessions = len(world.routes)
        paths = max(loaded.scenario.topology.paths, *map(len, world.routes))
        self.layout = Layout(world.spectrum.networks, world.spectrum.channels, paths)
        self._scratch = Scratch()
        self._clips = encode_clips(setup.loaded, setup.contents, self._scratch.path)
        self._episode: Episode | None = None
        self._seeds: np.random.Generator | None = None
        self._open = ExitStack()
        weakref.finalize(self, self._open.close)

    def _prepare(self, seed: int | None) -> Setup:
        setup = prepare(load(self._scenario, self._overrides, seed))
        if setup.faults.kills:
            raise setup.loaded.refusal(f"{setup.faults.kills[0].key}.kind", "kill needs real processes; use crash")
        return setup

    def reset(self, seed: int | None, sessions: range) -> None:
        """Without a seed, the first episode has the scenario's, and later ones follow from the last that was given."""
        self.close()
        if seed is None and self._seeds is not None:
            setup = self._prepare(int(self._seeds.integers(_SEEDS)))
        else:
            setup = self._prepare(None if seed is None else int(seed))
            self._seeds = np.random.default_rng(setup.world.seed)
        setup = setup.with_clips(self._clips)
        self._episode = Episode(setup, sessions, [clip.frozen_psnr if clip else None for clip in self._clips])
        self._open.callback(self._episode.close)

    @property
    def episode(self) -> Episode:
        if self._episode is None:
            raise BadInput("there is no episode; call reset() first")
        return self._episode

    def step(self, actions: Mapping[int, Any]) -> dict[int, float]:
        if self.episode.summary is not None or self.episode.closed:
            raise BadInput("the episode is over; call reset()")
        return self.episode.step({at: self.layout.action(action, name_of(at)) for at, action in actions.items()})

    def observation(self, session: int) -> NDArray[np.float32]:
        return self.layout.observation(self.episode.learners[session].observed)

    def info(self) -> dict[str, Any]:
        episode = self.episode
        return {"slot": episode.slot} | ({} if episode.summary is None else {"summary": episode.summary})

    def close(self) -> None:
        self._episode = None
        self._open.close()


def name_of(session: int) -> str:
    return f"source_{session}"
