"""Tables that have no header. One is read only if its shape leaves no doubt, and the advice fits its columns."""

import re

from ...model.errors import BadInput
from ..readers.table import Row, Table, note_titles
from ..readers.values import counted, listed, parse_number, quoted
from .edge_list import list_headerless_links
from .listing import Listing
from .position_list import list_headerless_positions
from .shapes import doubt_about_links, holds_positions


def list_headerless(table: Table, rows: list[Row], listing: Listing) -> None:
    titles = next((index for index, row in enumerate(rows) if len(row.cells) > 1), None)
    if titles is None:
        raise BadInput(
            f"{table.path} is not GraphML, GML, JSON or an edge list with two nodes a row; export it as one."
        )
    for start in (titles, titles + 1):
        _refuse_nodes_above_links(table, rows[:start], rows[start:])
    _refuse_counts(table, rows[titles], rows[titles + 1 :], expects_positions=listing.reach is not None)
    note_titles(titles, listing.notes)
    rows = rows[titles:]
    first, width = rows[0], len(rows[0].cells)
    if _could_be_a_header(rows):
        raise table.error(
            first,
            f"{listed(first.cells)} could be a header, a title or a link; put the header {_headers(rows[1:] or rows)} "
            "in its place, or above it if it is a link",
        )
    for row in rows:
        if len(row.cells) != width:
            raise table.error(
                row,
                f"{counted(len(row.cells), 'cell')} where line {first.line} has {width}; "
                f"mend it, or put the header {_headers(rows)} above line {first.line}",
            )
    if holds_positions(rows, is_expected=listing.reach is not None):
        list_headerless_positions(table, rows, listing)
    elif doubt := doubt_about_links(rows):
        raise table.error(first, f"there is no header, and {doubt}; put the header {_headers(rows)} above this line")
    else:
        list_headerless_links(rows, listing)
        if width > 2:
            listing.notes.append(
                "The later columns have no names and were ignored; to use a `loss`, `pdr` or `etx` among them, "
                f"name it in a header such as `{_link_header(rows)}` above line {first.line}."
            )


def _refuse_nodes_above_links(table: Table, above: list[Row], rows: list[Row]) -> None:
    """Refuse a file that lists its nodes and then its links, which would all pass for links."""
    counts = [int(count) for row in above for count in re.findall(r"\b[0-9]{1,9}\b", " ".join(row.cells))][:2]
    if is_counted := len(counts) == 2 and sum(counts) == len(rows):
        size = counts[0]
    else:
        origin = int(bool(rows) and rows[0].cells[0] == "1")
        size = next((at for at, row in enumerate(rows) if row.cells[0] != str(origin + at)), 0)
    nodes, links = rows[:size], rows[size:]
    ids = {row.cells[0] for row in nodes}
    # Without counts to go by, the nodes' rows must hold coordinates that are no nodes' ids.
    if not is_counted and (len(links) < 2 or any(len(row.cells) < 3 for row in nodes) or _nodes_in(nodes) < 1.5 * size):
        return
    if len(ids) == size > 2 and links and all(ids.issuperset(row.cells[:2]) for row in links):
        top = (above or rows)[0]
        raise table.error(
            top,
            f"{'this gives the counts of' if is_counted else 'the file has'} {size:,} rows of nodes and then "
            f"{counted(len(links), 'row')} of links, as in the Inet format, which is not read; put the header "
            f"`{_link_header(links)}` in place of lines {top.line} to {nodes[-1].line}, "
            f"or above line {nodes[0].line} if those are links too",
        )


def _refuse_counts(table: Table, top: Row, rows: list[Row], expects_positions: bool) -> None:
    """Refuse a first line that counts the rows below, as in many programs' own formats."""
    counts = top.counts()
    if not counts or len(rows) < 2:
        return
    is_a_row_a_node = counts[0] == len(rows)
    widths = [len(row.cells) for row in rows]
    if is_a_row_a_node and (len(set(widths)) > 1 or (2 * counts[1] == sum(widths) and _nodes_in(rows) <= counts[0])):
        meaning = "each node's neighbours, as in the METIS format, or else links"
        fix = "give a link a row, with the header `source,target` in place of this line"
    elif _counts_links(counts, rows) or (is_a_row_a_node and holds_positions(rows, expects_positions)):
        meaning, fix = counted(len(rows), "row"), f"put the header {_headers(rows)} in its place"
    else:
        return
    problem = f"{quoted(' '.join(top.cells))} gives the counts of what follows: {meaning}"
    raise table.error(top, f"{problem}; {fix}, or above it if it is data after all")


def _counts_links(counts: list[int], rows: list[Row]) -> bool:
    """Tell whether the counts are `nodes links ...`, `links nodes` or a sparse matrix's `nodes nodes links`."""
    readings = [counts[:2]]
    if len(counts) == 2:
        readings.append(counts[::-1])
    elif counts[0] == counts[1]:
        readings.append(counts[1:3])
    pairs = {(row.cell(0), row.cell(1)) for row in rows}
    sizes = {len(rows), len(rows) / 2} if all(pair[::-1] in pairs for pair in pairs) else {len(rows)}
    return any(links in sizes and nodes >= _nodes_in(rows) for nodes, links in readings)


def _nodes_in(rows: list[Row]) -> int:
    return len({cell for row in rows for cell in row.cells[:2]})


def _could_be_a_header(rows: list[Row]) -> bool:
    first = rows[0].cells
    if any(parse_number(cell) is None for cell in first[2:]):
        return True
    later_nodes = {cell for row in rows[1:] for cell in row.cells[:2]}
    if any(re.fullmatch(r"(?i)#?(nodes|vertices|edges|links|[nm]=\d+)[:=]?", cell) for cell in first[:2]):
        return True
    shapes = {re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "0", " ".join(row.cells[:2])) for row in rows[:2]}
    return later_nodes.isdisjoint(first[:2]) and len(shapes) > 1


def _headers(rows: list[Row]) -> str:
    width = max(len(row.cells) for row in rows)
    positions = _padded(["x", "y"] if width < 3 else ["id", "x", "y"], width)
    return f"`{_link_header(rows)}` (for links) or `{positions}` (for positions)"


def _link_header(rows: list[Row]) -> str:
    """Name every column, and call the third `loss` only if its values could be losses."""
    could_be_loss = all((value := parse_number(row.cell(2) or 0)) is not None and 0 <= value <= 1 for row in rows)
    return _padded(["source", "target", "loss" if could_be_loss else "weight"], max(len(row.cells) for row in rows))


def _padded(names: list[str], width: int) -> str:
    names = names[: max(width, 2)] + [f"column{number}" for number in range(len(names) + 1, width + 1)]
    return ",".join(names if width <= 12 else [*names[:4], "..."])
