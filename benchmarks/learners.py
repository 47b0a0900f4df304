"""How a learner that simply follows the verdicts compares with the same session in a plain run.

python benchmarks/learners.py
"""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from crvideo.launch import run
from crvideo.learning import single_env

Summary = dict[str, Any]

SEEDS, SETTINGS = range(1, 11), {"gops": 20}
# For each scenario, the protocols of its plain runs, with the scenario's own first.
PROTOCOLS = {"multihop": ["per-slot"], "realistic": ["leased", "per-slot"]}
FILTER_SEEDS, FILTER_SETTINGS = range(1, 4), {"gops": 10}


def episode(scenario: str, overrides: Mapping[str, Any], seed: int, every_channel: bool = False) -> Summary:
    """Take the best-valued path in every slot, on the channels that the verdicts allow or on every channel."""
    env, over = single_env(scenario, overrides), False
    seen, info = env.reset(seed=seed)
    while not over:
        channels = [1 if every_channel else allowed for allowed in seen[env.parts["available"]]]
        seen, _, _, over, info = env.step([seen[env.parts["path_values"]].argmax() + 1, *channels])
    env.close()
    return info["summary"]


def first_bits(summaries: Sequence[Summary]) -> list[int]:
    """Return the bits that the first session delivered in each summary."""
    return [next(iter(summary["videos"].values()))["delivered_bits"] for summary in summaries]


def describe(name: str, summaries: Sequence[Summary]) -> None:
    jammed = [summary["air"]["jammed_share"] for summary in summaries]
    data_time = fmean(summary["budget"]["data_s"] for summary in summaries)
    megabits = " ".join(f"{bits / 1e6:5.2f}" for bits in first_bits(summaries))
    print(f"  {name:<13} Mbit {megabits}; jammed {fmean(jammed):.2%} (at most {max(jammed):.2%}); ", end="")
    print(f"{data_time * 1e3:.2f} ms a slot for data", flush=True)


def compare(name: str, ours: Sequence[Summary], theirs: Sequence[Summary]) -> None:
    ratios = [one / other for one, other in zip(first_bits(ours), first_bits(theirs))]
    total = sum(first_bits(ours)) / sum(first_bits(theirs))
    print(f"  {name}: {total:.3f} ({min(ratios):.3f} to {max(ratios):.3f} by seed)", flush=True)


def main() -> None:
    for scenario, protocols in PROTOCOLS.items():
        print(f"{scenario}: the first session, for seeds {SEEDS[0]} to {SEEDS[-1]}")
        learned = [episode(scenario, SETTINGS, seed) for seed in SEEDS]
        describe("learner", learned)
        for protocol in protocols:
            overrides = SETTINGS | {"algorithm.protocol": protocol}
            plain = [run(scenario, overrides, seed, processes=1).summary for seed in SEEDS]
            describe(f"{protocol} run", plain)
            compare(f"the learner's bits over the {protocol} run's", learned, plain)
    print("realistic: the bits on every channel, over those on the channels that the verdicts allow")
    for least_chance in (0.5, 0.0):
        overrides = FILTER_SETTINGS | {"algorithm.least_chance": least_chance}
        reckless = [episode("realistic", overrides, seed, every_channel=True) for seed in FILTER_SEEDS]
        careful = [episode("realistic", overrides, seed) for seed in FILTER_SEEDS]
        compare(f"least_chance {least_chance}", reckless, careful)


if __name__ == "__main__":
    main()
