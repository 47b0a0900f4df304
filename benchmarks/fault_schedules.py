"""Random fault schedules, checked against what must hold under any of them.

python benchmarks/fault_schedules.py [COUNT]

Schedule n runs on the ideal radio under `per-slot` if n is even, and otherwise on the next of the other channels.
"""

import csv
import random
import sys
import tempfile
from pathlib import Path

from crvideo.configs.loading import load
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare

GOP_MS, FAULTY_GOPS, GOPS = 200, 4, 9
LEASED_GOPS = 16
TARGETS = ["source:0", "source:1", "sources", "head:0", "heads", "network:1", "30% of nodes", "50%"]

# The radio, its MAC, the protocol, and a slot in which its control traffic fits.
CHANNELS = [
    ("ideal", "csma", "leased", "20 ms"),
    *[("802.11a", mac, protocol, "20 ms") for mac in ("tdma", "csma") for protocol in ("leased", "per-slot")],
    ("802.11p", "tdma", "per-slot", "40 ms"),
    ("802.11p", "csma", "leased", "40 ms"),
    ("802.15.4", "tdma", "leased", "100 ms"),
]


def schedule(seed: int) -> dict:
    scenario = _ideal_schedule(seed)
    if seed % 2:
        radio, mac, protocol, slot = CHANNELS[seed // 2 % len(CHANNELS)]
        scenario["control"] |= {"radio": radio, "mac": mac} | ({} if radio == "ideal" else {"bitrate": 0})
        scenario["algorithm"]["protocol"] = protocol
        if protocol == "leased":
            # After a fault, rivals take their turns at a relay in another order. Over three or four leases that alone
            # can move the bits by more than a tenth.
            scenario["gops"] = LEASED_GOPS
        scenario["slot"] = {"duration": slot} | ({} if protocol == "leased" else {"deadline": "auto"})
    return scenario


def _ideal_schedule(seed: int) -> dict:
    rng = random.Random(seed)
    faults = []
    for _ in range(rng.randint(1, 5)):
        kind = rng.choice(["crash", "pause", "partition", "delay", "loss", "skew"])
        at, until = sorted(rng.sample(range(FAULTY_GOPS * GOP_MS * 1000), 2))
        amounts = {
            "partition": {"one_way": rng.random() < 0.5},
            "delay": {"delay": f"{rng.choice([30, 400, 5000, 60_000])} us"},
            "loss": {"loss": rng.choice([0.3, 0.9, 1])},
            "skew": {
                "skew": f"{rng.choice([-90_000, -900, -20, 20, 900, 90_000])} us",
                "drift": rng.choice(["0%", "5%", "-5%"]),
            },
        }
        times = {"at": f"{at} us", "until": f"{until} us"}
        faults.append({"kind": kind, "target": rng.choice(TARGETS), **times, **amounts.get(kind, {})})
    return {
        "seed": seed,
        "gops": GOPS,
        "topology": {"nodes": 36, "degree": 12, "paths": 4},
        "spectrum": {"networks": 2, "channels": 6, "utilization": 0.4},
        "sessions": {"count": 4, "hops": [2, 3]},
        "algorithm": {"selection": rng.choice(["accelerated", "accelerated", "paper", "exact"])},
        "control": {
            "loss": rng.choice([0, 0, 0.1]),
            "jitter": rng.choice(["0 us", "30 us"]),
            "duplicate": rng.choice([0, 0.2]),
            "bitrate": rng.choice(["0 b/s", "100 Mb/s"]),
        },
        "fault": faults,
    }


def _run(scenario: dict) -> tuple[dict, int]:
    """The summary, and the bits of the GOPs that start two or more GOPs after the last fault's."""
    with tempfile.TemporaryDirectory() as folder:
        summary = execute(prepare(load(scenario)), RunOptions(processes=1), lambda: Path(folder))
        with Path(folder, "gops.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if int(row["gop"]) >= _last_fault_gop(scenario) + 2]
        return summary, sum(int(row["delivered_bits"]) for row in rows)


def _last_fault_gop(scenario: dict) -> int:
    return max(int(fault["until"].split()[0]) for fault in schedule(scenario["seed"])["fault"]) // (GOP_MS * 1000)


def violations(seed: int) -> list[str]:
    scenario = schedule(seed)
    (summary, bits), (_, bits_without_faults) = _run(scenario), _run(scenario | {"fault": []})
    messages = summary["messages"]
    checks = {
        "the run ends": summary["complete"],
        "no node serves two sessions": summary["selection"]["double_booked_nodes"] == 0,
        "message counts add up": messages["offered"] == messages["delivered"] + messages["late"] + messages["dropped"],
        "exposure keeps the limit": summary["primary"]["protected"],
        # With loss or jitter the two runs draw differently, so they cannot be asked to match.
        "service is back": bits >= (0.5 if scenario["control"]["loss"] else 0.9) * bits_without_faults,
    }
    return [name for name, holds in checks.items() if not holds]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    broken = {seed: found for seed in range(count) if (found := violations(seed))}
    print(f"{count - len(broken)} of {count} schedules kept every property.", *broken.items(), sep="\n")
    sys.exit(bool(broken))
