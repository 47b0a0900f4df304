"""The parts of the build that pyproject.toml cannot state."""

from pathlib import Path

from setuptools import setup

ROOT = Path(__file__).parent


def packages() -> list[str]:
    """List each top folder that has an `__init__.py`, and every folder of code under it, in the crvideo namespace."""
    folders = {module.parent for top in ROOT.glob("*/__init__.py") for module in top.parent.rglob("*.py")}
    return sorted(".".join(("crvideo", *folder.relative_to(ROOT).parts)) for folder in folders)


if __name__ == "__main__":
    setup(packages=packages())
