"""Primary users in continuous time and the energy detector, beside their closed forms.

python benchmarks/realism.py
"""

import math
import statistics
from itertools import pairwise

import networkx as nx
import numpy as np

from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.setup.preparation import prepare
from crvideo.model import false_alarm_rate

BUSY, IDLE_SECONDS = 0.4, 0.1
# One lossless hop with perfect sensors, which uses every channel that it senses idle.
ONE_HOP = {
    "spectrum": {"networks": 1, "channels": 8, "access": "threshold", "collision_limit": 0.5},
    "sensing": {"false_alarm": 0, "miss": 0},
    "topology": {"graph": nx.path_graph(8), "loss": 0},
    "sessions": [{"source": 0, "destination": 1, "video": "bus"}],
    "videos": {"bus": {"max_rate": "100 Mb/s"}},
    "control": {"latency": 0},
}


def primary_users() -> None:
    for slot in (0.004, 0.1):
        settings = {"gops": 500, "slot.duration": f"{slot} s", "spectrum.utilization": BUSY}
        settings["spectrum.mean_idle"] = f"{IDLE_SECONDS} s"
        found, world = run(ONE_HOP, settings, processes=1).summary["primary"], prepare(load(ONE_HOP, settings)).world
        primary, bands = world.primary_users(), [[] for _ in range(world.spectrum.bands)]
        for number in range(world.timing.slots):
            for band, spells in zip(bands, primary.spells(number)):
                band += spells
        gaps = [later[0] - earlier[1] for band in bands for earlier, later in pairwise(band)]
        data, memory = 0.98 * slot, BUSY * IDLE_SECONDS
        hit = (1 - BUSY) * (data - memory * (1 - math.exp(-data / memory))) / slot
        idle = statistics.fmean(filter(None, gaps)) / 1e9
        print(
            f"{slot * 1e3:g} ms slots: busy {found['busy_share']:.4f} for {BUSY}, "
            f"idle {idle:.4f} s for {IDLE_SECONDS}, hit {found['hit_share']:.4f} for {hit:.4f}"
        )


def detector() -> None:
    rng = np.random.default_rng(1)
    for snr_db, samples, trials in ((0, 8, 100_000), (-10, 500, 40_000), (-15, 6000, 20_000)):
        idle, busy = np.empty(trials), np.empty(trials)
        signal = 10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random(samples))
        for first in range(0, trials, 500):
            noise = rng.standard_normal((500, 2 * samples), np.float32).view(np.complex64) / 2**0.5
            for energies, received in ((idle, noise), (busy, noise + signal)):
                energies[first : first + 500] = np.sum(np.abs(received) ** 2, axis=1)
        simulated, ours = np.mean(idle > np.quantile(busy, 0.1)), false_alarm_rate(snr_db, samples / 6e6, 6e6, 0.1)
        print(f"{samples} samples at {snr_db} dB: false alarms {simulated:.4f} simulated, {ours:.4f} computed")


def sensing_time() -> None:
    settings = {"gops": 100, "slot.duration": "100 ms", "spectrum.utilization": 0, "spectrum.collision_limit": 0.1}
    settings |= {"sensing.miss": 0.1, "sensing.snr": "-15 dB"}
    for milliseconds in (0.3, 1, 2.5, 5, 15):
        found = run(ONE_HOP, settings | {"sensing.time": f"{milliseconds} ms"}, processes=1).summary
        print(f"Sensing for {milliseconds} ms: {found['videos']['bus']['rate_bps'] / 1e6:.2f} Mb/s")


if __name__ == "__main__":
    primary_users()
    detector()
    sensing_time()
