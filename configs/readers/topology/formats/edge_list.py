"""Edge lists: a link a row, with or without a header."""

import ast
import re

from ...table import Row, Table
from ...values import parse_number, quoted
from ..listing import Listing, attributes_of

NETWORKX_ROW = re.compile(r"(\S+) (\S+) (\{.{0,10000}\}) *")
_WHOLE_FLOAT = re.compile(r"\d+\.0+|\d\.\d+e\+\d\d")


def list_links(table: Table, header: Row, ends: tuple[int, int], listing: Listing) -> None:
    named: set[str] = set()
    for row in table.body(header):
        source, target = row.cell(ends[0]), row.cell(ends[1])
        listing.add_link(source, target, attributes_of(zip(header.cells, row.cells)), f"line {row.line}")
        named.update(listing.links[-1][:2])
        listing.check_size(len(named), 0)
    # Gephi's edge table says so in its Type column.
    listing.directed = any(str(link.attributes.get("type")).lower() != "undirected" for link in listing.links)


def list_headerless_links(rows: list[Row], listing: Listing) -> None:
    for row in rows:
        listing.add_link(_node(row.cell(0)), _node(row.cell(1)), {}, f"line {row.line}")
    listing.notes.append("There is no header, so the first two columns were taken as each link's ends.")


def _node(cell: str) -> object:
    """numpy and pandas write node 7 as 7.0 or 7.000e+00."""
    return parse_number(cell) if _WHOLE_FLOAT.fullmatch(cell) else cell


def list_networkx_rows(text: str, listing: Listing) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        match = NETWORKX_ROW.fullmatch(line.lstrip())
        try:
            data = ast.literal_eval(match[3]) if match else None
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            data = None
        if not match or not isinstance(data, dict):
            raise listing.error(f"line {number}", f"{quoted(line)} is not like `a b {{'loss': 0.1}}`; mend it")
        attributes = attributes_of((str(name), value) for name, value in data.items())
        listing.add_link(match[1], match[2], attributes, f"line {number}")
