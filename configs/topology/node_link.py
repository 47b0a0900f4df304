"""Node-link JSON (networkx, d3, meshviewer, Cytoscape) and NetJSON."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from ...model.errors import BadInput
from ..readers.values import counted, listed, parse_number, plain_name, quoted
from .daemons import list_daemon_json
from .listing import END_NAMES, Attributes, Listing, attributes_of, end_columns, first_of, tidy
from .positions import has_position

_ID_NAMES = ("nodeid", "id", "key")
_WRAPPERS = ("graph", "elements", "batadv", "topology", "network", "data")
_NESTED_ATTRIBUTES = ("data", "properties", "attributes", "metadata", "nodeinfo", "location", "position")
_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.?)*+"?|[^"\[\]{}]++')
_NODES_SAMPLED = 1000


def list_json(text: str, listing: Listing) -> None:
    document = _parse(text, listing)
    if list_daemon_json(document, listing):
        return
    top = attributes_of(document.items()) if isinstance(document, dict) else {"links": document}
    if _are_placed_nodes(nodes := top.get("nodes", document)) and (nodes is document or not _graph_in(top)):
        top = {"nodes": nodes, "links": []}
    collection = top.get("collection", top.get("graphs"))
    if not isinstance(collection, list):
        _list_graph(top, listing)
        return
    members = [attributes_of(member.items()) for member in collection if isinstance(member, dict)]
    graphs = [member for member in members if "links" in member or "edges" in member]
    for graph in graphs:
        part = replace(listing, nodes={}, links=[])
        _list_graph(graph, part)
        listing.format = part.format
        listing.nodes |= part.nodes
        listing.links += part.links
        listing.check_size(len(listing.nodes), len(listing.links))
    listing.notes.append(f"Merged the collection's {counted(len(graphs), 'graph')} by node id.")


def _are_placed_nodes(entries: object) -> bool:
    if isinstance(entries, dict) and _graph_in(attributes_of(entries.items())):
        return False
    items = entries.values() if isinstance(entries, dict) else entries if isinstance(entries, list) else ()
    flat = [_flatten(item) for item in islice(items, _NODES_SAMPLED) if isinstance(item, dict)]
    return any(map(has_position, flat)) and not any(end_columns(item) for item in flat)


def _graph_in(top: Attributes) -> Attributes:
    wrapped = [attributes_of(inner.items()) for name in _WRAPPERS if isinstance(inner := top.get(name), dict)]
    return next((each for each in (top, *wrapped) if "links" in each or "edges" in each), {})


def _parse(text: str, listing: Listing) -> object:
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub("", text).encode(), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    listing.check_nesting(int(steps.cumsum(dtype=np.int32).max(initial=0)))

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        members = dict(pairs)
        if len(members) < len(pairs) and any(members[key] != value for key, value in pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise BadInput(f"{listing.path} gives the key {quoted(key)} twice in one object; keep one.")
        return members

    try:
        return json.loads(text, object_pairs_hook=without_repeats, strict=False)
    except json.JSONDecodeError as error:
        raise listing.error(
            f"line {error.lineno}, column {error.colno}",
            f"not valid JSON ({error.msg}); mend or export it again",
        ) from None
    except BadInput:
        raise
    except ValueError:
        raise BadInput(f"{listing.path} holds a number with thousands of digits; shorten it.") from None


def _list_graph(top: Attributes, listing: Listing) -> None:
    graph = _graph_in(top)
    entries = graph.get("links") or graph.get("edges", graph.get("links"))
    if not isinstance(entries, list):
        raise BadInput(
            f"{listing.path} has no list called `links` or `edges` (its keys are {listed(top) or 'none'}); "
            "export it as node-link JSON or NetJSON."
        )
    if graph.get("links") and graph.get("edges"):
        raise BadInput(f"{listing.path} has both `links` and `edges`; keep one.")
    if plain_name(str(graph.get("type"))) == "networkgraph":
        listing.format = "NetJSON"
    listing.directed = graph.get("directed") is not False
    listing.check_size(0, len(entries))
    nodes = _nodes(graph.get("nodes", []), listing)
    links = [_link(entry, f"link {number}", listing) for number, entry in enumerate(entries, 1)]
    _name_costs(links, plain_name(str(graph.get("metric"))), "batadv" in top)
    ids = _add_nodes(nodes, [link[end] for link in links for end in ("source", "target")], listing)
    for number, link in enumerate(links, 1):
        source, target = (ids.get(str(link[end]), link[end]) for end in ("source", "target"))
        listing.add_link(source, target, link, f"link {number}")


def _nodes(entries: object, listing: Listing) -> list[Attributes]:
    if not isinstance(entries, dict | list):
        raise BadInput(f"{listing.path}: `nodes` is {quoted(entries)}; make it a list of nodes.")
    listing.check_size(len(entries), 0)
    if isinstance(entries, dict):
        return [(_flatten(node) if isinstance(node, dict) else {}) | {"id": key} for key, node in entries.items()]
    return [_flatten(node) if isinstance(node, dict) else {"id": node} for node in entries]


def _link(entry: object, place: str, listing: Listing) -> Attributes:
    if isinstance(entry, list) and len(entry) >= 2:
        rest = entry[-1] if isinstance(entry[-1], dict) else {"weight": entry[2] if entry[2:] else None}
        entry = rest | {"source": entry[0], "target": entry[1]}
    link = _flatten(entry) if isinstance(entry, dict) else {}
    names = next((pair for pair in END_NAMES if pair[0] in link and pair[1] in link), None)
    if names is None:
        raise listing.error(place, f"{quoted(entry)} lacks a `source` or a `target`; give it both")
    for end, value in zip(("source", "target"), [link[name] for name in names]):
        # A d3 layout replaces each end with the node itself.
        link[end] = first_of(_flatten(value), (*_ID_NAMES, "name")) if isinstance(value, dict) else value
    return link


def _flatten(entry: Mapping[str, object]) -> Attributes:
    attributes = attributes_of(entry.items())
    for name in _NESTED_ATTRIBUTES:
        if isinstance(inner := attributes.get(name), dict):
            attributes = _flatten(inner) | attributes
    return attributes


def _name_costs(links: list[Attributes], metric: str, is_batman_graph: bool) -> None:
    """Give link costs the name of what they measure."""
    if is_batman_graph:
        # Meshviewer's older graph.json holds the inverse of the delivery ratio, and marks tunnels apart.
        for link in links:
            link["etx"] = link.pop("tq", "")
            link.setdefault("type", "vpn" if link.get("vpn") else "mesh")
    costs = [(link, parse_number(link["cost"])) for link in links if "cost" in link]
    if metric.startswith("etx"):
        for link, _ in costs:
            link["etx"] = link.pop("cost")
    elif metric in ("tq", "lq") and all(cost is not None and cost <= 1 for _, cost in costs):
        for link, _ in costs:
            link[metric] = link.pop("cost")


def _add_nodes(nodes: list[Attributes], ends: list[object], listing: Listing) -> dict[str, object]:
    """Add the nodes under the ids that links use; if links use places in the list, map those to ids."""
    if not nodes:
        return {}
    used = {listing.node_id(end, "source or target", f"link {at // 2 + 1}") for at, end in enumerate(ends)}
    columns = [[node.get(name) for node in nodes] for name in (*_ID_NAMES, "name", "label")]
    complete = [column for column in columns if None not in column]
    ids = next((column for column in complete if used <= {tidy(value) for value in column}), None)
    by_place: dict[str, object] = {}
    if ids is None:
        own = [first_of(node, _ID_NAMES) for node in nodes]
        ids = own if any(value is not None for value in own) else list[object](range(len(nodes)))
        places = {str(place): value for place, value in enumerate(ids)}
        # If only some ends match ids, either reading could be wrong, and the unknown end is reported later.
        if used <= places.keys() and (ids is not own or used.isdisjoint(tidy(value) for value in own)):
            by_place = places
            listing.notes.append("Links name nodes by their place in the list of nodes, counted from 0.")
        else:
            # Some links lead to nodes that are not listed.
            ids = max([ids, *complete], key=lambda column: len(used.intersection(map(tidy, column))))
    for number, (node_id, node) in enumerate(zip(ids, nodes), 1):
        listing.add_node(node_id, node, f"node {number}")
    return by_place
