"""The files that draw one slot in a browser, which a report's replay and the live page share."""

import base64
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple


class Assets(NamedTuple):
    markup: str
    style: str
    script: str


def asset(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text("utf-8")


def data_element(data: Mapping[str, Any]) -> str:
    """Write the element from which a page's script reads its scene."""
    # With no < left, a name cannot end the element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json" id="replay-data">{text}</script>'


def script_source(script: str) -> str:
    """Return the source by which a Content-Security-Policy allows this script and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


PICTURE = Assets(
    asset("picture.html"),
    asset("picture.css"),
    "".join(asset(f"{name}.js") for name in ("elements", "field", "network", "cell", "picture")),
)
