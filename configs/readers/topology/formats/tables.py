"""Tells what a table holds: links, a matrix or positions."""

import json
import re
from collections import Counter
from itertools import islice

from .....model.errors import BadInput
from ...table import MAX_TITLE_ROWS, Row, Table, note_titles
from ...values import listed, parse_number, plain_name
from ..listing import Listing, end_columns
from .edge_list import NETWORKX_ROW, list_headerless_links, list_links, list_networkx_rows
from .k7 import list_k7
from .matrix import find_matrix, list_matrix
from .position_list import list_headerless_positions, list_positions, names_coordinates
from .shapes import doubt_about_links, holds_positions

_ADD_HEADER = "start the file with a header such as `source,target,loss`"
_SAY_WHICH = f"{_ADD_HEADER} if it lists links, or `id,x,y` if it lists positions"


def starts_as_k7(text: str) -> bool:
    """Whether a line of JSON comes before the header of a table of links."""
    first, _, rest = text.lstrip().partition("\n")
    second = rest.lstrip().partition("\n")[0]
    if not first.startswith("{") or second.startswith("{") or end_columns(re.split("[,;\t]", second)) is None:
        return False
    try:
        return isinstance(json.loads(first), dict)
    except (ValueError, RecursionError):
        return False


def list_table(text: str, listing: Listing) -> None:
    # Counting lines refuses an oversized list long before parsing would.
    listing.check_size(0, sum(bool(line.strip(" \t,;")) for line in text.split("\n")) - MAX_TITLE_ROWS)
    if NETWORKX_ROW.fullmatch(text.lstrip().partition("\n")[0]):
        list_networkx_rows(text, listing)
        return
    is_k7 = starts_as_k7(text)
    table = Table(listing.path, re.sub(r"\{.*", "", text, count=1) if is_k7 else text)
    header = table.find_header(lambda cells: bool(end_columns(cells)) or names_coordinates(cells), listing.notes)
    if header and not end_columns(header.cells) and not _has_numbers_below(table, header):
        header = None  # a link between two nodes called x and y
    # A matrix's nodes may well be called u and v, or x and y.
    if header is None or not header.cells[0] or (_is_small(table) and not is_k7):
        rows = list(table.rows())
        if matrix := find_matrix(table, rows, listing.notes, has_other_header=header is not None):
            list_matrix(matrix, table, listing)
            return
        if header is None:
            _list_headerless(table, rows, listing)
            return
    names = Counter(map(plain_name, header.cells))
    if repeated := [name for name, count in names.items() if name and count > 1]:
        raise table.error(header, f"the column {listed(repeated)} appears twice; keep one")
    if (ends := end_columns(header.cells)) is None:
        list_positions(table, header, listing)
    else:
        (list_k7 if is_k7 else list_links)(table, header, ends, listing)


def _has_numbers_below(table: Table, header: Row) -> bool:
    return any(parse_number(cell) is not None for row in islice(table.rows(header.line), 3) for cell in row.cells)


def _is_small(table: Table) -> bool:
    return next(table.rows(after=2 * MAX_TITLE_ROWS), None) is None


def _list_headerless(table: Table, rows: list[Row], listing: Listing) -> None:
    titles = next((index for index, row in enumerate(rows) if len(row.cells) > 1), None)
    if titles is None:
        raise BadInput(
            f"{table.path} is not GraphML, GML, JSON or an edge list with two nodes a row; export it as one."
        )
    note_titles(titles, listing.notes)
    rows = rows[titles:]
    first, width = rows[0], len(rows[0].cells)
    if _could_be_a_header(rows):
        raise table.error(first, f"{listed(first.cells)} could be a header, a title or a link; {_SAY_WHICH}")
    for row in rows:
        if len(row.cells) != width:
            raise table.error(
                row, f"{len(row.cells)} cells where line {first.line} has {width}; mend it, or {_ADD_HEADER}"
            )
    if holds_positions(rows, is_expected=listing.reach is not None):
        list_headerless_positions(table, rows, listing)
    elif doubt := doubt_about_links(rows):
        raise table.error(first, f"there is no header, and {doubt}; {_SAY_WHICH}")
    else:
        list_headerless_links(rows, listing)
        if width > 2:
            listing.notes.append(f"The later columns have no names and were ignored; to use them, {_ADD_HEADER}.")


def _could_be_a_header(rows: list[Row]) -> bool:
    first = rows[0].cells
    if any(parse_number(cell) is None for cell in first[2:]):
        return True
    later_nodes = {cell for row in rows[1:] for cell in row.cells[:2]}
    shapes = {re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "0", " ".join(row.cells[:2])) for row in rows[:2]}
    return later_nodes.isdisjoint(first[:2]) and len(shapes) > 1
