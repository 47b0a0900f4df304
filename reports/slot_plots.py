"""Plots of single slots: a negotiation and its messages."""

from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .page import COLOURS, Plot, legend, line_style

_MOST_MULTIPLIERS = 7
_MOST_LANES = 30
_MOST_LINES = 4000
_FATES = {"delivered": (COLOURS[0], "-", "."), "late": (COLOURS[4], "--", "^"), "dropped": (COLOURS[1], ":", "x")}


def convergence(detail: dict[str, Any]) -> Plot | None:
    if not (negotiation := detail.get("negotiation")):
        return None
    history = negotiation["rounds"]
    rounds = range(1, len(history) + 1)
    figure = Figure((9, 3.4))
    left, right = figure.subplots(1, 2)
    traces = list(zip(*[[price or 0.0 for price in step["multipliers"]] for step in history]))
    names = [f"node {detail['nodes'][node]['id']}" for node in detail["constraints"]]
    if len(traces) != len(names):
        names += [f"session {number}" for number in range(len({path["video"] for path in detail["paths"]}))]
    if len(traces) != len(names):  # a user's own, about which nothing is known
        names = [f"multiplier {number}" for number in range(len(traces))]
    largest = sorted(range(len(traces)), key=lambda row: -max(traces[row]))
    marks = {} if len(history) <= 30 else {"marker": ""}
    for row in largest[_MOST_MULTIPLIERS:]:
        left.plot(rounds, traces[row], color="0.8", linewidth=0.6)
    shown = largest[:_MOST_MULTIPLIERS]
    handles = [left.plot(rounds, traces[row], **line_style(n) | marks)[0] for n, row in enumerate(shown)]
    if handles:
        legend(figure, handles, [names[row] for row in shown], columns=7)
    else:
        left.text(0.5, 0.5, "no multipliers", ha="center", transform=left.transAxes)
    left.set(ylabel="Multiplier (utility)", title="Multipliers")
    values, bounds = (
        [float("nan") if step[key] is None else step[key] for step in history] for key in ("value", "bound")
    )
    right.plot(rounds, bounds, label="dual bound", **line_style(1) | marks)
    right.plot(rounds, values, label="best feasible choice", **line_style(0) | marks)
    right.fill_between(rounds, values, bounds, color="0.9")
    right.set(ylabel="Utility gained in the slot", title="Duality gap")
    right.legend()
    for axes in (left, right):
        axes.set(xlabel="Round", xlim=(0.5, len(history) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    rows = [(n, s["time_s"], s["value"], s["bound"], *s["multipliers"][: len(traces)]) for n, s in zip(rounds, history)]
    caption = f"Negotiation in slot {negotiation['slot']}, as the source of {negotiation['video']} saw it."
    return Plot("convergence", caption, figure, ("round", "time_s", "value", "bound", *names[: len(traces)]), rows)


def message_diagram(detail: dict[str, Any]) -> Plot | None:
    messages, agents = detail["messages"], detail["agents"]
    if not messages:
        return None
    lane_of = _lanes(detail)
    lanes = sorted({lane_of[agent] for message in messages for agent in message[2:4]})
    height = {lane: place for place, lane in enumerate(lanes)}
    figure = Figure((9, 1.6 + 0.26 * len(lanes)))
    axes = figure.subplots()
    handles, labels = [], []
    for fate, (colour, dashes, marker) in _FATES.items():
        own = [message for message in messages if message[5] == fate]
        lines = list({((1e3 * m[0], height[lane_of[m[2]]]), (1e3 * m[1], height[lane_of[m[3]]])): 0 for m in own})
        raster = len(lines) > _MOST_LINES / 10
        lines = lines[:: len(lines) // _MOST_LINES + 1]
        style: Any = {"color": colour, "linestyle": dashes, "linewidth": 0.7, "rasterized": raster}
        if lines:
            axes.add_collection(LineCollection(lines, alpha=0.45 if fate == "delivered" else 0.9, **style))
            axes.plot(*zip(*[end for _, end in lines]), marker, color=colour, markersize=4, rasterized=raster)
        handles.append(Line2D([], [], marker=marker, **style))
        labels.append(f"{fate} ({len(own)})")
    deadline = 1e3 * detail["deadline_s"]
    handles.append(axes.axvline(deadline, color="black", linestyle="--", linewidth=1))
    last = min(max(1e3 * message[1] for message in messages), 2e3 * detail["slot_s"])
    end = max(deadline, last)
    axes.set(xlabel="Time into the slot (ms)", xlim=(-0.02 * end, 1.04 * end), ylim=(len(lanes) - 0.5, -0.5))
    axes.set_yticks(range(len(lanes)), [name for _, name in lanes])
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    legend(figure, handles, [*labels, "deadline"])
    rows = [(sent, arrival, agents[a], agents[b], kind, fate) for sent, arrival, a, b, kind, fate in messages]
    caption = (
        f"Control messages of slot {detail['traced_slot']}, each from its sender to a marker at its receiver. "
        "Set report.slot to draw another."
    )
    return Plot("messages", caption, figure, ("sent_s", "arrival_s", "sender", "receiver", "kind", "fate"), rows)


def _lanes(detail: dict[str, Any]) -> list[tuple[tuple[int, int], str]]:
    """Each agent's lane as (order, name). Where there are many, agents of a kind share one."""
    agents, lanes = detail["agents"], []
    roles = [name.partition(":")[0] for name in agents]
    order = {role: place for place, role in enumerate(("node", "subscriber", "head", "station", "source", "air"))}
    crowded = {role for role in order if roles.count(role) > _MOST_LANES}
    for agent, (name, role) in enumerate(zip(agents, roles)):
        if role not in crowded:
            lanes.append(((order[role], agent), name[:24]))
        elif role == "node":
            network = detail["nodes"][agent]["network"]
            lanes.append(((order[role], network), f"nodes of network {network}"))
        else:
            lanes.append(((order[role], 0), f"{role}s"))
    return lanes
