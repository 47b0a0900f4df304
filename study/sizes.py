"""An axis along which a network in a field grows at equal density."""

import math
from collections.abc import Sequence
from typing import Any

from ..configs.schema import Scenario
from ..model.errors import BadInput
from ..results.axes import Axes

_LARGEST_FACTOR = 100


def size_axis(name: str, scenario: Scenario, factors: Sequence[float]) -> Axes:
    """Multiply the nodes, the sessions and the area by each factor.

    Placed transmitters are moved and made stronger in step, so that each part of the field hears them as before.
    """
    field, topology = scenario.field, scenario.topology
    if not field or field.trace or topology.file or topology.graph or scenario.sessions.list:
        raise BadInput(
            f"--sizes: {name} must scatter its nodes in a [field] and place sessions.count sessions by itself; "
            "for any other network, use --vary topology.nodes+sessions.count=..."
        )
    if not all(0 < factor <= _LARGEST_FACTOR for factor in factors):
        raise BadInput(f"--sizes: give factors above 0 and up to {_LARGEST_FACTOR}, like 0.5,1,2")
    points = []
    for factor in sorted(set(factors)):
        stretch = math.sqrt(factor)
        point: dict[str, Any] = {
            "topology.nodes": max(round(factor * topology.nodes), 2),
            "sessions.count": max(round(factor * scenario.sessions.count), 1),
            "field.size": [round(stretch * side, 2) for side in field.sides],
        }
        for number, one in enumerate(scenario.primary):
            point[f"primary.{number}.position"] = [round(stretch * part, 2) for part in one.position]
            point[f"primary.{number}.protected"] = round(stretch * one.protected, 2)
            point[f"primary.{number}.power"] = f"{one.power + 10 * field.exponent * math.log10(stretch):.2f} dBm"
        points.append(point)
    return {"+".join(points[0]): [list(point.values()) for point in points]}
