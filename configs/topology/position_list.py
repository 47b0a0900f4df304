"""Tables with a node's position in each row."""

import re

from ..readers.table import Row, Table
from ..readers.values import counted, parse_number, plain_name, quoted
from .listing import Attributes, Listing, attributes_of, node_column
from .positions import look_like_degrees, warn_of_late_entries

_UNIT = r"(?:in)?(?:m|meters?|metres?|deg|degrees?)?"
_AFFIX = r"(?:pos|position|loc|location|coords?|coordinates?)?"
_COORDINATE = re.compile(
    rf"(?:node|gps)?{_AFFIX}(x|y|z|lat|latitude|lon|lng|long|longitude|easting|northing){_AFFIX}{_UNIT}"
)
_SYNONYMS = {"easting": "x", "northing": "y", "latitude": "lat", "lng": "lon", "long": "lon", "longitude": "lon"}
_IDS = ("id", "nodeid", "node", "moteid", "mote", "sensorid", "sensor", "uid", "mac", "name", "hostname", "label")
_TIME = re.compile(rf"t|(?:time|timestamp|timestep|date|datetime|step|frame){_UNIT}(?:s|ms)?")


def _coordinates(cells: list[str]) -> dict[str, int]:
    matches = ((_COORDINATE.fullmatch(plain_name(cell)), column) for column, cell in reversed(list(enumerate(cells))))
    return {_SYNONYMS.get(match[1], match[1]): column for match, column in matches if match}


def _axes(cells: list[str]) -> dict[str, int]:
    found = _coordinates(cells)
    if {"lat", "lon"} <= found.keys():
        return {axis: found[axis] for axis in ("lat", "lon")}
    return {axis: found[axis] for axis in "xyz" if axis in found} if {"x", "y"} <= found.keys() else {}


def names_coordinates(cells: list[str]) -> bool:
    return bool(_axes(cells))


def list_positions(table: Table, header: Row, listing: Listing) -> None:
    listing.format = "a list of positions"
    names, axes, rows = [plain_name(cell) for cell in header.cells], _axes(header.cells), list(table.body(header))
    others = [column for column in range(len(names)) if column not in _coordinates(header.cells).values()]
    times = [column for column in others if _TIME.fullmatch(names[column])]
    id_column = next((names.index(name) for name in _IDS if name in names), None)
    if id_column is None:
        # Under a time, rows without an id could all be one moving node.
        unnamed = [c for c in others if c not in times and (times or len({row.cell(c) for row in rows}) == len(rows))]
        id_column = next(iter(unnamed), None)
        if id_column is None and times:
            raise table.error(header, "the positions have times but no node; add a column called `id`")
        origin = "their row, from 0" if id_column is None else f"column {id_column + 1}"
        listing.notes.append(f"No column is called `id`, so nodes are named by {origin}.")
    moves, entries = 0, {}
    ids = range(len(rows)) if id_column is None else node_column([row.cell(id_column) for row in rows])
    for written_id, row in zip(ids, rows):
        place, attributes = f"line {row.line}", attributes_of(zip(header.cells, row.cells))
        for axis, column in axes.items():
            if row.cell(column) and parse_number(row.cell(column)) is None:
                raise table.error(row, f"{header.cells[column]} is {quoted(row.cell(column))}; give a plain number")
            attributes[axis] = row.cell(column)
        node = listing.node_id(written_id, "id", place)
        if times and node in listing.nodes:
            moves += 1
        else:
            listing.add_node(node, attributes, place)
            entries[node] = " ".join(row.cell(column) for column in times)
    warn_of_late_entries(entries, listing)
    if moves:
        listing.notes.append(
            f"Each node stays where it first appears; movements are ignored ({counted(moves, 'row')})."
        )


def list_headerless_positions(table: Table, rows: list[Row], listing: Listing) -> None:
    listing.format = "a list of positions"
    has_ids = len(rows[0].cells) > 2
    points = [[parse_number(cell) or 0 for cell in row.cells[has_ids:]] for row in rows]
    if look_like_degrees([(point[0], point[1]) for point in points]):
        before, after = "id," * has_ids, ",z" * (len(points[0]) > 2)
        headers = f"`{before}lat,lon{after}` or `{before}lon,lat{after}`"
        raise table.error(rows[0], f"these look like degrees, in either order; put {headers} above this line")
    ids = node_column([row.cells[0] for row in rows]) if has_ids else range(len(rows))
    for node, row, point in zip(ids, rows, points):
        attributes: Attributes = dict(zip("xyz", point))
        listing.add_node(node, attributes, f"line {row.line}")
    columns = ", ".join(["id"] * has_ids + list("xyz"[: len(points[0])]))
    listing.notes.append(f"There is no header, so the columns were taken as {columns}.")
