"""The agents that a scenario's `[[agents]]` add: their roles, their nodes and their programs."""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Collection, Sequence
from itertools import count
from pathlib import Path

from ...agents.assembly import RESERVED_ROLES, ROLE_NAME, AddedAgents
from ...agents.child_process import Program
from ...agents.roster import Roster
from ...configs.loading import Loaded
from ...configs.schema import OwnAgents
from ...model.timing import SECOND
from .targets import Targets

MOST_PROGRAMS = 500
MOST_ADDED = 200_000
_DEFAULT_TIMEOUT = 10 * SECOND
_LARGEST_HASHED = 2**26
# Reports and faults know these as ours, even in a run that has none.
_OUR_ROLES = ("node", "source", "head", "deputy", "deputies", "subscriber", "station")


def added_agents(loaded: Loaded, roster: Roster, targets: Targets) -> tuple[AddedAgents, ...]:
    """Resolve each entry. `roster` and `targets` know only the protocol's agents."""
    taken = {role + ending for role in (*RESERVED_ROLES, *_OUR_ROLES, *roster.roles) for ending in ("", "s")}
    added: list[AddedAgents] = []
    for index, entry in enumerate(loaded.scenario.agents):
        key = f"agents.{index}"
        default = ["nodes" if roster.all("node") else "subscribers"]
        nodes = targets.hosts(targets.find(entry.on or default, f"{key}.on"))
        if not nodes:
            raise loaded.refusal(f"{key}.on", "it names no node; name at least one")
        role = _role(loaded, key, entry, taken)
        taken.add(role)
        added.append(AddedAgents(role, entry.kind, _program(loaded, key, entry) if entry.command else None, nodes))
        for what, limit, entries in (
            ("programs", MOST_PROGRAMS, [one for one in added if one.program]),
            ("added agents", MOST_ADDED, added),
        ):
            if (total := sum(len(one.nodes) for one in entries)) > limit:
                raise loaded.refusal(f"{key}.on", f"{total:,} {what} are over the limit of {limit:,}; name fewer nodes")
    return tuple(added)


def _role(loaded: Loaded, key: str, entry: OwnAgents, taken: Collection[str]) -> str:
    if entry.name is not None:
        if entry.name in taken or not ROLE_NAME.fullmatch(entry.name):
            problem = "it is in use or has another meaning" if entry.name in taken else "it is not one word"
            raise loaded.refusal(
                f"{key}.name", f"{entry.name!r} cannot name these agents, since {problem}; give another"
            )
        return entry.name
    word = entry.kind.rpartition(":")[2] if entry.kind else Path((entry.command or [""])[-1]).stem
    word = re.sub(r"[^\w-]", "", word).lower()[:50]
    word = word if ROLE_NAME.fullmatch(word) else "program"
    names = (f"{word}-{number}" if number > 1 else word for number in count(1))
    return next(name for name in names if name not in taken)


def _program(loaded: Loaded, key: str, entry: OwnAgents) -> Program:
    """Find the program without starting it."""
    command = entry.command or []
    if sys.platform == "win32":
        raise loaded.refusal(f"{key}.command", "programs cannot be agents on Windows; use kind, or run under WSL")
    folder = _working_folder(command, loaded.scenario.algorithm.folders)
    if not shutil.which(os.path.join(folder, command[0]) if os.sep in command[0] else command[0]):
        if len(command) == 1 and " " in command[0]:
            fix = 'give the program and each argument apart, like ["node", "agent.js"]'
        elif os.sep not in command[0] and os.path.isfile(os.path.join(folder, command[0])):
            fix = f'write "./{command[0]}", or put its interpreter before it'
        else:
            fix = f"install it, or give the path of an executable file from {folder}"
        raise loaded.refusal(f"{key}.command", f"there is no program {command[0]!r}; {fix}")
    return Program(tuple(command), folder, (entry.timeout or _DEFAULT_TIMEOUT) / SECOND)


def _working_folder(command: Sequence[str], folders: Sequence[str]) -> str:
    """Return the first of the scenario's folders that holds a file which the command names, or else the first."""
    existing = [folder for folder in folders if os.path.isdir(folder)] or [os.getcwd()]
    return next((folder for folder in existing if _files_named(command, folder)), existing[0])


def _files_named(command: Sequence[str], folder: str) -> list[str]:
    # An interpreter that is named by its full path is no part of the user's code.
    words = [word for place, word in enumerate(command) if place or len(command) == 1 or not os.path.isabs(word)]
    return [word for word in words if os.path.isfile(os.path.join(folder, word))]


def program_hashes(loaded: Loaded) -> dict[str, str]:
    """Map each file that a `command` names to a hash of its start, so that a run records which version it ran."""
    hashes = {}
    for command in filter(None, (entry.command for entry in loaded.scenario.agents)):
        folder = _working_folder(command, loaded.scenario.algorithm.folders)
        for word in _files_named(command, folder):
            if os.access(path := os.path.join(folder, word), os.R_OK):
                with open(path, "rb") as file:
                    hashes[word] = hashlib.sha256(file.read(_LARGEST_HASHED)).hexdigest()[:16]
    return hashes
