"""Measure how a field's processor time and memory grow with its nodes, at ten neighbours a node.

Every node's audience is asked for in each of three steps, while a fifth of the nodes move. The arguments, if any,
are the shadowing's spreads in dB.
"""

import math
import sys
import time
import tracemalloc

from crvideo.model.field.field import Field
from crvideo.model.field.motion import RandomWaypoint, scatter
from crvideo.model.field.propagation import Propagation, Shadowing

AREA_PER_NODE = math.pi * 51.4**2 / 10


def ask_everyone(nodes: int, spread_db: float) -> float:
    """Return the mean size of an audience."""
    size = (math.sqrt(nodes * AREA_PER_NODE),) * 2
    motion = RandomWaypoint(1, scatter(1, nodes, size), tuple(range(0, nodes, 5)), size, (1, 10))
    field = Field(motion, Propagation(3, Shadowing(1, spread_db)))
    return sum(len(field.heard_by(node, step)[0]) for step in range(3) for node in range(nodes)) / (3 * nodes)


def main() -> None:
    ask_everyone(10, 4)  # loads numpy
    print("shadowing_db,nodes,audience,seconds,megabytes")
    for spread_db in map(float, sys.argv[1:] or (0, 4, 8)):
        for nodes in (100, 1000, 10_000):
            began = time.process_time()
            audience = ask_everyone(nodes, spread_db)
            seconds = time.process_time() - began
            tracemalloc.start()
            ask_everyone(nodes, spread_db)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"{spread_db:g},{nodes},{audience:.0f},{seconds:.3f},{peak / 1e6:.2f}", flush=True)


if __name__ == "__main__":
    main()
