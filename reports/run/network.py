"""A multi-hop network as it is drawn, and the paths that its sessions used."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise, zip_longest
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ...results.session_cells import names_cell, tunnels_by_path_in
from ..drawing.style import MOST_CURVES, Plot, legend, line_style, one_panel, shortened
from .field import FieldView
from .stored import StoredRun

_MOST_NODES = 800
_MOST_NODES_LAID_OUT = 120  # the time that a layout takes grows with their square
_MOST_FOR_KAMADA_KAWAI = 400
_MOST_LINKS = 4000
_MOST_NODES_NAMED = 30
_MOST_NETWORKS_NAMED = 6


Uses = Counter[tuple[str, tuple[int, ...]]]  # the slots in which each video's data flowed on each path


class NetworkView:
    """The nodes that sessions used, and as many around them as can be drawn. Nodes are known by their numbers.

    `layout` is that part of a run's detail. A path that is in `uses` with 0 slots is drawn as well.
    """

    def __init__(self, layout: Mapping[str, Any], uses: Uses) -> None:
        self.nodes: list[dict[str, Any]] = layout["nodes"]
        self.ends = {path["video"]: (path["nodes"][0], path["nodes"][-1]) for path in layout["paths"]}
        self.uses = uses
        focus = {node for _, path in self.uses for node in path} | {end for ends in self.ends.values() for end in ends}
        neighbours: defaultdict[int, list[int]] = defaultdict(list)
        for a, b in layout["links"]:
            neighbours[a].append(b)
            neighbours[b].append(a)
        # In a field, a node without links may gain some, and it shows how far the field goes.
        shown = _nearest(focus, self.nodes) if "field" in layout else _around(focus, neighbours, _MOST_NODES)
        self.placed = all(self.nodes[node]["position"] for node in shown)
        shown = shown if self.placed else _around(focus, neighbours, _MOST_NODES_LAID_OUT)
        links = [(a, b) for a, b in layout["links"] if a in shown and b in shown]
        self.at = (
            {node: self.nodes[node]["position"][:2] for node in sorted(shown)} if self.placed else _layout(shown, links)
        )
        self.field = FieldView(layout["field"], self.at) if "field" in layout else None
        self.links = sorted(links, key=lambda link: -len(focus.intersection(link)))[:_MOST_LINKS]
        self.remarks = "" if self.placed else " Not all nodes have coordinates, so the layout follows the links."
        self.remarks += f" {len(shown):,} of {len(self.nodes):,} nodes are drawn." * (len(shown) < len(self.nodes))
        self.remarks += f" {_MOST_LINKS:,} of their {len(links):,} links are drawn." * (len(links) > _MOST_LINKS)


def network_view(run: StoredRun) -> NetworkView:
    uses: Uses = Counter()
    if run.columns("sessions"):
        for video, paths, channels, unsent in run.rows("sessions", "video", "path", "channels", "unsent"):
            for path, tunnels in zip_longest(run.paths_in(paths), tunnels_by_path_in(channels)):
                if path:
                    uses[video, path] += bool(tunnels) and not unsent
    else:
        uses.update({(path["video"], tuple(path["nodes"])): path["granted_slots"] for path in run.detail["paths"]})
    return NetworkView(run.detail, uses)


def _around(focus: set[int], neighbours: dict[int, list[int]], most: int) -> set[int]:
    """Grown a hop at a time, so that other components and a vast network's far reaches do not shrink the paths."""
    shown, rim = set(focus), focus
    while rim and len(shown) < most:
        rim = set(sorted({near for node in rim for near in neighbours[node]} - shown)[: most - len(shown)])
        shown |= rim
    return shown


def _nearest(focus: set[int], nodes: list[dict[str, Any]]) -> set[int]:
    """Return the nodes in focus, and of the others those that first appear nearest to one of them."""
    if len(nodes) <= _MOST_NODES:
        return set(range(len(nodes)))
    from scipy.spatial import KDTree

    places = np.array([node["position"] for node in nodes])
    distances, _ = KDTree(places[sorted(focus)]).query(places)
    return focus.union(np.argsort(distances, kind="stable")[:_MOST_NODES].tolist())


def _layout(nodes: set[int], links: list[tuple[int, int]]) -> dict[int, Any]:
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from(sorted(nodes))
    graph.add_edges_from(links)
    # Components are tied together, or they would fly apart and shrink to points.
    graph.add_edges_from(list(pairwise(map(min, nx.connected_components(graph)))), weight=3)
    if len(graph) <= _MOST_FOR_KAMADA_KAWAI:
        return dict(nx.kamada_kawai_layout(graph))
    return dict(nx.spring_layout(graph, iterations=20, weight=None, seed=1))


def paths(view: NetworkView) -> Plot:
    at, nodes = view.at, view.nodes
    width, height = np.ptp(list(at.values()), axis=0)
    figure, axes = one_panel(min(max(4.2 * height / (width or 1), 1.8), 4.4))
    # As one line with gaps, which takes a tenth of the room and time of a line for each link.
    gapped = np.array([(at[a], at[b], (np.nan, np.nan)) for a, b in view.links]).reshape(-1, 2)
    axes.plot(*gapped.T, color="0.85", linewidth=0.5, zorder=1)
    handles, labels = [], []
    networks = sorted({nodes[node]["network"] for node in at})
    for network in networks:
        own = np.array([place for node, place in at.items() if nodes[node]["network"] == network])
        shade, marker = str(0.3 + 0.18 * (network % 3)), line_style(network)["marker"]
        dots = axes.plot(*own.T, marker, color=shade, markersize=3.2, markeredgewidth=0, zorder=2)
        if 1 < len(networks) <= _MOST_NETWORKS_NAMED:
            handles += dots
            labels.append(f"network {network}")
    most = max([1, *view.uses.values()])
    for number, (name, ends) in enumerate(view.ends.items()):
        style = line_style(number)
        look: Any = {"color": style["color"], "linestyle": style["linestyle"]}
        used = {path: slots for (video, path), slots in view.uses.items() if video == name and slots}
        lines, widths = [[at[node] for node in path] for path in used], [0.6 + 3.5 * n / most for n in used.values()]
        axes.add_collection(LineCollection(lines, linewidths=widths, alpha=0.65, zorder=3, **look))
        if number < MOST_CURVES:
            for node, letter in zip(ends, "SD"):
                box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": style["color"], "lw": 1.3}
                axes.text(at[node][0], at[node][1], letter, ha="center", va="center", size=7, bbox=box, zorder=5)
            handles.append(Line2D([], [], linewidth=3, **look))
            labels.append(name)
    for node in at if len(at) <= _MOST_NODES_NAMED else ():
        axes.annotate(
            shortened(nodes[node]["id"], 14),
            at[node],
            (0, 8),
            textcoords="offset points",
            size=8,
            ha="center",
            zorder=6,
        )
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    legend(figure, handles, labels, columns=3)
    caption = "The paths that carried data from source (S) to destination (D). A wider one was used in more slots."
    if view.field and view.field.tracks:
        caption += " Nodes that move are drawn where they first appear, with the links of the run's start."
    rows = [
        (video, names_cell(nodes[node]["id"] for node in path), slots) for (video, path), slots in view.uses.items()
    ]
    return Plot("topology", caption + view.remarks, figure, ("video", "path", "granted_slots"), rows)
