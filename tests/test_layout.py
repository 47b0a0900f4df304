"""The folders import one way, and all of them are installed."""

import ast
import pkgutil
import re
import runpy
import tomllib
from pathlib import Path

import pytest

from crvideo.agents.assembly import PROTOCOLS
from crvideo.configs.loading import load
from crvideo.controlchannel.codec import kind_of
from crvideo.launch.setup.preparation import prepare
from crvideo.results.version import VERSION

ROOT = Path(__file__).parents[1]
BELOW_RESULTS = {"model", "plugins", "solvers", "video", "controlchannel", "agents", "configs"}
BELOW_LAUNCH = BELOW_RESULTS | {"results", "reports", "live"}
MAY_IMPORT = {
    "model": set(),
    "plugins": {"model"},
    "solvers": {"model", "plugins"},
    "video": {"model"},
    "controlchannel": {"model"},
    "agents": {"model", "plugins", "solvers", "video", "controlchannel"},
    "configs": {"model"},
    "results": BELOW_RESULTS,
    "reports": {"results", "configs", "model"},
    "live": BELOW_RESULTS | {"results", "reports"},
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


def test_the_kernel_asks_the_model_only_where_nodes_are():
    asked = {parts[2] for parts in imports("controlchannel") if parts[1:2] == ("model",)}
    assert asked == {"compiled", "randomness", "errors", "regions"}


def test_the_kernel_names_no_message_agent_or_protocol():
    names = set(PROTOCOLS) | {"lease", "multicast", "multihop", "sensor", "relay"}
    for scenario in ("realistic", "multicast"):
        assembly = prepare(load(scenario)).assembly
        names |= {*assembly.roster.roles, *map(kind_of, assembly.control_messages)}
    # Radios have these too: a link's ends and its acknowledgements, and the nodes of a place.
    names -= {"station", "subscriber", "ack", "node", "neighbours"}
    words = re.compile(rf"(?<![a-z.])({'|'.join(names)})s?(?![a-z(])")
    paths = [path for path in (ROOT / "controlchannel").rglob("*.py") if "transport" not in path.parts]
    assert {(path.name, found) for path in paths for found in words.findall(path.read_text().lower())} == set()


def test_no_agent_imports_the_truth():
    truth = {("world",), ("faults",), ("field",), ("air", "multihop"), ("air", "multicast"), ("air", "outcomes")}
    for folder in ("agents", "solvers"):
        found = {parts[2:] for parts in imports(folder) if parts[1:2] == ("model",)}
        assert not {parts for parts in found if parts in truth or parts[:1] in truth}
        source = "".join(path.read_text() for path in (ROOT / folder).rglob("*.py"))
        assert not re.findall(r"\b(?:primary_users|PrimaryUsers|ContinuousUsers|Sensors)\b", source)


@pytest.mark.parametrize("folder", ["model", "solvers"])
def test_the_model_and_solvers_have_no_clock_socket_or_asyncio(folder):
    assert not {parts[0] for parts in imports(folder)} & {"asyncio", "socket", "time", "zmq"}


def test_every_source_folder_is_installed_and_no_other():
    packages = runpy.run_path(str(ROOT / "setup.py"))["packages"]()
    assert set(packages) == {".".join(("crvideo", *folder.parts)) for folder in source_folders()}
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == VERSION


def source_folders():
    return sorted({path.parent.relative_to(ROOT) for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")})


def test_no_import_needs_more_than_three_dots():
    deep = [path for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py") if "from ...." in path.read_text()]
    assert deep == []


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
