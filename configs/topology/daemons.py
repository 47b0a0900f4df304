"""What mesh routing daemons report of their networks: olsrd's jsoninfo and txtinfo, and batadv-vis."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ...model.errors import BadInput
from ..readers.values import counted, parse_number, quoted
from .listing import Listing, attributes_of

_TXTINFO = re.compile(r"^[^\w\n]*(Table: (Links|Topology)|Dest\S* IP\s+Last hop IP)", re.MULTILINE | re.IGNORECASE)
_TOPOLOGY_HEADER = re.compile(
    r"^[^\w\n]*(Table: Topology.*\s+.*|Dest\S* IP\s+Last hop IP.*)\n", re.MULTILINE | re.IGNORECASE
)
_MAC = r'"((?:[0-9a-fA-F]{2}:){5}[0-9a-fA-F]{2})"'
_DOT_LINK = re.compile(rf'{_MAC} -> {_MAC} \[label="([^"]*)"\]')
_DOT_CLUSTER = re.compile(r'subgraph "cluster_([^"]+)" \{([^{}]*)\}')
_VIS_LINE = re.compile(r'\s*\{\s*"(primary|router|secondary)"\s*:[^{}\[\]\n]*\}\s*\{')

_Neighbour = tuple[object, object, object]  # an interface, the one that it hears, and the ETX between them


def is_txtinfo(text: str) -> bool:
    return _TXTINFO.search(text) is not None


def list_txtinfo(text: str, listing: Listing) -> None:
    if not (header := _TOPOLOGY_HEADER.search(text)):
        raise BadInput(f"{listing.path} has only one node's own links; ask olsrd's txtinfo for /topology or /all.")
    first = text.count("\n", 0, header.end()) + 1
    for number, line in enumerate(text[header.end() :].split("\n"), first):
        cells = line.split()
        if cells[:1] == ["Table:"]:
            break
        if cells and len(cells) < 5:
            raise listing.error(
                f"line {number}", f"{quoted(line)} lacks one of two addresses, LQ, NLQ and cost; mend it"
            )
        if cells:
            listing.add_link(cells[1], cells[0], {"etx": cells[4]}, f"line {number}")


def is_vis_text(text: str) -> bool:
    """batadv-vis's `dot` format, or its `json`, which has an object a line."""
    return bool(_VIS_LINE.match(text) or (text.lstrip().startswith("digraph") and _DOT_LINK.search(text)))


def list_vis_text(text: str, listing: Listing) -> None:
    if text.lstrip().startswith("digraph"):
        owners = {mac: node for node, inner in _DOT_CLUSTER.findall(text) for mac in re.findall(_MAC, inner)}
        # Clients are drawn as links too, with a word for a label.
        _list_vis([link for link in _DOT_LINK.findall(text) if link[2] not in ("TT", "HNA")], owners, listing)
        return
    entries = list(_json_lines(text, listing))
    owners = {str(entry["secondary"]): entry.get("of") for entry in entries if "secondary" in entry}
    links = [(entry.get("router"), entry["neighbor"], entry.get("label")) for entry in entries if "neighbor" in entry]
    _list_vis(links, owners, listing)


def _json_lines(text: str, listing: Listing) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(text.split("\n"), 1):
        try:
            entry = json.loads(line.strip() or "{}")
        except (ValueError, RecursionError):
            entry = None
        if not isinstance(entry, dict):
            raise listing.error(f"line {number}", f"{quoted(line)} is not one JSON object; export it again")
        yield entry


def list_daemon_json(document: object, listing: Listing) -> bool:
    """False if no daemon wrote the document."""
    if not isinstance(document, dict):
        return False
    if routers := [router for router in _objects(document.get("vis")) if "primary" in router]:
        listing.format = "batadv-vis"
        owners = {
            str(mac): r["primary"] for r in routers if isinstance(r.get("secondary"), list) for mac in r["secondary"]
        }
        links = [
            (entry.get("router", router["primary"]), entry.get("neighbor"), entry.get("metric"))
            for router in routers
            for entry in _objects(router.get("neighbors"))
        ]
        _list_vis(links, owners, listing)
        return True
    # Early versions of jsoninfo put each section into a list called `data`.
    sections = [document, *_objects(document.get("data"))]
    entries = [attributes_of(entry.items()) for section in sections for entry in _objects(section.get("topology"))]
    if not any("lasthopip" in entry for entry in entries):
        return False
    listing.format = "olsrd's jsoninfo"
    for number, entry in enumerate(entries, 1):
        if "tcedgecost" in entry:
            entry["etx"] = entry.pop("tcedgecost")
        listing.add_link(entry.get("lasthopip"), entry.get("destinationip"), entry, f"link {number}")
    return True


def _objects(value: object) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _list_vis(links: Iterable[_Neighbour], owners: dict[str, Any], listing: Listing) -> None:
    for number, (own, other, etx) in enumerate(links, 1):
        # A link with no quality yet has the metric 0.
        attributes = {"etx": "inf" if parse_number(etx) == 0 else etx, "sourceaddr": own, "targetaddr": other}
        ends = (owners.get(str(interface), interface) for interface in (own, other))
        listing.add_link(next(ends), next(ends), attributes_of(attributes.items()), f"link {number}")
    if secondary := sum(interface != node for interface, node in owners.items()):
        listing.notes.append(f"Took {counted(secondary, 'secondary interface')} as part of the node that has it.")
