"""How short can the slot be on a given control channel?"""

from typing import Any

SLOTS, LATENCIES, LOSSES = "slot.duration", "control.latency", "control.loss"


def slot_axes(quick: bool) -> dict[str, list[Any]]:
    return {
        SLOTS: ["4 ms", "20 ms", "100 ms"] if quick else ["4 ms", "10 ms", "20 ms", "40 ms", "100 ms"],
        LATENCIES: ["50 us"] if quick else ["10 us", "50 us", "200 us"],
        LOSSES: ["0%", "10%"],
        "algorithm.selection": ["paper", "accelerated"],
    }
