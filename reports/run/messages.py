"""Control messages: a sequence diagram of one slot, and the whole run's overhead."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..drawing.style import BLUE, COLUMN, Plot, colour, legend, shortened
from .stored import StoredRun

_MOST_LANES = 16
_MOST_LINES = 400  # of each kind and fate
_MOST_PANELS = 3
_QUIET_SHARE = 0.3  # of the time drawn: a longer silence is cut out
_LABEL_ROWS = 26  # that fit beside the whole diagram
_ROLES = ("node", "subscriber", "head", "deputy", "station", "source")
_FATES = {"delivered": ("-", ".", 4), "late": ("--", "^", 3.5), "dropped": (":", "x", 4)}


class _Message(NamedTuple):
    sent_s: float
    arrival_s: float
    sender: int
    receiver: int
    kind: str
    fate: str


class _Lane(NamedTuple):
    rank: int
    number: int
    name: str


def _deadline_ms(run: StoredRun) -> float | None:
    """Under leases a slot has none."""
    leased = not run.multicast and any(ending == "leased" for [ending] in run.rows("slots", "ending"))
    return None if leased else 1e3 * run.detail["deadline_s"]


def _lanes(detail: dict[str, Any], agents: set[int]) -> dict[int, _Lane]:
    """Where there are too many, nodes share a lane by network, and then the most numerous roles share one each."""
    roles = {agent: detail["agents"][agent].partition(":")[0] for agent in agents}
    rank = {agent: _ROLES.index(role) if role in _ROLES else len(_ROLES) for agent, role in roles.items()}
    lanes = {agent: _Lane(rank[agent], agent, shortened(detail["agents"][agent], 14)) for agent in agents}
    if len(lanes) > _MOST_LANES:
        networks = {agent: detail["nodes"][agent]["network"] for agent in agents if roles[agent] == "node"}
        lanes |= {agent: _Lane(rank[agent], network, f"network:{network}") for agent, network in networks.items()}
    while len(set(lanes.values())) > _MOST_LANES:
        [(crowded, _)] = Counter(lane.rank for lane in set(lanes.values())).most_common(1)
        lanes |= {
            agent: _Lane(crowded, 0, re.sub("ys$", "ies", f"{roles[agent]}s"))
            for agent in agents
            if rank[agent] == crowded
        }
    return lanes


def _among(messages: Sequence[_Message], agents: Container[int]) -> list[_Message]:
    return [one for one in messages if one.sender in agents and one.receiver in agents]


def _busiest_path(run: StoredRun, messages: Sequence[_Message]) -> tuple[str, dict[int, _Lane]]:
    """Choose the session with the most kinds of message on its path, and give its source and each node a lane.

    A session that has held no path yet gets its shortest. The name is empty if no message passed along any path.
    """
    names, slot = run.detail["agents"], run.detail["traced_slot"]
    paths = {path["video"]: path["nodes"] for path in reversed(run.detail["paths"])}
    for number, video, cell in run.rows("sessions", "slot", "video", "path"):
        if number <= slot and cell:
            paths[video] = run.paths_in(cell)[0]
    chains = {
        video: [names.index(f"source:{session}"), *paths[video]][:_MOST_LANES]
        for session, video in enumerate(run.videos)
    }
    kinds = {video: Counter(one.kind for one in _among(messages, set(chain))) for video, chain in chains.items()}
    video = max(chains, key=lambda video: (len(kinds[video]), kinds[video].total()))
    lanes = {agent: _Lane(0, place, shortened(names[agent], 14)) for place, agent in enumerate(chains[video])}
    return (video, lanes) if kinds[video] else ("", {})


def _busy_stretches(spans: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The times that `spans` cover, split at the longest silences."""
    starts, ends = np.array(sorted(spans)).T
    ends = np.maximum.accumulate(ends)
    silences = starts[1:] - ends[:-1]
    cuts, drawn = [], ends[-1] - starts[0]
    for cut in np.argsort(-silences)[: _MOST_PANELS - 1]:
        if silences[cut] > _QUIET_SHARE * drawn:
            cuts, drawn = sorted([*cuts, cut]), drawn - silences[cut]
    return [(starts[first + 1], ends[last]) for first, last in zip([-1, *cuts], [*cuts, -1])]


