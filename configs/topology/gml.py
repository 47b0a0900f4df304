"""GML, as the Topology Zoo, yEd, Gephi, igraph and networkx write it."""

import html
import re
from collections import Counter
from typing import NamedTuple

from ...model.errors import BadInput
from ..readers.values import quoted
from .listing import Attributes, Listing, attributes_of

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+|"')
_KEY = re.compile(r"[^\W\d][\w.-]*")


class _Block(NamedTuple):
    name: str
    line: int
    values: list[tuple[str, object]]
    blocks: list["_Block"]


def list_gml(text: str, listing: Listing) -> None:
    # networkx's reader refuses non-ASCII text and the undeclared parallel edges of the Topology Zoo.
    graphs = [block for block in _parse(text, listing).blocks if block.name == "graph"]
    if len(graphs) != 1:
        raise BadInput(f"{listing.path} holds {len(graphs)} graphs; give a file with one `graph [ ... ]`.")
    listing.directed = attributes_of(graphs[0].values).get("directed") == "1"
    for block in graphs[0].blocks:
        attributes, place = _attributes(block), f"line {block.line}"
        if block.name == "node":
            listing.add_node(attributes.get("id"), attributes, place)
        elif block.name == "edge":
            listing.add_link(attributes.get("source"), attributes.get("target"), attributes, place)


def _attributes(block: _Block) -> Attributes:
    drawn = [pair for inner in block.blocks if inner.name == "graphics" for pair in inner.values]
    return attributes_of([pair for pair in drawn if pair[0] in ("x", "y")] + block.values)


def _parse(text: str, listing: Listing) -> _Block:
    open_blocks = [_Block("", 1, [], [])]
    seen: Counter[str] = Counter()
    key, line, counted_to = None, 1, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        line += text.count("\n", counted_to, match.start())
        counted_to = match.start()
        if key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token.lower()
        elif key is None or token in ("]", '"'):
            raise listing.error(
                f"line {line}", f"{quoted(token)} is out of place in GML; check the brackets and quotes above"
            )
        elif token == "[":
            block = _Block(key, line, [], [])
            open_blocks[-1].blocks.append(block)
            open_blocks.append(block)
            seen[key] += 1
            listing.check_nesting(len(open_blocks) - 1)
            listing.check_size(seen["node"], seen["edge"])
            key = None
        else:
            open_blocks[-1].values.append((key, html.unescape(token.strip('"'))))
            key = None
    if len(open_blocks) > 1:
        raise listing.error(
            f"line {open_blocks[-1].line}",
            "this `[` is never closed; the file is cut short, so export it again",
        )
    return open_blocks[0]
