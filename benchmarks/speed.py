"""Compares crvideo's speed with an earlier commit, with other simulators, and with its own learning environments.

python benchmarks/speed.py [commit] [simpy] [mango] [processes] [mesh] [environments] [--commit C] [--repeats N]
"""

import argparse
import subprocess
import venv
from collections.abc import Callable
from functools import partial
from importlib.metadata import distributions
from pathlib import Path

from measuring import REPEATS, in_own_interpreter, ratio_of_medians, show_ratio, take_turns

from crvideo.model.compiled import kernel_in_use

ROOT = Path(__file__).resolve().parents[1]
LAST_COMMIT_WITHOUT_KERNEL = "374c961"
RUNS_BESIDE_COMMIT = {
    "multihop": "plain_run('multihop')",
    "realistic": "plain_run('realistic')",
    "60 sessions": "plain_run('multihop', overrides={'gops': 1, 'topology.nodes': 600, 'sessions.count': 60})",
}
SIMPY_MODELS = {
    "a process for each message, and stores": "simpy_with_stores(200, callbacks=False, collecting=True)",
    "a callback for each message, and stores": "simpy_with_stores(400, callbacks=True, collecting=True)",
    "the same with no garbage collection": "simpy_with_stores(400, callbacks=True, collecting=False)",
    "only callbacks, one for each delivery": "simpy_with_callbacks(1000, shared_events=False)",
    "only callbacks, one for each broadcast": "simpy_with_callbacks(1500, shared_events=True)",
    "the same on multihop's lighter traffic": "simpy_with_callbacks(1500, shared_events=True, to_all=False, rounds=7)",
}
MANGO_MODELS = {
    "its simulation world": "mango_agents(30, clocked=True)",
    "no clock or latency": "mango_agents(100, clocked=False)",
}


def slots_a_second(scenario: str, processes: int = 1) -> float:
    return in_own_interpreter("workloads", f"plain_run({scenario!r}, processes={processes})")["slots_a_second"]


def install(commit: str) -> Path:
    """Install a commit in an environment of its own, with this one's versions of the libraries. Return its Python."""
    folder = ROOT / ".venv" / "commits" / commit
    python, versions, done = folder / "bin" / "python", folder / "versions.txt", folder / "installed"
    # Of two versions of a library, the one that comes first on the path is the one in use.
    in_use = {one.name.lower(): one.version for one in reversed(list(distributions())) if one.name != "crvideo"}
    pins = "".join(f"{name}=={version}\n" for name, version in sorted(in_use.items()))
    if not done.exists() or versions.read_text() != pins:
        venv.create(folder, clear=True, symlinks=True, with_pip=True)
        versions.write_text(pins)
        options = "--quiet", "--disable-pip-version-check", "--constraint", versions
        subprocess.run([python, "-m", "pip", "install", *options, f"git+{ROOT.as_uri()}@{commit}"], check=True)
        done.touch()
    return python


def beside_commit(options: argparse.Namespace) -> None:
    python = install(options.commit)
    for scenario, call in RUNS_BESIDE_COMMIT.items():
        measure = partial(in_own_interpreter, "workloads", call)
        found = take_turns({"now": measure, "then": partial(measure, python)}, options.repeats)
        for name, key, unit in (
            ("slots a second", "slots_a_second", "slots/s"),
            ("slots a processor second, set-up included", "slots_a_processor_second", "slots/s"),
            ("peak memory", "peak_mb", "MB"),
        ):
            now, then = ([one[key] for one in runs] for runs in found.values())
            show_ratio(f"{scenario} over {options.commit}: {name}", now, then, unit)


def beside_peer(peer: str, models: dict[str, str], options: argparse.Namespace) -> None:
    contenders = {name: partial(in_own_interpreter, "traffic", call) for name, call in models.items()}
    found = take_turns({"ours": partial(slots_a_second, "multihop"), **contenders}, options.repeats)
    for name in models:
        show_ratio(f"multihop over {peer}: {name}", found["ours"], found[name], "slots/s")
    ratios = [ratio_of_medians(found["ours"], found[name]) for name in models]
    print(f"Over these models of {peer}, the ratio is from {min(ratios):.2f} to {max(ratios):.2f}.")


def two_processes(options: argparse.Namespace) -> None:
    for scenario in ("multihop", "crowded"):
        found = take_turns({str(n): partial(slots_a_second, scenario, n) for n in (2, 1)}, options.repeats)
        show_ratio(f"{scenario} in two processes, over one", found["2"], found["1"], "slots/s")


def mesh(options: argparse.Namespace) -> None:
    for scenario in ("multihop", "crowded"):
        routed = partial(in_own_interpreter, "workloads", f"through_the_launcher({scenario!r})")
        found = take_turns({"mesh": partial(slots_a_second, scenario, 2), "routed": routed}, options.repeats)
        show_ratio(f"{scenario} on a mesh of two workers, over the launcher's route", *found.values(), "slots/s")


def environments(options: argparse.Namespace) -> None:
    for scenario in ("small", "multihop", "realistic"):
        stepped = {
            interface: partial(in_own_interpreter, "workloads", f"steps_a_second({scenario!r}, {interface!r})")
            for interface in ("parallel_env", "single_env")
        }
        found = take_turns({"plain": partial(slots_a_second, scenario), **stepped}, options.repeats)
        for interface in stepped:
            show_ratio(f"{interface} on {scenario}, over a plain run", found[interface], found["plain"], "steps/s")


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "commit": beside_commit,
    "simpy": partial(beside_peer, "SimPy", SIMPY_MODELS),
    "mango": partial(beside_peer, "mango-agents", MANGO_MODELS),
    "processes": two_processes,
    "mesh": mesh,
    "environments": environments,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--commit", default=LAST_COMMIT_WITHOUT_KERNEL, help="the commit to compare with")
    parser.add_argument("--repeats", type=int, default=REPEATS)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"{min(unknown)} is not a benchmark; choose from {', '.join(PARTS)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    print(f"crvideo uses the {kernel_in_use()}.", flush=True)
    for part in arguments.parts or PARTS:
        PARTS[part](arguments)
