"""Prints each dependency of pyproject.toml, pinned to the oldest version that it allows."""

import re
import tomllib
from pathlib import Path

USERS_EXTRAS = ("video", "cluster", "learning", "live")

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [needed for extra in USERS_EXTRAS for needed in project["optional-dependencies"][extra]]
for needed in project["dependencies"] + extras:
    if not (floor := re.match(r"([\w.-]+)>=([\w.]+)", needed)):
        raise SystemExit(f"pyproject.toml: {needed} has no floor; write it as NAME>=VERSION")
    print(f"{floor[1]}=={floor[2]}")
