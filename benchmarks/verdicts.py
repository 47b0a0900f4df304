"""How often `primary.verdict` is false, and how often it decides a clear case.

python benchmarks/verdicts.py [TRIALS]

A trial feeds a run's own counting from a run's own primary users, but replaces the agents with an access policy whose
true exposure is known. False verdicts are counted where they are likeliest, with that exposure exactly at the limit.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import binom

from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.model.primary import Activity, Markov
from crvideo.model.world import MultihopWorld, World
from crvideo.results.counting.protection import Protection
from crvideo.solvers.fusion.plan import access_windows

LIMIT, UTILIZATION, FALSE_ALARM = 0.2, 0.6, 0.3
CLEARLY_KEPT, CLEARLY_BROKEN = 0.05, 0.5
LENGTHS, CLEAR_LENGTHS = (20, 100, 500, 2000), (100, 500, 2000, 10_000)  # in slots of 20 ms
TRACE_ROWS, TRACE_DRIFT = 100_000, 0.998
NETWORKS = {
    "cell, 4 channels": ("multicast", {"spectrum.channels": 4, "slot.gop": "200 ms"}),
    "multi-hop, 10 channels": ("tutorial", {"spectrum.channels": 10}),
}
PRIMARY_USERS = {
    **{f"correlation {value}": {"spectrum.correlation": value} for value in (0.5, 0.9, 0.99, 0.999)},
    **{f"mean_idle {value}": {"spectrum.mean_idle": value} for value in ("100 ms", "1 s", "10 s")},
    "replayed trace": {},
}


class Policy(NamedTuple):
    """A sensor on each band, which is used if it reads idle."""

    exposure: float
    uneven: bool = False  # every other band has a sensor that never misses
    light_load: bool = False  # the more of the other bands are idle, the less often a band is needed


AT_THE_LIMIT = [Policy(LIMIT), Policy(LIMIT, uneven=True), Policy(LIMIT, light_load=True)]


class Setting:
    """One kind of network under one kind of primary user."""

    def __init__(self, network: str, primary_users: str) -> None:
        scenario, overrides = NETWORKS[network]
        overrides = overrides | PRIMARY_USERS[primary_users] | {"spectrum.utilization": UTILIZATION}
        setup = prepare(load(scenario, overrides))
        self._world = world = setup.world
        self._access_start = setup.protocol.access_start
        self._bands = bands = world.spectrum.bands
        self._trace = _drifting_trace(bands) if primary_users == "replayed trace" else None
        if self._trace is not None:
            columns = self._trace.T.tolist()
            activity = tuple(Activity.of_trace(column, 1) for column in columns)
            spectrum = replace(world.spectrum, models=tuple(map(Markov.fitted, columns)), replayed_activity=activity)
            self._world = replace(world, spectrum=spectrum)
        self._misses: dict[Policy, np.ndarray] = {}

    def trial(self, seed: int, policies: list[Policy], lengths: tuple[int, ...]) -> Iterator[tuple[Policy, int, Any]]:
        """Yield each policy's summary after each number of slots. All policies meet the same primary users."""
        rng, slots = np.random.default_rng(seed), max(lengths)
        world = self._world_for(seed, slots, rng)
        sensed, busy, at_risk = _history(world, self._access_start, slots)
        for policy in policies:
            chances = np.where(sensed, self._miss_chances(policy), 1 - FALSE_ALARM)
            used = rng.random(sensed.shape) < chances * (_needed(sensed) if policy.light_load else 1)
            protection = Protection.of(world)
            for slot, (shares, exposed) in enumerate(zip(busy, (used * at_risk).tolist()), 1):
                protection.add_slot(shares, {band: time for band, time in enumerate(exposed) if time}, {})
                if slot % world.timing.slots_per_gop == 0:
                    protection.end_gop()
                if slot in lengths:
                    yield policy, slot, protection.summary()

    def _world_for(self, seed: int, slots: int, rng: np.random.Generator) -> World:
        spectrum = self._world.spectrum
        if self._trace is not None:
            rows = self._trace[(rng.integers(TRACE_ROWS) + np.arange(slots)) % TRACE_ROWS]
            spectrum = replace(spectrum, replay=(tuple(row.tobytes() for row in rows),))
        return replace(self._world, seed=seed, spectrum=spectrum)

    def _miss_chances(self, policy: Policy) -> np.ndarray:
        """Solve for the sensors' chances of a miss that give the policy its exposure in the long run."""
        if policy not in self._misses:
            world, bands = self._world, self._bands
            pattern = np.arange(bands) % 2 if policy.uneven else np.ones(bands)
            if self._trace is None:
                others = np.arange(bands)
                needed = (
                    binom.pmf(others, bands - 1, 1 - UTILIZATION) @ _need(others, bands) if policy.light_load else 1
                )
                window, busy_share = access_windows(world.spectrum, world.timing, self._access_start)[0], UTILIZATION
                by_returns = needed * (1 - UTILIZATION) * (1 - FALSE_ALARM) * window.busy_if_idle
                by_misses = needed * UTILIZATION * pattern.mean() * window.busy_if_busy
            else:
                busy_share, by_returns = self._trace.mean(), 0
                by_misses = (self._trace * pattern * (_needed(self._trace) if policy.light_load else 1)).mean()
            whole = busy_share if isinstance(world, MultihopWorld) or world.spectrum.sojourns else 1
            self._misses[policy] = pattern * (policy.exposure * whole - by_returns) / by_misses
            assert 0 <= self._misses[policy].min() <= self._misses[policy].max() <= 1, "no sensor gives that exposure"
        return self._misses[policy]


