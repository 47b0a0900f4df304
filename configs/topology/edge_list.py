"""Edge lists: a link a row, with or without a header."""

import ast
import re
from collections.abc import Sequence

from ..readers.table import Row, Table
from ..readers.values import quoted
from .listing import Listing, attributes_of, node_column

NETWORKX_ROW = re.compile(r"(\S+) (\S+) (\{.{0,10000}\}) *")


def list_links(table: Table, header: Row, ends: tuple[int, int], listing: Listing) -> None:
    named: set[str] = set()
    rows = list(table.body(header))
    for row, source, target in zip(rows, *end_nodes(rows, ends)):
        listing.add_link(source, target, attributes_of(zip(header.cells, row.cells)), f"line {row.line}")
        named.update(listing.links[-1][:2])
        listing.check_size(len(named), 0)
    # Gephi's edge table says so in its Type column.
    listing.directed = any(str(link.attributes.get("type")).lower() != "undirected" for link in listing.links)


def list_headerless_links(rows: list[Row], listing: Listing) -> None:
    for row, source, target in zip(rows, *end_nodes(rows, (0, 1))):
        listing.add_link(source, target, {}, f"line {row.line}")
    listing.notes.append("There is no header, so the first two columns were taken as each link's ends.")


def end_nodes(rows: list[Row], ends: tuple[int, int]) -> list[Sequence[object]]:
    return [node_column([row.cell(column) for row in rows]) for column in ends]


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
