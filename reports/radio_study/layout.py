"""What the study's folder holds: a description, and a sweep for each part."""

from typing import NamedTuple

MARKER = "slot-study.json"
SLOTS, SELECTIONS = "slots", "selections"
# The headline case again, with one thing changed.
ACTIVITY, ANY_TUNNEL, NETWORKS = "activity", "any-tunnel", "networks"

RADIO, MAC, PROTOCOL, DEADLINE = CASE_KEYS = "control.radio", "control.mac", "algorithm.protocol", "slot.deadline"
SLOT, BITRATE, MEAN_IDLE = "slot.duration", "control.bitrate", "spectrum.mean_idle"
SESSIONS, SELECTION, STEP_COST = "sessions.count", "algorithm.selection", "algorithm.step_cost"
IDEAL, LEASED, EXACT = "ideal", "leased", "exact"


class Case(NamedTuple):
    radio: str
    mac: str
    protocol: str
    deadline: str  # leases have no use for it

    @property
    def channel(self) -> str:
        return self.radio if self.radio == IDEAL else f"{self.radio} {self.mac}"

    @property
    def scheme(self) -> str:
        return self.protocol if self.protocol == LEASED else f"{self.protocol} ({self.deadline})"

    @property
    def name(self) -> str:
        return f"{self.channel}, {self.scheme}"
