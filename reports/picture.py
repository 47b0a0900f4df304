"""The files that draw one slot in a browser, which a report's replay and the live page share."""

from pathlib import Path
from typing import NamedTuple


class Assets(NamedTuple):
    markup: str
    style: str
    script: str


def asset(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text("utf-8")


PICTURE = Assets(
    asset("picture.html"),
    asset("picture.css"),
    "".join(asset(f"{name}.js") for name in ("elements", "field", "network", "cell", "picture")),
)
