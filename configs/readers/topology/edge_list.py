"""Edge lists: a link a row, with or without a header."""

import ast
import re
from collections import Counter
from itertools import chain

from ....model.errors import BadInput
from ..table import MAX_TITLE_ROWS, Row, Table, note_titles
from ..values import listed, parse_number, plain_name, quoted
from .listing import END_NAMES, Listing, attributes_of

_NETWORKX_ROW = re.compile(r"(\S+) (\S+) (\{.{0,10000}\}) *")
_ADD_HEADER = "start the file with a header such as `source,target,loss`"


def list_edges(text: str, listing: Listing) -> None:
    # Counting lines refuses an oversized list long before parsing would.
    listing.check_size(0, sum(bool(line.strip(" \t,;")) for line in text.split("\n")) - MAX_TITLE_ROWS)
    if _NETWORKX_ROW.fullmatch(text.lstrip().partition("\n")[0]):
        _list_networkx_rows(text, listing)
        return
    table = Table(listing.path, text)
    header = table.find_header(lambda cells: _end_columns(cells) is not None, listing.notes)
    if header is None or (ends := _end_columns(header.cells)) is None:
        _list_headerless(table, listing)
        return
    names = Counter(map(plain_name, header.cells))
    if repeated := [name for name, count in names.items() if name and count > 1]:
        raise table.error(header, f"the column {listed(repeated)} appears twice; keep one")
    named: set[str] = set()
    for row in table.body(header):
        source, target = row.cell(ends[0]), row.cell(ends[1])
        listing.add_link(source, target, attributes_of(zip(header.cells, row.cells)), f"line {row.line}")
        named.update(listing.links[-1][:2])
        listing.check_size(len(named), 0)
    # Gephi's edge table says so in its Type column.
    listing.directed = any(str(link.attributes.get("type")).lower() != "undirected" for link in listing.links)


def _end_columns(cells: list[str]) -> tuple[int, int] | None:
    names = [plain_name(cell) for cell in cells]
    for source, target in END_NAMES:
        if source in names and target in names:
            return names.index(source), names.index(target)
    return None


def _list_headerless(table: Table, listing: Listing) -> None:
    rows = list(table.rows())
    titles = next((index for index, row in enumerate(rows) if len(row.cells) > 1), None)
    if titles is None:
        raise BadInput(
            f"{table.path} is not GraphML, GML, JSON or an edge list with two nodes a row; export it as one."
        )
    note_titles(titles, listing.notes)
    rows = rows[titles:]
    _refuse_other_tables(table, rows)
    for row in rows:
        listing.add_link(row.cell(0), row.cell(1), {}, f"line {row.line}")
    listing.notes.append("There is no header, so the first two columns were taken as each link's ends.")
    if len(rows[0].cells) > 2:
        listing.notes.append(f"The later columns have no names and were ignored; to use them, {_ADD_HEADER}.")


def _refuse_other_tables(table: Table, rows: list[Row]) -> None:
    first, width = rows[0], len(rows[0].cells)
    later_nodes = set(chain.from_iterable(row.cells[:2] for row in rows[1:]))
    shapes = [re.sub(r"\d+", "0", " ".join(row.cells[:2])) for row in rows[:2]]
    is_apart = later_nodes.isdisjoint(first.cells[:2]) and len(set(shapes)) > 1
    if is_apart or any(parse_number(cell) is None for cell in first.cells[2:]):
        raise table.error(first, f"{listed(first.cells)} could be a header, a title or a link; {_ADD_HEADER}")
    for row in rows:
        if len(row.cells) != width:
            raise table.error(
                row, f"{len(row.cells)} cells where line {first.line} has {width}; mend it, or {_ADD_HEADER}"
            )
    if len(rows) == width > 2 and all(parse_number(row.cells[at]) == 0 for at, row in enumerate(rows)):
        raise table.error(first, f"this looks like an adjacency matrix; list a link a row, and {_ADD_HEADER}")


def _list_networkx_rows(text: str, listing: Listing) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        match = _NETWORKX_ROW.fullmatch(line.lstrip())
        try:
            data = ast.literal_eval(match[3]) if match else None
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            data = None
        if not match or not isinstance(data, dict):
            raise listing.error(f"line {number}", f"{quoted(line)} is not like `a b {{'loss': 0.1}}`; mend it")
        attributes = attributes_of((str(name), value) for name, value in data.items())
        listing.add_link(match[1], match[2], attributes, f"line {number}")