def sequence_diagram(run: StoredRun) -> Plot | None:
    if not (messages := [_Message(*message) for message in run.detail["messages"]]):
        return None
    video, lane_of = _busiest_path(run, messages) if run.hop_by_hop else ("", {})
    messages = _among(messages, lane_of) or messages
    if not video:
        lane_of = _lanes(run.detail, {agent for one in messages for agent in (one.sender, one.receiver)})
    lanes = sorted(set(lane_of.values()))
    across = {agent: lanes.index(lane) for agent, lane in lane_of.items()}
    deadline, latest = _deadline_ms(run), 2e3 * run.slot_s
    spans = [(1e3 * one.sent_s, min(1e3 * one.arrival_s, latest)) for one in messages]
    stretches = _busy_stretches(spans + ([] if deadline is None else [(deadline, deadline)]))
    lengths = np.array([end - start for start, end in stretches]) + 1e-6
    shares = np.maximum(lengths / lengths.sum(), 0.12)
    figure = Figure((COLUMN, 5.4))
    panels = figure.subplots(len(stretches), sharex=True, squeeze=False, height_ratios=shares).ravel()
    colours = {kind: colour(number) for number, kind in enumerate(dict.fromkeys(one.kind for one in messages))}
    for axes, (start, end), share in zip(panels, stretches, shares / shares.sum()):
        margin = (end - start) * 0.02 / share or 0.002 * latest
        own = [one for one in messages if start <= 1e3 * one.sent_s <= end]
        axes.set(ylim=(end + margin, start - margin), xlim=(-0.5, len(lanes) - 0.5))
        _draw_arrows(axes, own, across, colours)
        moments = {one.kind: min(1e3 * one.arrival_s, end) for one in reversed(own)}  # each kind's first
        if deadline is not None and start <= deadline <= end:
            axes.axhline(deadline, color="0.35", linestyle="--", linewidth=1)
            moments["deadline"] = deadline
        _label_moments(axes, moments, colours, share)
        axes.locator_params("y", nbins=max(2, round(8 * share)))
        if start == end:
            axes.set_yticks([start])
        axes.grid(axis="x")
        axes.spines.bottom.set_visible(False)
        axes.tick_params(bottom=False, labelbottom=False)
    panels[0].tick_params(labeltop=True)
    panels[0].set_xticks(
        range(len(lanes)), [lane.name for lane in lanes], rotation=60, ha="left", rotation_mode="anchor"
    )
    figure.supylabel("Time into the slot (ms)", size=9)
    kinds, fates = Counter(one.kind for one in messages), Counter(one.fate for one in messages)
    handles = [Line2D([], [], color=colours[kind], linewidth=2.5) for kind in kinds]
    handles += [Line2D([], [], color="0.3", linestyle=_FATES[f][0], marker=_FATES[f][1], linewidth=0.8) for f in fates]
    legend(figure, handles, [f"{name} ({count:,})" for name, count in (*kinds.items(), *fates.items())], columns=3)
    caption = (
        f"The control messages of slot {run.detail['traced_slot']}{video and f' along a path of {video}'}. Time runs "
        "downwards, and each line goes from a sender to a mark at a receiver."
    )
    if any(lane.name.startswith("network:") for lane in lanes):
        caption += f" The nodes of a {'group' if run.has_transmitters else 'primary network'} share a column."
    caption += " Quiet stretches are cut out." * (len(stretches) > 1) + " Set report.slot to draw another slot."
    rounds = [one for one in messages if one.kind == "round"]
    if len({one.sender for one in rounds}) > 3 * len({one.receiver for one in rounds}):
        caption += " Among this many sources, one copy of each round stands for all."
    names = run.detail["agents"]
    rows = [(*one[:2], names[one.sender], names[one.receiver], *one[4:]) for one in messages]
    return Plot("messages", caption, figure, _Message._fields, rows)


def _draw_arrows(axes: Axes, messages: Sequence[_Message], across: dict[int, int], colours: dict[str, str]) -> None:
    arrows: dict[tuple[str, str], set[tuple[float, ...]]] = {}
    for one in messages:
        arrow = across[one.sender], across[one.receiver], 1e3 * one.sent_s, 1e3 * one.arrival_s
        arrows.setdefault((one.kind, one.fate), set()).add(arrow)
    for (kind, fate), own in arrows.items():
        ends = np.array(sorted(own)[:: len(own) // _MOST_LINES + 1])
        dashes, marker, size = _FATES[fate]
        x, y = (np.column_stack([pair, np.full(len(ends), np.nan)]).ravel() for pair in (ends[:, :2], ends[:, 2:]))
        layer = 2 if fate == "delivered" else 3
        axes.plot(x, y, dashes, color=colours[kind], linewidth=0.7, alpha=0.55 if layer == 2 else 0.9, zorder=layer)
        axes.plot(
            ends[:, 1],
            ends[:, 3],
            marker,
            color=colours[kind] if layer == 2 else "black",
            markersize=size,
            zorder=layer,
        )


def _label_moments(axes: Axes, moments: dict[str, float], colours: dict[str, str], share: float) -> None:
    """At the right of a panel that has `share` of the diagram's height, moved apart where they would overlap."""
    bottom, top = axes.get_ylim()
    names, row = sorted(moments, key=lambda name: (moments[name], name)), (bottom - top) / (_LABEL_ROWS * share)
    place = -np.inf
    for number, name in enumerate(names):
        place = min(max(moments[name], place + row), bottom - row * (len(names) - number - 0.7))
        axes.text(1.02, place, name, color=colours.get(name, "0.35"), va="center", transform=axes.get_yaxis_transform())


def overhead(run: StoredRun) -> Plot | None:
    summary = run.summary
    if not (kinds := summary["messages"]["sent_by_kind"]) or not summary["complete"]:
        return None
    figure = Figure((COLUMN, 2.6 + 0.2 * len(kinds)))
    by_kind, by_time = figure.subplots(2, height_ratios=(0.2 * len(kinds), 1.2))
    rates = {kind: kinds[kind] / summary["slots"] for kind in sorted(kinds, key=kinds.get, reverse=True)}
    by_kind.bar_label(by_kind.barh(list(rates), list(rates.values()), color=BLUE), fmt="%.3g", padding=2)
    by_kind.set_xlabel("Messages sent a slot, over the whole run")
    by_kind.margins(x=0.15)
    by_kind.invert_yaxis()
    received = [_Message(*message) for message in run.detail["messages"]]
    arrivals = sorted(1e3 * one.arrival_s for one in received if one.fate != "dropped")
    by_time.step([0, *arrivals], range(len(arrivals) + 1), where="post", color=BLUE)
    by_time.set(xlabel=f"Time into slot {run.detail['traced_slot']} (ms)", ylabel="Received so far")
    caption = "The overhead of the control channel. A broadcast is sent once, and received by each who listens."
    if (deadline := _deadline_ms(run)) is not None:
        by_time.axvline(deadline, color="0.35", linestyle="--", linewidth=1)
        caption += " The dashed line is the deadline."
    return Plot(
        "overhead", caption, figure, ("kind", "sent", "sent_per_slot"), [(k, kinds[k], rates[k]) for k in kinds]
    )
