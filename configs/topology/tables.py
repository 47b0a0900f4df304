"""Tells what a table holds: links, a matrix or positions."""

import json
import re
from collections import Counter
from itertools import islice, takewhile

from ...model.errors import BadInput
from ..readers.table import MAX_TITLE_ROWS, Row, Table
from ..readers.values import listed, parse_number, plain_name
from .edge_list import NETWORKX_ROW, list_links, list_networkx_rows
from .headerless import list_headerless
from .k7 import list_k7
from .listing import Listing, end_columns
from .loss import MEASURE_NAMES
from .matrix import MAX_MATRIX_NODES, find_matrix, list_matrix
from .position_list import list_positions, names_coordinates

_K7_COLUMNS = {"datetime", "src", "dst", "channel", "meanrssi", "pdr"}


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
    if len(table.later_row) > MAX_MATRIX_NODES + 1:
        raise BadInput(f"{table.path} has more columns than the limit of {MAX_MATRIX_NODES:,}; list a link a row.")
    # A line that names only a measure is no header that can be used, but neither is it a title.
    table.align_header(lambda cells: _is_header(cells) or any(plain_name(cell) in MEASURE_NAMES for cell in cells[2:]))
    titles: list[str] = []
    header = table.find_header(_is_header, titles)
    if header and _is_a_link(table, header):
        header = None
    else:
        listing.notes += titles
    # A matrix's nodes may well be called u and v, or x and y.
    if header is None or not header.cells[0] or (_is_small(table) and not is_k7):
        rows = list(table.rows())
        if matrix := find_matrix(table, rows, listing.notes, has_other_header=header is not None):
            list_matrix(matrix, table, listing)
            return
        if header is None:
            list_headerless(table, rows, listing)
            return
    names = Counter(map(plain_name, header.cells))
    if repeated := [name for name, count in names.items() if name and count > 1]:
        raise table.error(header, f"the column {listed(repeated)} appears twice; keep one")
    if (ends := end_columns(header.cells)) is None:
        list_positions(table, header, listing)
    else:
        (list_k7 if is_k7 or names.keys() >= _K7_COLUMNS else list_links)(table, header, ends, listing)


def _is_header(cells: list[str]) -> bool:
    return bool(end_columns(cells)) or names_coordinates(cells)


def _is_a_link(table: Table, header: Row) -> bool:
    """Tell whether what looks like a header is a link between nodes with names such as u and v, or x and y."""
    above = takewhile(lambda row: row.line < header.line, table.rows())
    if any(len(row.cells) == len(header.cells) and len({*row.cells[:2]} & {*header.cells[:2]}) == 1 for row in above):
        return not any(parse_number(cell) is None for cell in header.cells[2:])
    below = (cell for row in islice(table.rows(header.line), 3) for cell in row.cells)
    return not end_columns(header.cells) and all(parse_number(cell) is None for cell in below)


def _is_small(table: Table) -> bool:
    return next(table.rows(after=2 * MAX_TITLE_ROWS), None) is None
