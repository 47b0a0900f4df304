"""`crvideo init` writes what a scenario sets, and with --all the other keys too."""

import re

import pytest

from crvideo.cli.app import app
from crvideo.configs.layers import BUILTIN, builtin_names
from crvideo.launch import run


def init(name, file, *flags):
    app(["init", name, str(file), *flags], standalone_mode=False)
    return file.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", builtin_names())
def test_both_files_keep_the_builtins_lines_and_only_all_adds_keys(name, tmp_path):
    own = (BUILTIN / f"{name}.toml").read_text(encoding="utf-8")
    assert init(name, tmp_path / "short.toml") == own
    everything = init(name, tmp_path / "all.toml", "--all")
    unread = iter(everything.splitlines())
    assert [line for line in own.splitlines() if line and line not in unread] == []
    assert re.search(r"^## .*\n# seed = ", everything, re.MULTILINE)


@pytest.mark.parametrize("name", ["tutorial", "multicast"])
def test_both_files_run_with_the_builtins_digest(name, tmp_path):
    short, everything = tmp_path / "short.toml", tmp_path / "all.toml"
    init(name, short)
    init(name, everything, "--all")
    digests = {run(scenario, {"gops": 1}, processes=1).summary["digest"] for scenario in (name, short, everything)}
    assert len(digests) == 1
