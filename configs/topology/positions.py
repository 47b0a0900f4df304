"""Node positions on a flat plane, from degrees or from plain coordinates."""

from collections.abc import Iterable

import numpy as np

from ..readers.values import counted, listed, parse_number
from .listing import Attributes, Listing, first_of

Position = tuple[float, float]

_METRES_PER_DEGREE = 111_195
_LATITUDE = ("latitude", "lat")
_LONGITUDE = ("longitude", "lon", "lng", "long")
# A town spans far less than this many degrees, and lies many times its own width from (0, 0).
_TOWN_DEGREES = 1
_TOWN_WIDTHS = 20
_FARTHEST = 1e15


def has_position(attributes: Attributes) -> bool:
    return bool(_plane_pair(attributes) or _pair(first_of(attributes, _LONGITUDE), first_of(attributes, _LATITUDE)))


def height(attributes: Attributes) -> float:
    return min(max(parse_number(attributes.get("z")) or 0, -_FARTHEST), _FARTHEST)


def node_positions(nodes: list[str], listing: Listing) -> dict[str, Position]:
    """(east, north) of those of `nodes` that have valid coordinates; metres if the file is in degrees."""
    degrees: dict[str, Position] = {}
    plane: dict[str, Position] = {}
    for node in nodes:
        attributes = listing.nodes[node]
        if pair := _pair(first_of(attributes, _LONGITUDE), first_of(attributes, _LATITUDE)):
            degrees[node] = pair
        if pair := _plane_pair(attributes):
            plane[node] = pair
    if positions := _project(degrees):
        source = "latitude and longitude"
    elif not look_like_degrees(plane.values()):
        positions, source = plane, "x and y, taken as a flat plane"
    elif _x_is_latitude(plane, listing):
        positions = _project({node: (y, x) for node, (x, y) in plane.items()})
        source = "x and y, which look like degrees; x was assumed to be latitude"
    else:
        positions = _project(plane)
        source = "x and y, which look like degrees; x was assumed to be longitude"
    if positions:
        listing.notes.append(f"Positions of {len(positions):,} of {counted(len(nodes), 'node')} come from {source}.")
    else:
        listing.notes.append("No node has a valid position.")
    return positions


def warn_of_late_entries(entries: dict[str, str], listing: Listing) -> None:
    """Warn if the nodes' first positions are from different times. `entries` maps each node to its time."""
    times = dict.fromkeys(entries.values())
    if len({time if (number := parse_number(time)) is None else number for time in times}) > 1:
        listing.notes.append(
            f"Warning: the nodes of {listing.path.name} enter at different times ({listed(times)}), and each was put "
            "where it enters, so no such moment exists in the file; give the positions at one moment as `id,x,y`."
        )


def _pair(first: object, second: object) -> Position | None:
    east, north = parse_number(first), parse_number(second)
    if east is None or north is None or max(abs(east), abs(north)) > _FARTHEST:
        return None
    return east, north


def _plane_pair(attributes: Attributes) -> Position | None:
    joined = first_of(attributes, ("pos", "position"))
    if isinstance(joined, str):
        joined = joined.strip("()[]!").split(",")
    if isinstance(joined, list) and len(joined) in (2, 3):
        return _pair(joined[0], joined[1])
    return _pair(attributes.get("x"), attributes.get("y"))


def look_like_degrees(plane: Iterable[Position]) -> bool:
    points = np.array([point for point in plane if point != (0, 0)])
    if len(points) < 2:
        return False
    centre = np.median(points, axis=0)
    width = 2 * np.median(np.abs(points - centre).max(axis=1))
    near, far = sorted(np.abs(centre))
    return bool(near <= 90 and far <= 180 and 0 < width < min(_TOWN_DEGREES, far / _TOWN_WIDTHS))


def _x_is_latitude(plane: dict[str, Position], listing: Listing) -> bool:
    x, y = np.abs(np.median(list(plane.values()), axis=0))
    if max(x, y) > 90:
        return bool(y > 90)
    # Freifunk maps converted by meshnet-lab, known by their link attributes, put latitude in x.
    return any("sourcetq" in link.attributes for link in listing.links)


def _project(degrees: dict[str, Position]) -> dict[str, Position]:
    # Routers with no fix report (0, 0).
    valid = {
        node: (longitude, latitude)
        for node, (longitude, latitude) in degrees.items()
        if -180 <= longitude <= 360 and abs(latitude) <= 90 and (longitude, latitude) != (0, 0)
    }
    if not valid:
        return {}
    longitudes, latitudes = np.array(list(valid.values())).T
    # Measured from their circular mean, longitudes stay together across the date line.
    meridian = np.angle(np.exp(1j * np.radians(longitudes)).sum(), deg=True)
    longitudes = (longitudes - meridian + 180) % 360 - 180
    parallel = np.median(latitudes)
    east = (longitudes - np.median(longitudes)) * np.cos(np.radians(parallel))
    # Whole millimetres keep one platform's trigonometry from ordering nodes differently from another's.
    metres = (np.column_stack([east, latitudes - parallel]) * _METRES_PER_DEGREE).round(3)
    return {node: (x, y) for node, (x, y) in zip(valid, metres.tolist())}
