"""A scenario's control channel, and how long each kind of traffic takes on it. Times are nanoseconds."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..controlchannel.codec import HEADER_BYTES
from ..controlchannel.medium.radios import ControlRadio
from ..model.timing import SECOND

_ROUND_BYTES = 200  # generous, for timers on the ideal radio
# Frames that are handed over together collide and back off. By ns-3's figures, five then take this much longer.
_CONTENTION = 1.5
# Reports that come by chance need room to queue, or they collide.
_HEADROOM, _LEAST_LOAD = 1.3, 0.25


class Sizes(NamedTuple):
    """The typical payload of each kind of message, in bytes."""

    verdict: int
    round: int
    claim: int
    choice: int
    report: int = 7
    answer: int = 8  # an ask, a grant, a quality report or a confirmation
    ack: int = 60

    @staticmethod
    def of(channels: int, sessions: int, hops: int, on_radio: bool) -> "Sizes":
        tunnels = (hops + 1) * max(channels // 3, 1)
        verdict = 12 + channels * (1 if on_radio else 9)
        return Sizes(verdict=verdict, round=40 + 12 * sessions, claim=12 + 2 * hops + tunnels, choice=8 + tunnels)


@dataclass(frozen=True)
class Control:
    radio: ControlRadio | None
    bitrate: float
    latency: int
    one_way: int  # the latency over one hop, with an allowance for jitter
    loss: float  # by any cause
    by_hops: bool  # latency and loss apply on each hop
    other_stations: int = 0  # under TDMA, users' agents, which have turns beside the protocol's own
    report_load: float = 1.0  # under CSMA, the share of a frame's airtime that each sensor's turn gets
    has_range: bool = False  # each node has one radio that reaches only its neighbours, which forward for others

    @property
    def scheduled(self) -> bool:
        return self.radio is not None and self.radio.mac == "tdma"

    @property
    def contended(self) -> bool:
        return self.radio is not None and self.radio.mac == "csma"

    def expecting_silence(self, idle_reading_chance: float) -> "Control":
        """Return a copy whose turns come faster than frames, since only the sensors that read idle use theirs."""
        return replace(self, report_load=min(max(_HEADROOM * idle_reading_chance, _LEAST_LOAD), 1.0))

    def broadcast(self, payload: int) -> int:
        if self.radio:
            return self.radio.turn(payload)
        return math.ceil(8 * SECOND * (payload + HEADER_BYTES) / self.bitrate) if self.bitrate else 0

    def unicast(self, payload: int) -> int:
        """Return the airtime of one of several frames that are handed over together."""
        if self.radio and self.contended:
            return round(_CONTENTION * self.radio.turn(payload, acknowledged=True))
        return self.broadcast(payload)

    def report(self, sizes: Sizes) -> int:
        """Return the time from one sensor's turn to the next one's."""
        return self.silent_turns(1) or math.ceil(self.broadcast(sizes.report) * self.report_load)

    def silent_turns(self, stations: int) -> int:
        """Return how long it takes under TDMA to pass over this many stations."""
        return stations * self.radio.standard.back_off_slot if self.radio and self.scheduled else 0

    def ideal_retry(self, delay: int, sources: int, round_cost: int = 0) -> int:
        """Return how long an answer may take on the ideal radio, behind one announcement from each source."""
        return max(math.ceil(2.5 * (delay + self.queueing(sources * _ROUND_BYTES))) + 2 * round_cost, 1000)

    def queueing(self, size: int) -> float:
        """Return how long this many bytes hold the ideal radio at its `bitrate`."""
        return size * (8 * SECOND / self.bitrate if self.bitrate else 0)


def in_milliseconds(time: float) -> str:
    return f"{time / 1e6:.3g} ms"
