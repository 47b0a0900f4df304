"""A scenario's control channel, and how long each kind of traffic takes on it. Times are nanoseconds."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....configs.loading import Loaded
from ....controlchannel.medium.radios import ControlRadio
from ....model.errors import BadInput
from ....model.timing import SECOND

_JITTER_ALLOWANCE = {"uniform": 2, "exponential": 4, "pareto": 4}
# What the ideal radio's `bitrate` charges on top of a body.
_ENVELOPE_BYTES = 26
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
    one_way: int  # the latency over one hop, with an allowance for jitter
    report_load: float = 1.0  # under CSMA, the share of a frame's airtime that each sensor's turn gets

    @staticmethod
    def of(loaded: Loaded) -> "Control":
        control = loaded.scenario.control
        try:
            radio = (
                None if control.radio == "ideal" else ControlRadio.checked(control.radio, control.bitrate, control.mac)
            )
        except BadInput as error:
            raise loaded.refusal("control.bitrate", error) from None
        return Control(
            radio, control.bitrate, control.latency + _JITTER_ALLOWANCE[control.jitter_shape] * control.jitter
        )

    @property
    def scheduled(self) -> bool:
        return self.radio is not None and self.radio.mac == "tdma"

    @property
    def contended(self) -> bool:
        return self.radio is not None and self.radio.mac == "csma"

    def expecting_silence(self, idle_reading_chance: float) -> "Control":
        """Turns can come faster than frames, if only the sensors that read idle use theirs."""
        return replace(self, report_load=min(max(_HEADROOM * idle_reading_chance, _LEAST_LOAD), 1.0))

    def broadcast(self, payload: int) -> int:
        if self.radio:
            return self.radio.turn(payload)
        return math.ceil(8 * SECOND * (payload + _ENVELOPE_BYTES) / self.bitrate) if self.bitrate else 0

    def unicast(self, payload: int) -> int:
        """One of several that are handed over together."""
        if self.radio and self.contended:
            return round(_CONTENTION * self.radio.turn(payload, acknowledged=True))
        return self.broadcast(payload)

    def report(self, sizes: Sizes) -> int:
        """From one sensor's turn to the next one's."""
        return self.silent_turns(1) or math.ceil(self.broadcast(sizes.report) * self.report_load)

    def silent_turns(self, stations: int) -> int:
        """Under TDMA, how long it takes to pass over this many stations."""
        return stations * self.radio.standard.back_off_slot if self.radio and self.scheduled else 0
