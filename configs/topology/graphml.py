"""GraphML, including the dialects of yEd, Gephi, igraph and the Topology Zoo."""

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ...model.errors import BadInput
from ..readers.values import parse_number, quoted
from .listing import Attributes, Listing, attributes_of


def list_graphml(text: str, listing: Listing) -> None:
    # networkx's reader expands entities, and gives up on any mistyped attribute, even one we do not use.
    root = _parse(text, listing)
    if root.tag != "graphml":
        raise BadInput(f"{listing.path} is XML with the root {quoted(root.tag)}; export it as GraphML.")
    if root.find(".//hyperedge") is not None:
        raise BadInput(f"{listing.path} has hyperedges; replace each with edges between two nodes.")
    keys = root.findall("key")
    names = {key.get("id", ""): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {
        kind: attributes_of(
            (names[key.get("id", "")], key.findtext("default", "").strip())
            for key in keys
            if key.get("for", "all") in (kind, "all")
        )
        for kind in ("node", "edge")
    }
    listing.directed = any(graph.get("edgedefault") == "directed" for graph in root.iter("graph"))
    if (graphs := len(root.findall("graph"))) > 1:
        listing.notes.append(f"Merged the file's {graphs} graphs by node id.")
    for number, node in enumerate(root.iter("node"), 1):
        attributes = defaults["node"] | _drawing(node) | _data(node, names)
        listing.add_node(node.get("id"), attributes, f"node {number}")
    for number, edge in enumerate(root.iter("edge"), 1):
        attributes = defaults["edge"] | _data(edge, names)
        listing.add_link(edge.get("source"), edge.get("target"), attributes, f"edge {number}")


def _parse(text: str, listing: Listing) -> Element:
    depth = nodes = links = 0
    element = Element("")
    # A declaration must come first; moving the blank lines behind it keeps line numbers right.
    body = text.lstrip()
    body = body.replace(">", ">" + "\n" * text.count("\n", 0, len(text) - len(body)), 1)
    try:
        for event, element in iterparse(io.StringIO(body), events=("start", "end")):
            depth += 1 if event == "start" else -1
            listing.check_nesting(depth)
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
                nodes += element.tag == "node"
                links += element.tag == "edge"
                listing.check_size(nodes, links)
    except DefusedXmlException:
        raise BadInput(
            f"{listing.path} declares XML entities, which are not expanded; write their text in place."
        ) from None
    except ParseError as error:
        raise BadInput(f"{listing.path} is not well-formed XML ({error}); mend or export it again.") from None
    return element


def _data(element: Element, names: dict[str, str]) -> Attributes:
    values = ((data.get("key", ""), (data.text or "").strip()) for data in element.findall("data"))
    return attributes_of((names.get(key, key), value) for key, value in values)


def _drawing(node: Element) -> Attributes:
    """The label and place of a yEd shape, whose y runs down the page."""
    drawn: list[tuple[str, object]] = [("label", node.findtext("data//NodeLabel", "").strip())]
    geometry = node.find("data//Geometry")
    if geometry is not None and (down := parse_number(geometry.get("y"))) is not None:
        drawn += [("x", geometry.get("x")), ("y", -down)]
    return attributes_of(drawn)
