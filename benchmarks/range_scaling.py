"""Measures how whole runs on radios with a range grow with their nodes, at equal density and with a fifth moving.

python benchmarks/range_scaling.py [SHADOWING_DB ...]

Every node gossips with its neighbours once in a slot. Each size runs in a process of its own, after a tiny run that
loads the code. What that run took is not counted, and set-up is.
"""

import math
import resource
import subprocess
import sys
import time

from crvideo.agents import Agent, Protocol
from crvideo.launch import run

AREA_PER_NODE = math.pi * 51.4**2 / 10
SIZES = 173, 1730


class Gossip(Agent):
    async def run(self):
        highest = int(self.node)
        while True:
            start = self.now
            await self.sleep_until(start + self.context.random.random() * self.timing.slot / 2)
            self.broadcast(highest)
            while message := await self.receive(start + self.timing.slot):
                highest = max(highest, message.body)


class Gossiping(Protocol):
    Node = Gossip


def gossip(nodes: int, shadowing_db: float, gops: int) -> tuple[float, float]:
    """Return the processor seconds and the peak megabytes of this process, once it has made a run."""
    side = f"{math.sqrt(nodes * AREA_PER_NODE):.0f} m"
    field = {"size": [side, side], "shadowing": f"{shadowing_db} dB", "mobility": "waypoint", "moving": "20% of nodes"}
    scenario = {
        "extends": "multihop",
        "gops": gops,
        "topology": {"nodes": nodes},
        "sessions": {"count": 1, "hops": [1, 4]},
        "field": field,
        "algorithm": {"protocol": Gossiping},
        "control": {"radio": "802.11a", "reach": "range"},
    }
    assert run(scenario, processes=1).summary["messages"]["delivered"] > nodes * gops
    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    for shadowing_db in sys.argv[1:] or ("0", "4", "8"):
        command = [sys.executable, __file__, "--one", shadowing_db]
        small, large = ([*map(float, subprocess.check_output([*command, str(nodes)]).split())] for nodes in SIZES)
        for what, unit, before, after in zip(("time", "memory"), ("s", "MB"), small, large):
            detail = f"must: <= 15; {before:.3g} and {after:.3g} {unit}"
            print(f"Ten times the nodes with {shadowing_db} dB: {after / before:.1f} x the {what} ({detail})")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        loaded = gossip(20, 4, gops=1)
        print(*(after - before for before, after in zip(loaded, gossip(int(sys.argv[3]), float(sys.argv[2]), gops=3))))
    else:
        main()
