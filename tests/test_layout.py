"""The folders import one way, and all of them are installed."""

import ast
import tomllib
from pathlib import Path

import pytest

from crvideo.launch.version import VERSION

ROOT = Path(__file__).parents[1]
BELOW_LAUNCH = {"model", "solvers", "video", "controlchannel", "agents", "configs"}
MAY_IMPORT = {
    "model": set(),
    "solvers": {"model"},
    "video": {"model"},
    "controlchannel": {"model"},
    "agents": {"model", "solvers", "video", "controlchannel"},
    "configs": {"model"},
    "launch": BELOW_LAUNCH,
    "study": BELOW_LAUNCH | {"launch"},
    "cli": BELOW_LAUNCH | {"launch", "study"},
}


def imports(folder):
    """Each imported module's name in parts; ours start with crvideo."""
    for path in (ROOT / folder).rglob("*.py"):
        here = ("crvideo", *path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (tuple(alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield (*(here[: -node.level] if node.level else ()), *filter(None, (node.module or "").split(".")))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    assert {parts[1] for parts in imports(folder) if parts[0] == "crvideo"} <= MAY_IMPORT[folder] | {folder}


def test_the_channel_knows_nothing_of_radio():
    assert {parts[2] for parts in imports("controlchannel") if parts[1:2] == ("model",)} == {"randomness", "errors"}


@pytest.mark.parametrize("folder", ["model", "solvers"])
def test_the_model_and_solvers_have_no_clock_socket_or_asyncio(folder):
    assert not {parts[0] for parts in imports(folder)} & {"asyncio", "socket", "time", "zmq"}


def test_the_package_list_is_complete():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folders = {path.parent.relative_to(ROOT) for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")}
    assert {".".join(("crvideo", *folder.parts)) for folder in folders} == set(
        project["tool"]["setuptools"]["packages"]
    )
    assert project["project"]["version"] == VERSION
