"""Keys, columns and codes in plain words."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath

_LONGEST_TITLE = 240
_LONGEST_VALUE = 60
_KEYS = {
    "gops": "Length of the run (GOPs)",
    "slot.gop": "GOP window",
    "slot.deadline": "Deadline within the slot",
    "slot.round_cost": "Computing time of a round",
    "slot.report_wait": "Wait for sensing reports",
    "slot.retry": "Wait before asking again",
    "spectrum.channels": "Licensed channels",
    "spectrum.networks": "Primary networks",
    "spectrum.utilization": "Share of time that a channel is busy",
    "spectrum.correlation": "Correlation of a channel between slots",
    "spectrum.collision_limit": "Limit on primary users' exposure",
    "spectrum.access": "Access rule",
    "spectrum.rate": "Channel rate",
    "spectrum.mean_idle": "Mean idle time of a channel",
    "spectrum.packet": "Airtime of a packet",
    "sensing.false_alarm": "Chance of a false alarm",
    "sensing.miss": "Chance of a miss",
    "sensing.snr": "Signal-to-noise ratio at a sensor",
    "sensing.fusion": "Where reports are fused",
    "sensing.rule": "Fusion rule",
    "sensing.reporters": "Sensors that report on a channel",
    "sensing.interval": "Slots between sensings of a channel",
    "topology.nodes": "Nodes",
    "topology.degree": "Mean neighbours of a node",
    "topology.loss": "Packet loss on a link",
    "topology.delay": "Delay of a link",
    "topology.interference": "Reach of interference (hops)",
    "topology.paths": "Candidate paths of a session",
    "sessions.count": "Sessions",
    "sessions.hops": "Hops between a session's ends",
    "sessions.video": "Video",
    "sessions.clip": "Clip",
    "algorithm.lease": "Length of a lease",
    "algorithm.scheduling": "Channel scheduling",
    "algorithm.selection": "Path selection",
    "algorithm.partition": "Tile partitioning",
    "algorithm.tiles": "Tile scheduling",
    "algorithm.step_cost": "Computing time of a step",
    "algorithm.least_chance": "Least chance that a tunnel delivers",
    "algorithm.forecast": "Slots forecast",
    "control.mac": "How the control radio is shared",
    "control.loss": "Share of control messages lost",
    "control.burst": "Mean length of a burst of loss",
    "control.duplicate": "Share of control messages duplicated",
    "control.corrupt": "Share of control messages corrupted",
}
_LOSSES = {
    "lost": "any cause",
    "lost_relay": "relay not ready",
    "lost_link": "link loss",
}
_SILENCES = {
    "absent": "the session is absent",
    "channels_busy": "primary users were busy",
    "channels_withheld": "idle channels withheld",
    "channels_taken": "others took the channels",
    "contest_lost": "lost the contest",
    "no_verdict": "no news of the channels",
    "finished": "the whole GOP had arrived",
    "queue_empty": "no datagram was waiting",
    "too_late": "ready too late",
}


def key_words(key: str) -> str:
    """A scenario key as the title of an axis."""
    if key in _KEYS:
        return _KEYS[key]
    if key.startswith("algorithm.parameters."):
        return f"Parameter {key.removeprefix('algorithm.parameters.')}"
    words = key.removeprefix("algorithm.").replace("sessions.list", "session").replace(".", " ").replace("_", " ")
    return words[:1].upper() + words[1:]


def loss_words(column: str) -> str:
    """For a `lost_` column of sessions.csv."""
    return _LOSSES.get(column, column.removeprefix("lost_").replace("_", " "))


def silence_words(reason: str) -> str:
    """For a value in the `unsent` column of sessions.csv."""
    return _SILENCES.get(reason, reason.replace("_", " "))


def multiplier_names(count: int, contested: Sequence[str], sessions: int) -> list[str]:
    """Name a selector's multipliers. It has one for each contested node, and may have one for each session too."""
    names = [f"node {node}" for node in contested]
    if count != len(names):
        names += [f"session {number}" for number in range(sessions)]
    # Otherwise it is a user's own, about which nothing is known.
    return names if count == len(names) else [f"multiplier {number}" for number in range(count)]


def time_words(seconds: float, signed: bool = False) -> str:
    """Write a time in milliseconds to three digits, or in seconds once it reaches one."""
    sign = "+" * signed
    return f"{seconds:{sign},g} s" if abs(seconds) >= 0.9995 else f"{1e3 * seconds:{sign}.3g} ms"


def title(command: str, scenario: str, overrides: Mapping[str, str]) -> str:
    """With as many of the overrides as fit."""
    text = f"crvideo {command}: {PurePath(scenario).name}"
    for number, (key, value) in enumerate(overrides.items()):
        value = re.sub(r'(^|")/[^"]*/', r"\1…/", value)  # a file's name says more than its folders
        if len(text) > _LONGEST_TITLE:
            return f"{text} and {len(overrides) - number} more"
        value = (
            value if len(value) <= _LONGEST_VALUE else f"{value[: _LONGEST_VALUE // 2]}…{value[-_LONGEST_VALUE // 2 :]}"
        )
        text += f"{',' if number else ' with'} {key}={value}"
    return text


def axis_words(axis: str) -> str:
    """For a sweep's axis, whose keys may be several that move together."""
    first, *others = map(key_words, axis.split("+"))
    return " and ".join([first, *map(in_a_sentence, others)])


def in_a_sentence(title: str) -> str:
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]
