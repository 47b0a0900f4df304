"""The values that the paper leaves out, and the range over which each is tried.

A range is fixed before its results are seen. One that is changed to suit a claim makes the verdict worthless.
"""

from typing import Any, NamedTuple

LOAD, CORRELATION, CHANNELS = "spectrum.utilization", "spectrum.correlation", "spectrum.channels"
LIMIT, RATE, BUS_SLOPE = "spectrum.collision_limit", "spectrum.rate", "videos.bus.slope"
FALSE_ALARM, MISS = "sensing.false_alarm", "sensing.miss"
SLOT, LATENCY, STEP = "slot.duration", "control.latency", "algorithm.parameters.step"
PARTITION, SELECTION, CODING = "algorithm.partition", "algorithm.selection", "sessions.list.1.video"

Settings = dict[str, Any]


class Range(NamedTuple):
    """One key moves through `values`, in order. All else stays as in the scenario, but for `given`."""

    name: str
    key: str
    values: tuple[Any, ...]
    given: tuple[tuple[str, Any], ...] = ()

    def at(self, value: Any) -> Settings:
        return {**dict(self.given), self.key: value}


# Above 0.5 the three base layers no longer fit, which the paper takes for granted.
CELL_LOADS = Range("utilisation", LOAD, (0.1, 0.2, 0.3, 0.4, 0.5))
# For the claims that need a whole curve at each value.
OUTER_CELL_LOADS = CELL_LOADS._replace(values=(0.1, 0.3, 0.5))
# Acknowledgements say nothing about the next slot of a memoryless channel, so the sensor is all there is to go by.
MEMORYLESS_LOADS = CELL_LOADS._replace(name="memoryless utilisation", given=((CORRELATION, 0.0),))
# The paper's 12 with the next value either side. What counts is the tiles left once the base layers are sent.
CELL_CHANNELS = Range("channels", CHANNELS, (9, 12, 15))
# In dB for each Mb/s, from Bus as we measured it up to the steepest of the three videos.
BUS_SLOPES = Range("Bus's slope", BUS_SLOPE, (2.82, 4.0, 5.24))
# At twice our rate fewer GOPs lose their base layer, a loss that the paper does not model.
RATES = Range("channel rate", RATE, ("2 Mb/s", "4 Mb/s"))
LATENCIES = Range("latency", LATENCY, ("1 us", "5 us", "20 us", "50 us"))
# The paper says only that s lies between 0 and 1.
STEPS = Range("step", STEP, (0.01, 0.03, 0.1, 0.3, 1.0))
