"""Plots of a whole run."""

import math
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .page import COLOURS, Plot, legend, line_style

_MOST_CURVES = 12
_MOST_NODES_DRAWN = 1500
_MOST_MARKERS = 80
_MOST_FAULT_LABELS = 24


def psnr_by_gop(gops: list[dict[str, Any]], detail: dict[str, Any]) -> Plot | None:
    if not gops:
        return None
    figure = Figure((9, 3.8))
    axes = figure.subplots()
    names = list(dict.fromkeys(row["video"] for row in gops))
    handles, labels = [], []
    for number, name in enumerate(names[:_MOST_CURVES]):
        rows = [row for row in gops if row["video"] == name]
        times = [row["time_s"] + detail["gop_s"] / 2 for row in rows]
        style: Any = line_style(number) | ({"marker": ""} if len(rows) > _MOST_MARKERS else {})
        handles += axes.plot(times, [row["psnr_db"] for row in rows], **style)
        labels.append(name)
        if rows[0].get("measured_psnr_db") is not None:
            handles += axes.plot(times, [row["measured_psnr_db"] for row in rows], "x", color=style["color"])
            labels.append(f"{name}, measured")
    end = gops[-1]["time_s"] + detail["gop_s"]
    faults = [fault for fault in detail["faults"] if fault["at_s"] < end]
    for number, fault in enumerate(faults):
        axes.axvspan(fault["at_s"], min(fault["until_s"] or end, end), color="0.5", alpha=0.18, linewidth=0)
        if number < _MOST_FAULT_LABELS:
            place = (fault["at_s"], 1.01 + 0.05 * (number % 2))
            axes.text(*place, f"{fault['kind']} {fault['target']}"[:28], transform=axes.get_xaxis_transform(), size=7)
    axes.set(xlabel="Time (s)", ylabel="PSNR (dB)", xlim=(0, end))
    legend(figure, handles, labels)
    caption = "PSNR of each GOP. Deep dips are outages: the base layer did not arrive."
    caption += " Shaded spans are faults." if faults else ""
    caption += f" The first {_MOST_CURVES} videos are drawn." if len(names) > _MOST_CURVES else ""
    return Plot("psnr", caption, figure, list(gops[0]), [list(row.values()) for row in gops])


def metrics_by_gop(rows: list[dict[str, Any]], detail: dict[str, Any]) -> Plot | None:
    if not (names := sorted({row["metric"] for row in rows})):
        return None
    shown = names[:_MOST_CURVES]
    columns = min(len(shown), 3)
    figure = Figure((9, 2.4 * math.ceil(len(shown) / columns)))
    for number, name in enumerate(shown, 1):
        axes = figure.add_subplot(math.ceil(len(shown) / columns), columns, number)
        own = [row for row in rows if row["metric"] == name]
        style: Any = line_style(0) | ({"marker": ""} if len(own) > _MOST_MARKERS else {})
        axes.plot([row["time_s"] + detail["gop_s"] / 2 for row in own], [row["mean"] for row in own], **style)
        axes.set(xlabel="Time (s)", title=name[:40])
    caption = "The mean in each GOP of what was passed to measure()."
    caption += f" The first {_MOST_CURVES} metrics are drawn." if len(names) > _MOST_CURVES else ""
    return Plot("metrics", caption, figure, list(rows[0]), [list(row.values()) for row in rows])


def topology(detail: dict[str, Any]) -> Plot | None:
    if "nodes" not in detail:
        return None
    nodes, paths = detail["nodes"], detail["paths"]
    graph = nx.Graph(map(tuple, detail["links"]))
    on_paths = {node for path in paths for node in path["nodes"]}
    # Only where the sessions are: other components, or a vast network's far reaches, would shrink them.
    shown = {node for part in nx.connected_components(graph) if part & on_paths for node in part}
    if len(shown) > _MOST_NODES_DRAWN:
        shown = on_paths | {near for node in on_paths for near in graph[node]}
    graph = graph.subgraph(shown)
    placed = all(nodes[node]["position"] for node in shown)
    at: Any = {node: nodes[node]["position"] for node in shown} if placed else _layout(graph)
    figure = Figure((9, 6.5))
    axes = figure.subplots()
    axes.add_collection(LineCollection([(at[a], at[b]) for a, b in graph.edges], colors="0.8", linewidths=0.5))
    handles: list[Any] = []
    labels = []
    for network in sorted({nodes[node]["network"] for node in shown}):
        x, y = zip(*[at[node] for node in sorted(shown) if nodes[node]["network"] == network])
        marker = line_style(network)["marker"]
        handles.append(axes.scatter(x, y, 12, color=str(0.3 + 0.18 * (network % 3)), marker=marker, zorder=2, lw=0))
        labels.append(f"network {network}")
    most = max(1, *(path["granted_slots"] for path in paths))
    for number, name in enumerate(dict.fromkeys(path["video"] for path in paths)):
        own = [path for path in paths if path["video"] == name]
        style: Any = line_style(number) | {"marker": ""}
        for path in own:
            if path["granted_slots"]:
                width = 0.6 + 5 * path["granted_slots"] / most
                axes.plot(*zip(*[at[node] for node in path["nodes"]]), **style | {"linewidth": width, "alpha": 0.6})
        for node, letter in ((own[0]["nodes"][0], "S"), (own[0]["nodes"][-1], "D")):
            box = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": style["color"], "lw": 1.5}
            axes.text(at[node][0], at[node][1], letter, ha="center", va="center", size=7, bbox=box, zorder=5)
        if number < _MOST_CURVES:
            handles.append(Line2D([], [], **style | {"linewidth": 3}))
            labels.append(name)
    if len(shown) <= 40:
        for node in shown:
            axes.annotate(nodes[node]["id"][:16], at[node], (7, 6), textcoords="offset points", size=7, color="0.3")
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    legend(figure, handles, labels, columns=6)
    caption = "Granted paths from source (S) to destination (D); width shows how often each was granted."
    caption += "" if placed else " Not all nodes have coordinates, so the layout follows the links."
    caption += f" {len(shown)} of {len(nodes)} nodes are drawn." if len(shown) < len(nodes) else ""
    rows = [(p["video"], " > ".join(nodes[node]["id"] for node in p["nodes"]), p["granted_slots"]) for p in paths]
    return Plot("topology", caption, figure, ("video", "path", "granted_slots"), rows)


