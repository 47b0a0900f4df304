"""Random fault schedules, checked against what must hold under any of them.

python benchmarks/fault_schedules.py [COUNT [FIRST]]

Every ten schedules share a setting: a kind of network, a protocol, a radio, a fusion rule and a seed.
"""

import csv
import random
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import betainc

from crvideo.configs.loading import load
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare

SHARING = 10
GOP_US, FAULTY_GOPS, GOPS = 200_000, 4, 9
# After a fault, rivals take their turns at a relay in another order. Over three or four leases that alone can move the
# bits by more than a tenth.
LEASED_GOPS = 16
# Two runs that a fault has parted draw their losses and back-offs apart, so a shortfall must last in longer runs.
CONFIRMING_GOPS = (100, 500)
_STANDARD_ERRORS = 2
# The chance that any schedule of a batch fails the test of exposure by luck.
FALSE_ALARM = 0.01
LIMIT = 0.2

KINDS = ["crash", "crash", "pause", "partition", "delay", "loss", "skew", "lie", "jam"]
KILL_EVERY = 200  # schedules, since it takes real processes and real time
TARGETS = {
    "multihop": [
        "source:0",
        "source:1",
        "sources",
        "head:0",
        "heads",
        "network:1",
        "10% of nodes",
        "30% of nodes",
        "50%",
    ],
    "multicast": ["station", "source:0", "sources", "group:1", "30% of subscribers", "50%"],
}
SENSING_TARGETS = {"multihop": ["network:1", "20% of nodes", "nodes"], "multicast": ["station", "all"]}
# Each radio and MAC, with a slot in which its control traffic fits.
CHANNELS = [
    *[("ideal", "csma", "20 ms")] * 4,
    *[(radio, mac, slot) for radio, slot in (("802.11a", "20 ms"), ("802.11p", "40 ms")) for mac in ("tdma", "csma")],
    ("802.15.4", "tdma", "100 ms"),
    ("802.15.4", "csma", "200 ms"),
]


def setting(number: int) -> dict:
    """A scenario without faults."""
    rng = random.Random(f"setting {number}")
    protocol, (radio, mac, slot) = rng.choice(["per-slot", "leased"] * 2 + ["multicast"]), rng.choice(CHANNELS)
    control = {
        "radio": radio,
        "mac": mac,
        "loss": rng.choice([0, 0, 0.1]),
        "jitter": rng.choice(["0 us", "30 us"]),
        "duplicate": rng.choice([0, 0.2]),
        "bitrate": rng.choice([0, "100 Mb/s"]) if radio == "ideal" else 0,
    }
    scenario = {
        "seed": number,
        "gops": LEASED_GOPS if protocol == "leased" else GOPS,
        "slot": {"duration": slot, "gop": f"{GOP_US} us", "deadline": "5%" if radio == "ideal" else "auto"},
        "sensing": {"rule": rng.choice(["bayes", "bayes", "trust"])},
        "control": control,
        "report": {"fault_costs": False},
    }
    if protocol == "multicast":
        groups = [{"users": [5, 4, 4, 3, 2, 1]}, {"users": [4, 4, 3, 3, 1, 1]}]
        return scenario | {"extends": "multicast", "network": "multicast", "multicast": {"groups": groups}}
    avoiding = rng.random() < 0.2
    return scenario | {
        "topology": {"nodes": 36, "degree": 12, "paths": 4, "interference": int(avoiding)},
        "spectrum": {"networks": 2, "channels": 6, "utilization": 0.4},
        "sessions": {"count": 4, "hops": [2, 3]},
        "algorithm": {
            "protocol": protocol,
            "selection": rng.choice(["accelerated", "accelerated", "paper", "exact"]),
            "avoid_interference": avoiding,
            "recovery": rng.random() < 2 / 3,
        },
    }


