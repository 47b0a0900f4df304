"""What every topology format is read into: nodes and links with their attributes, not yet interpreted."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...model.errors import BadInput
from ..readers.values import parse_number, plain_name, plainly_spaced, quoted, visible

MAX_NODES = 100_000
MAX_LINKS = 1_000_000
MAX_NESTING = 64

# The names that a link's two ends go by, in order of preference.
END_NAMES = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("sourceid", "targetid"),
    ("sourcenode", "targetnode"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("tx", "rx"),
    ("sender", "receiver"),
    ("transmitter", "receiver"),
    ("srcid", "dstid"),
    ("srcnode", "dstnode"),
    ("srcmac", "dstmac"),
    ("txid", "rxid"),
    ("txnode", "rxnode"),
    ("fromid", "toid"),
    ("lasthopip", "destinationip"),
    ("lasthopip", "destip"),
    ("localip", "remoteip"),
    ("node", "neighbor"),
    ("node", "neighbour"),
    ("u", "v"),
)

_NO_VALUE = re.compile(r"nan|NaN|-?inf|n/a|#?N/A|#[A-Z/0]+[!?]")
_WHOLE_FLOAT = re.compile(r"\d+[.,]0+|\d(\.\d+)?[eE]\+\d\d")

Attributes = dict[str, object]

_attribute_name = lru_cache(maxsize=1024)(plain_name)


class Link(NamedTuple):
    source: str
    target: str
    attributes: Attributes
    place: str


@dataclass
class Listing:
    path: Path
    format: str
    notes: list[str]
    reach: float | None = None  # topology.range
    is_linked_by_reach: bool = False
    # Whether a to b and b to a are two directions of one link rather than two parallel links.
    directed: bool = True
    nodes: dict[str, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)

    def add_node(self, node: object, attributes: Attributes, place: str) -> None:
        if self.nodes.setdefault(self.node_id(node, "id", place), attributes) != attributes:
            raise self.error(place, f"the id {quoted(node)} is used twice; give each node its own")
        self.check_size(len(self.nodes), 0)

    def add_link(self, source: object, target: object, attributes: Attributes, place: str) -> None:
        ends = self.node_id(source, "source", place), self.node_id(target, "target", place)
        self.links.append(Link(*ends, attributes, place))
        self.check_size(0, len(self.links))

    def node_id(self, value: object, role: str, place: str) -> str:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, str | int | float) or not (name := tidy(value)):
            raise self.error(place, f"the {role} is missing, or is not a name or number; supply one")
        if _NO_VALUE.fullmatch(name):
            raise self.error(place, f"the {role} is {quoted(name)}, which stands for a missing value; supply one")
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name if not letter.isprintable()):
            raise self.error(place, f"the {role} {quoted(name)} holds a control character; remove it")
        return name

    def check_size(self, nodes: int, links: int) -> None:
        for count, limit, noun in ((nodes, MAX_NODES, "nodes"), (links, MAX_LINKS, "links")):
            if count > limit:
                raise BadInput(f"{self.path} has more {noun} than the limit of {limit:,}; give a part of it.")

    def check_nesting(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise BadInput(f"{self.path} is nested deeper than the limit of {MAX_NESTING} levels; export a flat graph.")

    def error(self, place: str, problem: str) -> BadInput:
        return BadInput(f"{self.path}, {place}: {problem}.")


def tidy(value: object) -> str:
    """Text with its accents composed and its white space made plain, so that names that look the same are the same."""
    return unicodedata.normalize("NFC", plainly_spaced(visible(str(value))).strip())


def node_column(cells: list[str]) -> Sequence[object]:
    """numpy and pandas write a whole column of node numbers as 7.0 or 7.000e+00."""
    return list(map(parse_number, cells)) if all(map(_WHOLE_FLOAT.fullmatch, cells)) else cells


def end_columns(cells: Iterable[str]) -> tuple[int, int] | None:
    """Where a header names a link's two ends."""
    names = [plain_name(cell) for cell in cells]
    for source, target in END_NAMES:
        if source in names and target in names:
            return names.index(source), names.index(target)
    return None


def attributes_of(pairs: Iterable[tuple[str, object]]) -> Attributes:
    """Values by plain name, without the empty ones."""
    return {_attribute_name(name): value for name, value in pairs if value is not None and value != ""}


def first_of(attributes: Attributes, names: Iterable[str]) -> object:
    return next((attributes[name] for name in names if name in attributes), None)