def _need(others_idle: np.ndarray, bands: int) -> np.ndarray:
    return np.minimum(1, 0.4 * bands / (1 + others_idle))


def _needed(busy: np.ndarray) -> np.ndarray:
    return _need((~busy).sum(axis=1, keepdims=True) - ~busy, busy.shape[1])


def _drifting_trace(bands: int) -> np.ndarray:
    """Make activity that no Markov chain fits: it flickers from row to row, around a level that seldom changes."""
    rng = np.random.default_rng(0)
    crowded = np.cumsum(rng.random((TRACE_ROWS, bands)) < (1 - TRACE_DRIFT) / 2, axis=0) % 2
    return rng.random((TRACE_ROWS, bands)) < np.where(crowded, 0.9, 0.3)


def _history(world: World, access_start: int, slots: int) -> tuple[np.ndarray, list[Any], np.ndarray]:
    """Give each slot's sensed states, its busy shares, and the busy time that a transmission would meet."""
    primary, timing, sensed, busy, at_risk = world.primary_users(), world.timing, [], [], []
    for slot in range(slots):
        sensed.append(list(primary.busy(slot)))
        busy.append(primary.busy_shares(slot))
        window = slot * timing.slot + access_start, slot * timing.slot + timing.data_end
        at_risk.append([share and primary.busy_share(slot, band, *window) for band, share in enumerate(busy[-1])])
    return np.array(sensed, dtype=bool), busy, np.array(at_risk)


def false_verdicts(setting: Setting, trials: int) -> Counter[str]:
    """Count the verdicts at the limit. There `broken` is false, and `kept` is false for any higher exposure at all."""
    counts: Counter[str] = Counter()
    for seed in range(trials):
        # The longest runs cost the most, so only every fourth trial goes that far.
        for policy, _, summary in setting.trial(seed, AT_THE_LIMIT, LENGTHS[:-1] if seed % 4 else LENGTHS):
            # Uneven sensors truly break the limit on their worse channels, so only the overall interval is judged.
            overall = summary["exposure_interval"]["least"] > LIMIT or summary["exposure_interval"]["most"] <= LIMIT
            counts["verdicts"] += 1
            if overall or not policy.uneven:
                counts[summary["verdict"] if summary["exposure_interval"]["most"] > LIMIT else "kept"] += 1
    return counts


def decided_shares(setting: Setting, trials: int) -> dict[str, list[float]]:
    """Give the share of clear cases that get the right verdict, after each number of slots."""
    right = {Policy(CLEARLY_KEPT): "kept", Policy(CLEARLY_BROKEN): "broken"}
    counts = Counter(
        (right[policy], slots)
        for seed in range(trials)
        for policy, slots, summary in setting.trial(seed, list(right), CLEAR_LENGTHS)
        if summary["verdict"] == right[policy]
    )
    return {verdict: [counts[verdict, slots] / trials for slots in CLEAR_LENGTHS] for verdict in right.values()}


def main(trials: int = 100) -> None:
    lengths, totals = ", ".join(map(str, CLEAR_LENGTHS)), Counter[str]()
    print(
        f"| Network | Primary users | Verdicts at the limit | False `kept` | False `broken` | {CLEARLY_KEPT} is ",
        end="",
    )
    print(f"`kept` in {lengths} slots | {CLEARLY_BROKEN} is `broken` |\n{'|---' * 7}|")
    for network in NETWORKS:
        for primary_users in PRIMARY_USERS:
            setting = Setting(network, primary_users)
            counts, decided = false_verdicts(setting, trials), decided_shares(setting, math.ceil(trials / 10))
            shares = [", ".join(f"{share:.0%}" for share in row) for row in decided.values()]
            cells = [network, primary_users, counts["verdicts"], counts["kept"], counts["broken"], *shares]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            totals += counts
    print(f"\nOf {totals['verdicts']:,} verdicts, {totals['kept']} were falsely kept and {totals['broken']} broken.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
