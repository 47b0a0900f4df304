"""The page itself, as one document that loads nothing else."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from ...reports.picture import PICTURE, asset, data_element, script_source

_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {}; connect-src 'self'; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


class Document(NamedTuple):
    html: bytes
    headers: Mapping[str, str]


def _own(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text("utf-8")


def document(title: str, scene: Mapping[str, Any]) -> Document:
    script = PICTURE.script + _own("charts.js") + _own("live.js")
    html = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{asset('page.css')}{PICTURE.style}{_own('live.css')}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>{_own('controls.html')}{PICTURE.markup}{_own('charts.html')}"
        f"{data_element(scene)}<script>{script}</script></body></html>\n"
    )
    headers = {
        "Content-Type": "text/html; charset=utf-8",
        "Content-Security-Policy": _POLICY.format(script_source(script)),
        "Referrer-Policy": "no-referrer",  # the address holds the token
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
    }
    return Document(html.encode(errors="replace"), headers)
