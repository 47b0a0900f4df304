"""Random fault schedules, checked against what must hold under any of them.

python benchmarks/fault_schedules.py [COUNT [FIRST]] [--jobs N] [--log FILE] [--plant FAULT]

Every ten schedules share a setting: a kind of network, a protocol, a radio, motion, a fusion rule and a seed.
"""

import argparse
import csv
import json
import random
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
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
FIXED_SETTINGS = 32  # the first ones have neither hop-by-hop nor motion, since tests name schedules that found a fault
GOP_US, FAULTY_GOPS, GOPS = 200_000, 4, 9
# After a fault, rivals take their turns at a relay in another order. Over three or four leases that alone can move the
# bits by more than a tenth.
LEASED_GOPS = 16
# Two runs that a fault has parted draw their losses and back-offs apart, so a shortfall must last in longer runs.
SECOND_LOOK_GOPS, CONFIRMING_GOPS = 30, (100, 500)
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
# Faults that never end, which the check on service is not told of and must find.
PLANTED = {
    "crash": {"kind": "crash", "target": "source:0", "at": "100 ms"},
    "partition": {"kind": "partition", "target": "source:1", "at": "100 ms"},
}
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
    scenario |= {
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
    if number < FIXED_SETTINGS:
        return scenario
    if rng.random() < 0.35:
        _make_hop_by_hop(scenario)
    if rng.random() < (0.5 if scenario["algorithm"]["protocol"] == "hop-by-hop" else 0.15):
        _put_in_motion(scenario)
    return scenario


def _make_hop_by_hop(scenario: dict) -> None:
    """It hears few sensors, so they must be good ones. On a radio it needs contention, and a slot with room for it."""
    scenario |= {"gops": LEASED_GOPS, "algorithm": {"protocol": "hop-by-hop"}, "sensing": {"miss": 0.02}}
    scenario["algorithm"]["avoid_interference"] = bool(scenario["topology"]["interference"])
    if scenario["control"]["radio"] != "ideal":
        scenario["control"] |= {"radio": "802.11a", "mac": "csma"}
        scenario["slot"]["duration"] = "50 ms"


def _put_in_motion(scenario: dict) -> None:
    """Give the nodes places, and a contended 802.11 radio its range."""
    scenario["topology"] = {"nodes": 36, "paths": 4}
    scenario["field"] = {"size": ["130 m", "130 m"], "mobility": "waypoint", "moving": "20% of nodes"}
    scenario["field"]["speed"] = ["0.5 m/s", "2 m/s"]
    scenario["spectrum"] = {"networks": 1, "channels": 18, "utilization": 0.1}  # no channel can be used twice here
    scenario["algorithm"]["avoid_interference"] = True
    control = scenario["control"]
    if control["radio"].startswith("802.11") and control["mac"] == "csma":
        control["reach"] = "range"


def schedule(number: int) -> dict:
    scenario, rng = setting(number // SHARING), random.Random(number)
    faults = [_fault(rng.choice(KINDS), scenario, rng) for _ in range(rng.randint(1, 5))]
    return scenario | {"fault": faults + [_fault("kill", scenario, rng)] * (number % KILL_EVERY == KILL_EVERY - 1)}


def _fault(kind: str, scenario: dict, rng: random.Random) -> dict:
    network, recovery = scenario.get("network", "multihop"), scenario.get("algorithm", {}).get("recovery")
    targets = SENSING_TARGETS[network] if kind in ("lie", "jam") else TARGETS[network] + ["deputies"] * bool(recovery)
    if scenario.get("algorithm", {}).get("protocol") == "hop-by-hop":
        targets = [target for target in targets if not target.startswith("head")]
    if "field" in scenario:
        targets = [target.replace("network:1", "50% of nodes") for target in targets]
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
    bits: dict[str, list[int]]  # for each session or subscriber, in each GOP
    slots: list[dict]
    channels: list[dict]


def _run(scenario: dict) -> Run:
    kills = any(fault["kind"] == "kill" for fault in scenario.get("fault", ()))
    options = RunOptions(3, "wall", 2) if kills else RunOptions(processes=1)
    with tempfile.TemporaryDirectory() as folder:
        summary = execute(prepare(load(scenario)), options, lambda: Path(folder), tell=lambda text: None)
        receivers = "subscribers" if scenario.get("network") == "multicast" else "gops"
        deliveries, slots, channels = (
            list(csv.DictReader(Path(folder, f"{name}.csv").read_text().splitlines()))
            for name in (receivers, "slots", "channels")
        )
    bits = defaultdict(list)
    for row in deliveries:
        name = f"subscriber {row['subscriber']}" if "subscriber" in row else row["video"]
        bits[name].append(int(row["delivered_bits"]))
    return Run(summary, bits, slots, channels)


@lru_cache(maxsize=4)
def _bits_without_faults(number: int, gops: int) -> dict[str, list[int]]:
    return _run(setting(number) | {"gops": gops}).bits


def _microseconds(fault: dict, key: str) -> int:
    return int(fault[key].split()[0])


class Service(NamedTuple):
    """One receiver's bits in each GOP after the faults, beside those that would count as being served."""

    got: list[int]
    due: list[float]

    @property
    def is_in_doubt(self) -> bool:
        # A receiver that gets nothing may be dead, even if it happened to be due nothing.
        return sum(self.got) < sum(self.due) or not any(self.got)

    @property
    def is_proven_short(self) -> bool:
        """Where a radio is so crowded that it seldom gets a slot's data through, half of the bits can go by chance."""
        shortfalls = [due - got for due, got in zip(self.due, self.got)]
        return fmean(shortfalls) > _STANDARD_ERRORS * stdev(shortfalls) / len(shortfalls) ** 0.5


def _services(number: int, run: Run) -> dict[str, Service]:
    """Compare each receiver with the run without faults, from two GOPs after the one in which the last fault ends."""
    scenario = schedule(number)
    first = max(_microseconds(fault, "until") for fault in scenario["fault"]) // GOP_US + 2
    share = 0.5 if scenario["control"]["loss"] else 0.9
    due = _bits_without_faults(number // SHARING, run.summary["gops"])
    return {name: Service(got[first:], [share * bits for bits in due[name][first:]]) for name, got in run.bits.items()}


def _unserved(number: int, scenario: dict, doubted: list[str], lengths: Sequence[int]) -> list[str]:
    """Give those of the doubted receivers that are proven short in ever longer runs."""
    if doubted and lengths[0] > SECOND_LOOK_GOPS:
        # A few GOPs put many receivers in doubt by chance, and a run of middling length clears most of them cheaply.
        services = _services(number, _run(scenario | {"gops": SECOND_LOOK_GOPS}))
        doubted = [name for name in doubted if services[name].is_in_doubt]
    for gops in lengths:
        if not doubted:
            break
        services = _services(number, _run(scenario | {"gops": gops}))
        doubted = [name for name in doubted if services[name].is_proven_short]
        if starved := [name for name in doubted if not any(services[name].got)]:
            return starved
    return doubted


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


def examine(
    number: int, batch: int, planted: dict | None = None, confirming_gops: Sequence[int] = CONFIRMING_GOPS
) -> Finding:
    """Run one schedule and check it. `batch` is the number of schedules that share the chance of a false alarm."""
    scenario = schedule(number)
    with_planted = scenario | {"fault": [*scenario["fault"], planted]} if planted else scenario
    try:
        run = _run(with_planted)
        # The host decides how much a run in real time delivers, so those are not asked for their service.
        services = {} if run.summary["clock"] == "wall" else _services(number, run)
        doubted = [name for name, service in services.items() if service.is_in_doubt]
        unserved = _unserved(number, with_planted, doubted, confirming_gops)
    except Exception as error:
        return Finding([f"the run ends: {error}"])
    summary, exposures = run.summary, _exposure(scenario, run)
    messages = summary["messages"]
    checks = {
        "the run ends": summary["complete"],
        "no node serves two sessions": not summary.get("selection", {}).get("double_booked_nodes"),
        "message counts add up": messages["offered"]
        == sum(messages[fate] for fate in ("delivered", "late", "dropped", "transport_lost")),
        "exposure keeps the limit": all(
            is_within_limit(*exposure, FALSE_ALARM / batch / len(exposures)) for exposure in exposures
        ),
        f"service is back for {', '.join(unserved)}": not unserved,
    }
    return Finding([name for name, holds in checks.items() if not holds], *exposures[0], bool(doubted))


def _findings(
    numbers: range, jobs: int | None, log: Path | None, planted: dict | None
) -> Iterator[tuple[int, Finding]]:
    """Yield each schedule's finding, first those that the log already holds."""
    rows = map(json.loads, log.read_text().splitlines()) if log and log.exists() else ()
    logged = {number: Finding(*found) for number, fault, found in rows if number in numbers and fault == planted}
    yield from logged.items()
    left, check = [n for n in numbers if n not in logged], partial(examine, batch=len(numbers), planted=planted)
    with ProcessPoolExecutor(jobs) as pool:
        for number, found in zip(left, map(check, left) if jobs == 1 else pool.map(check, left, chunksize=SHARING)):
            if log:
                with log.open("a") as file:
                    print(json.dumps([number, planted, found]), file=file)
            yield number, found


def main() -> bool:
    parser = argparse.ArgumentParser(description="Check random fault schedules.")
    parser.add_argument("count", type=int, nargs="?", default=1000)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("--jobs", type=int, help="processes to use; one for each core by default")
    parser.add_argument("--log", type=Path, help="a file that keeps each finding, so that a stopped batch can resume")
    parser.add_argument("--plant", choices=PLANTED, help="add a fault that never ends, so that schedules should fail")
    given = parser.parse_args()
    numbers, findings = range(given.first, given.first + given.count), []
    for number, found in _findings(numbers, given.jobs, given.log, PLANTED.get(given.plant)):
        findings.append(found)
        if found.violations:
            print(f"Schedule {number} broke: {'; '.join(found.violations)}", flush=True)
    kept, confirmed = sum(not one.violations for one in findings), sum(one.confirmed for one in findings)
    exposed, whole = sum(one.exposed for one in findings), sum(one.whole for one in findings)
    print(f"{kept} of {given.count} schedules kept every property; {confirmed} needed a longer run.")
    print(f"Over all of them, exposure was {exposed / (whole or 1):.4f} against a limit of {LIMIT}.")
    return kept == given.count and is_within_limit(exposed, whole, FALSE_ALARM)


if __name__ == "__main__":
    sys.exit(not main())