def _layout(graph: nx.Graph) -> dict[int, Any]:
    if len(graph) <= 300 and nx.is_connected(graph):
        return dict(nx.kamada_kawai_layout(graph))
    return dict(nx.spring_layout(graph, seed=1))


def truth_and_belief(detail: dict[str, Any]) -> Plot | None:
    spectrum = detail["spectrum"]
    if not spectrum["busy"]:
        return None
    busy = np.array(spectrum["busy"], dtype=float).T
    belief = np.array(spectrum["belief_idle"], dtype=float).T
    first, channels = spectrum["first_slot"], spectrum["channels"]
    figure = Figure((9, 3.6))
    panels = figure.subplots(1, 2, sharey=True)
    extent = (first - 0.5, first + busy.shape[1] - 0.5, len(busy) - 0.5, -0.5)
    images = []
    for axes, values, title in zip(panels, (1 - busy, belief), ("Truth", "Belief")):
        images.append(
            axes.imshow(values, "cividis", vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="none")
        )
        axes.set(title=title, xlabel="Slot")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for border in range(channels, len(busy), channels):
            axes.axhline(border - 0.5, color="white", linewidth=1.5)
    if len(busy) > channels:
        ticks = np.arange(0, len(busy), channels)[:: math.ceil(len(busy) / channels / 12)]
        panels[0].set_yticks(ticks + channels / 2 - 0.5, [str(tick // channels) for tick in ticks])
    else:
        panels[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    panels[0].set_ylabel("Primary network (a row a channel)" if len(busy) > channels else "Channel")
    figure.colorbar(images[1], label="Probability of being idle")
    rows = [
        (first + slot, *divmod(band, channels), int(busy[band, slot]), float(belief[band, slot]))
        for slot in range(busy.shape[1])
        for band in range(len(busy))
    ]
    caption = "Which channels were idle, and what fusion believed. White means that nobody formed a belief."
    return Plot("spectrum", caption, figure, ("slot", "network", "channel", "busy", "belief_idle"), rows)


def overhead(summary: dict[str, Any], detail: dict[str, Any]) -> Plot | None:
    kinds = summary["messages"]["sent_by_kind"]
    if not kinds or not summary["complete"]:
        return None
    figure = Figure((9, 2.8))
    by_kind, by_time = figure.subplots(1, 2)
    rates = [count / summary["slots"] for count in kinds.values()]
    by_kind.bar_label(by_kind.barh(list(kinds), rates, color=COLOURS[0]), fmt="%.3g", padding=2)
    by_kind.set(xlabel="Messages sent a slot", title="Whole run")
    by_kind.margins(x=0.15)
    arrivals = sorted(1e3 * message[1] for message in detail["messages"] if message[5] != "dropped")
    by_time.step([0, *arrivals], range(len(arrivals) + 1), where="post", color=COLOURS[0])
    line = by_time.axvline(1e3 * detail["deadline_s"], color="black", linestyle="--", linewidth=1)
    by_time.set(xlabel="Time into the slot (ms)", ylabel="Messages received", title=f"Slot {detail['traced_slot']}")
    by_time.legend([line], ["deadline"], loc="lower right")
    rows = [(kind, count, rate) for (kind, count), rate in zip(kinds.items(), rates)]
    caption = "Control overhead. A broadcast is sent once and received by each subscriber."
    return Plot("overhead", caption, figure, ("kind", "sent", "sent_per_slot"), rows)
