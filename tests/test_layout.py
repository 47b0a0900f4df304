"""The folders import one way, and all of them are installed."""

import ast
import pkgutil
import re
import runpy
import tomllib
from pathlib import Path

import pytest

from crvideo.results.version import VERSION

ROOT = Path(__file__).parents[1]
BELOW_RESULTS = {"model", "solvers", "video", "controlchannel", "agents", "configs"}
BELOW_LAUNCH = BELOW_RESULTS | {"results", "reports"}
MAY_IMPORT = {
    "model": set(),
    "solvers": {"model"},
    "video": {"model"},
    "controlchannel": {"model"},
    "agents": {"model", "solvers", "video", "controlchannel"},
    "configs": {"model"},
    "results": BELOW_RESULTS,
    "reports": {"results", "configs", "model"},
    "launch": BELOW_LAUNCH,
    "study": BELOW_LAUNCH | {"launch"},
    "learning": BELOW_LAUNCH | {"launch"},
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


def test_every_source_folder_is_installed_and_no_other():
    packages = runpy.run_path(str(ROOT / "setup.py"))["packages"]()
    assert set(packages) == {".".join(("crvideo", *folder.parts)) for folder in source_folders()}
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == VERSION


def source_folders():
    return sorted({path.parent.relative_to(ROOT) for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")})


def test_no_folder_has_more_than_a_dozen_modules():
    sizes = {folder: len(list((ROOT / folder).glob("[!_]*.py"))) for folder in source_folders()}
    assert {folder: size for folder, size in sizes.items() if size > 12} == {}


def test_the_tests_mirror_the_folders():
    tested = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").glob("*/**/test_*.py")}
    assert tested <= set(source_folders())
    assert {folder.parts[0] for folder in tested} == MAY_IMPORT.keys()


def test_the_architecture_page_lists_the_folders_in_order():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `(\w+)/`", page, re.MULTILINE) == list(MAY_IMPORT)
    assert [folder for folder in source_folders() if f"`{folder.name}/`" not in page] == []


def test_every_public_name_imports():
    page = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(crvideo\.\w+)\.(.*?) \|", page, re.MULTILINE)
    names = [f"{package}:{name}" for package, cell in rows for name in re.findall(r"(?:^|, `)(\w+)", cell)]
    assert len(names) >= 14
    assert all(callable(pkgutil.resolve_name(name)) for name in names)