def schedule(number: int) -> dict:
    scenario, rng = setting(number // SHARING), random.Random(number)
    faults = [_fault(rng.choice(KINDS), scenario, rng) for _ in range(rng.randint(1, 5))]
    return scenario | {"fault": faults + [_fault("kill", scenario, rng)] * (number % KILL_EVERY == KILL_EVERY - 1)}


def _fault(kind: str, scenario: dict, rng: random.Random) -> dict:
    network, recovery = scenario.get("network", "multihop"), scenario.get("algorithm", {}).get("recovery")
    targets = SENSING_TARGETS[network] if kind in ("lie", "jam") else TARGETS[network] + ["deputies"] * bool(recovery)
    amounts = {
        "partition": {"one_way": rng.random() < 0.5},
        "delay": {"delay": f"{rng.choice([30, 400, 5000, 60_000])} us"},
        "loss": {"loss": rng.choice([0.3, 0.9, 1])},
        "skew": {
            "skew": f"{rng.choice([-90_000, -900, -20, 20, 900, 90_000])} us",
            "drift": rng.choice(["0%", "5%", "-5%"]),
        },
        "lie": {"says": rng.choice(["idle", "busy", "opposite"]), "chance": rng.choice([0.3, 1])},
        "jam": {"channels": rng.choice([["control"], [0, 1], [0, 1, 2, 3, 4, 5], [3, "control"]])},
    }
    at, until = sorted(rng.sample(range(FAULTY_GOPS * GOP_US), 2))
    fault = {"kind": kind, "target": rng.choice(targets), "at": f"{at} us", "until": f"{until} us"}
    if kind == "partition" and recovery and rng.random() < 0.3:
        fault |= {"target": ["heads", "source:0", "source:1", "50% of nodes"]}  # heads and deputies both speak
    return fault | amounts.get(kind, {})


class Run(NamedTuple):
    summary: dict
    bits: list[int]  # in each GOP
    slots: list[dict]
    channels: list[dict]


def _run(scenario: dict) -> Run:
    kills = any(fault["kind"] == "kill" for fault in scenario.get("fault", ()))
    options = RunOptions(3, "wall", 2) if kills else RunOptions(processes=1)
    with tempfile.TemporaryDirectory() as folder:
        summary = execute(prepare(load(scenario)), options, lambda: Path(folder), tell=lambda text: None)
        gops, slots, channels = (
            list(csv.DictReader(Path(folder, f"{name}.csv").read_text().splitlines()))
            for name in ("gops", "slots", "channels")
        )
    bits = [0] * summary["gops"]
    for row in gops:
        bits[int(row["gop"])] += int(row["delivered_bits"])
    return Run(summary, bits, slots, channels)


@lru_cache(maxsize=4)
def _bits_without_faults(number: int, gops: int) -> list[int]:
    return _run(setting(number) | {"gops": gops}).bits


def _microseconds(fault: dict, key: str) -> int:
    return int(fault[key].split()[0])


def _shortfalls(number: int, scenario: dict, run: Run) -> list[float]:
    """How far each GOP is below the bits that count as service, from two GOPs after the last fault's."""
    first = max(_microseconds(fault, "until") for fault in scenario["fault"]) // GOP_US + 2
    share = 0.5 if scenario["control"]["loss"] else 0.9
    due = _bits_without_faults(number // SHARING, len(run.bits))
    return [share * whole - bits for whole, bits in zip(due[first:], run.bits[first:])]


def _is_proven(shortfalls: list[float]) -> bool:
    """Where a radio is so crowded that it seldom gets a slot's data through, half of the bits can go by chance."""
    return fmean(shortfalls) > _STANDARD_ERRORS * stdev(shortfalls) / len(shortfalls) ** 0.5


def _exposure(scenario: dict, run: Run) -> list[tuple[float, float]]:
    """Exposed channel-slots and their whole: overall, and then on each channel.

    No rule can keep the limit against a lie that has only just begun, so slots count only where none says idle.
    """
    lies = [fault for fault in scenario["fault"] if fault.get("says") in ("idle", "opposite")]
    spans = [(_microseconds(lie, "at") - GOP_US, _microseconds(lie, "until") + GOP_US) for lie in lies]
    slots = [row for row in run.slots if not any(start <= 1e6 * float(row["time_s"]) < end for start, end in spans)]
    cell = scenario.get("network") == "multicast"
    whole = len(slots) * len(run.channels) if cell else sum(float(row["busy"]) for row in slots)
    each = [(float(row["exposed_slots"]), len(slots) if cell else float(row["busy_slots"])) for row in run.channels]
    return [(sum(float(row["exposed"]) for row in slots), whole), *([] if lies else each)]


def is_within_limit(exposed: float, whole: float, false_alarm: float) -> bool:
    return not exposed or betainc(exposed, whole - exposed + 1, LIMIT) >= false_alarm


class Finding(NamedTuple):
    violations: list[str]
    exposed: float = 0
    whole: float = 0
    confirmed: bool = False  # whether it took a longer run to judge the service


def examine(number: int, batch: int) -> Finding:
    """`batch` is the number of schedules that share the chance of a false alarm."""
    scenario = schedule(number)
    try:
        run = _run(scenario)
    except Exception as error:
        return Finding([f"the run ends: {error}"])
    summary, exposures = run.summary, _exposure(scenario, run)
    messages, in_real_time = summary["messages"], summary["clock"] == "wall"
    # The host decides how much a run in real time delivers, so those are not asked for their service.
    in_doubt = not in_real_time and sum(_shortfalls(number, scenario, run)) > 0
    checks = {
        "the run ends": summary["complete"],
        "no node serves two sessions": not summary.get("selection", {}).get("double_booked_nodes"),
        "message counts add up": messages["offered"]
        == sum(messages[fate] for fate in ("delivered", "late", "dropped", "transport_lost")),
        "exposure keeps the limit": all(
            is_within_limit(*exposure, FALSE_ALARM / batch / len(exposures)) for exposure in exposures
        ),
        "service is back": not in_doubt
        or not all(_is_proven(_shortfalls(number, scenario, _run(scenario | {"gops": n}))) for n in CONFIRMING_GOPS),
    }
    return Finding([name for name, holds in checks.items() if not holds], *exposures[0], in_doubt)


def main(count: int = 10_000, first: int = 0) -> bool:
    numbers, totals = range(first, first + count), Counter()
    with ProcessPoolExecutor() as pool:
        for number, found in zip(numbers, pool.map(partial(examine, batch=count), numbers, chunksize=SHARING)):
            totals.update(broken=bool(found.violations), exposed=found.exposed, whole=found.whole, long=found.confirmed)
            if found.violations:
                print(f"Schedule {number} broke: {'; '.join(found.violations)}", flush=True)
    print(f"{count - totals['broken']} of {count} schedules kept every property; {totals['long']} needed a longer run.")
    print(f"Over all of them, exposure was {totals['exposed'] / totals['whole']:.4f} against a limit of {LIMIT}.")
    return not totals["broken"] and is_within_limit(totals["exposed"], totals["whole"], FALSE_ALARM)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
